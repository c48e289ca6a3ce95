// The page's small parts. Names come from users, so they only ever go in as text.

export const COLOURS = [
  "#2f6fed", "#d9640f", "#12916b", "#c93d84", "#7a55d6", "#0d8aa8",
  "#a17c00", "#d1403f", "#5c8a1e", "#9a5b3c", "#4a55a8", "#a845b5",
];
export const UNKNOWN_COLOUR = "#7b8494";

export const byId = (id) => document.getElementById(id);

export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

// Writing the same text again would make a screen reader repeat it.
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function duration(seconds) {
  const whole = Math.round(seconds);
  const both = (large, unit, small, part) => `${large} ${unit}${small ? ` ${small} ${part}` : ""}`;
  if (whole < 60) return `${whole} s`;
  if (whole < 3600) return both(Math.floor(whole / 60), "min", whole % 60, "s");
  return both(Math.floor(whole / 3600), "h", Math.floor(whole / 60) % 60, "min");
}

export function barRow({ name, colour }) {
  const parts = [element("span", "name", name), element("div", "track"), element("span", "figure")];
  const row = element("li", "row", ...parts);
  row.style.setProperty("--colour", colour);
  return row;
}
