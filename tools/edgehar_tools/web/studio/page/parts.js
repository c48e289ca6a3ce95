// Small parts of every screen. Names come from users, so they only ever go in as text.

import { app } from "./api.js";
import { COLOURS, UNKNOWN_COLOUR } from "./elements.js";

export { setText } from "./elements.js";

const known = [];

// `h("p.quiet", {id: "a"}, "text")`. A child that is false or null is left out.
export function h(kind, ...children) {
  const [tag, ...classes] = kind.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  if (children[0]?.constructor === Object) Object.assign(node, children.shift());
  return fill(node, ...children);
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(2).filter((child) => child || child === 0));
  return node;
}

// A label keeps its colour for as long as a screen is shown.
export const forgetColours = () => known.splice(0);

export function colourOf(label) {
  if (label === "unknown") return UNKNOWN_COLOUR;
  for (const name of [...labels(), label]) if (!known.includes(name)) known.push(name);
  return COLOURS[known.indexOf(label) % COLOURS.length];
}

export function coloured(node, label) {
  node.style.setProperty("--colour", colourOf(label));
  return node;
}

export const labels = () => app.overview?.classes.map((each) => each.label) ?? [];
export const tag = (label) => coloured(h("span.tag", label), label);
export const field = (name, input, kind = "label") => h(kind, name, input);
export const check = (name, input) => h("label.check", input, name);
export const button = (text, onclick, kind = "") => h(`button${kind}`, { type: "button", onclick }, text);
export const number = (value, min, max) => h("input", { type: "number", value, min, max, step: "any" });
export const percent = (share) => (share === null ? "?" : `${(100 * share).toFixed(1)}%`);
export const option = (value, text = value) => h("option", { value }, text);
export const list = (kind, items) => items.length > 0 && h(kind, items.map((item) => h("li", item)));

// A text field that suggests names, and takes any other.
export function nameInput(id, suggestions) {
  const input = h("input", { autocapitalize: "none", autocomplete: "off" });
  const datalist = h("datalist", { id });
  input.setAttribute("list", id);
  input.onfocus = () => fill(datalist, suggestions().map((name) => option(name)));
  document.getElementById(id)?.remove();
  document.body.append(datalist);
  return input;
}

// Keeps a list of the models up to date, and follows a newly trained one.
export function listModels(select, models = app.state.models) {
  if (models.join() === [...select.options].map((each) => each.value).join()) return false;
  const isFirst = !select.options.length;
  fill(select, models.map((name) => option(name)));
  if (isFirst && models.includes(app.model)) select.value = app.model;
  app.model = select.value;
  select.addEventListener("input", () => (app.model = select.value));
  return true;
}

export function table(kind, header, rows) {
  const head = h("thead", h("tr", header.map((cell) => (cell?.tagName === "TH" ? cell : h("th", cell)))));
  return h("div.scroll", h(`table${kind}`, head, h("tbody", rows)));
}

// Long lists come a page at a time.
export function paged(items, show, size = 50) {
  const box = h("div");
  const upTo = (count) => fill(
    box,
    show(items.slice(0, count)),
    items.length > count && h("div.bar", button(`Show more (${items.length - count} left)`, () => upTo(4 * count))),
  );
  return upTo(size);
}

export function clock(seconds) {
  const whole = Math.round(seconds);
  const two = (value) => String(Math.floor(value) % 60).padStart(2, "0");
  return whole < 3600 ? `${Math.floor(whole / 60)}:${two(whole)}` : `${Math.floor(whole / 3600)}:${two(whole / 60)}:${two(whole)}`;
}

// A link to a recording's signal, or to a stretch of it.
export function placeLink({ file, start_s, end_s }, more = {}) {
  const stretch = start_s === undefined ? {} : { start_s, end_s };
  const text = start_s === undefined ? file : `${file}, ${clock(Math.max(0, start_s))} to ${clock(end_s)}`;
  return h("a", { href: `#recording?${new URLSearchParams({ file, ...stretch, ...more })}` }, text);
}
