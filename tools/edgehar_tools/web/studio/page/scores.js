// A model's held-out scores. Each mistake is a click from its signal.

import { fill, h, list, paged, percent, placeLink, table, tag } from "./parts.js";

const figure = (value, what) => h("div", h("b", value), what);
const fixed = (value, unit = "") => (value === null ? "?" : value.toFixed(1) + unit);
const withCode = (text) => text.split("`").map((part, at) => (at % 2 ? h("code", part) : part));
let openCell = null; // It stays open while one of its windows is looked at.

export function scoreCards(scores, model) {
  const warnings = scores.warnings?.length > 0 && h("section", h("h2", "Warnings"), list("ul.warn", scores.warnings));
  if (scores.unscored) return [h("section", h("h2", "No scores"), h("p", scores.unscored)), warnings];
  const { finding, steps } = scores.conclusion;
  const [figures, details] = scores.events ? eventParts(scores.events, model) : activityParts(scores, model);
  return [
    h("section", { id: "scores" }, h("h2", `On ${scores.held_out}`), h("div.headline", figures),
      h("p", withCode(finding)), list("ol", steps.map(withCode))),
    details,
    warnings,
  ];
}

function activityParts({ raw, smoothed, counts, classes, runs }, model) {
  const windows = h("section", { id: "windows" }, h("p.quiet", "Choose a cell to see its windows."));
  const cells = [];

  function open(truth, said, cell) {
    openCell = [model, truth, said].join();
    for (const other of cells) other.ariaPressed = other === cell;
    const own = runs.filter((run) => run.truth === truth && run.said === said).sort((a, b) => b.windows - a.windows);
    const rows = (some) => table(".full", ["where", "windows"], some.map((run) => h("tr", h("td", placeLink(run, { model })), h("td", run.windows))));
    fill(windows, h("h2", tag(classes[truth]), "taken for ", tag(classes[said] ?? "unknown")), paged(own, rows, 12));
  }

  const columns = smoothed.unknown_share ? [...classes, "unknown"] : classes;
  const rows = smoothed.confusion.map((counted, truth) => {
    const total = counted.reduce((a, b) => a + b);
    return h("tr", h("th", tag(classes[truth])), columns.map((name, said) => {
      if (!counted[said]) return h("td");
      const cell = h("button", { title: `${classes[truth]} taken for ${name}` }, counted[said]);
      cell.onclick = () => (open(truth, said, cell), windows.scrollIntoView({ block: "nearest" }));
      cell.style.setProperty("--tint", `var(--${truth === said ? "good" : "bad"})`);
      cell.style.setProperty("--share", `${8 + 47 * Math.sqrt(counted[said] / total)}%`);
      cells.push(cell);
      if (openCell === [model, truth, said].join()) open(truth, said, cell);
      return h("td", cell);
    }), h("td", total ? percent(counted[truth] / total) : ""));
  });
  const matrix = h("section", h("h2", "Windows, by true class and smoothed label"),
    table(".figures.matrix", ["true", ...columns.map((name) => h("span", name)), "right"], rows));
  const figures = [
    figure(percent(smoothed.accuracy), "right, smoothed"), figure(percent(raw.accuracy), "unsmoothed"),
    figure(percent(smoothed.macro_f1), "macro-F1"), smoothed.median_delay_s !== null && figure(fixed(smoothed.median_delay_s, " s"), "median delay"),
    counts && figure(percent(counts.exact), "of sets counted exactly"),
  ];
  return [figures, h("div.two.even", matrix, windows)];
}

function eventParts(events, model) {
  const rows = Object.entries(events.per_event).map(([name, own]) =>
    h("tr", h("th", tag(name)), h("td", own.takes), h("td", percent(own.recall)), h("td", percent(own.precision))));
  const mistakes = [
    ...events.misses.map((each) => [placeLink(each, { model }), `: ${each.event} was ${each.other ? `taken for ${each.other}` : "missed"}`]),
    ...events.false_events.map((each) => [placeLink(each, { model }), `: a false ${each.event}`]),
  ];
  const figures = [
    figure(percent(events.recall), "caught"), figure(percent(events.precision), "of events right"),
    figure(fixed(events.false_per_hour), "false an hour"), figure(fixed(events.delay_s, " s"), "delay"),
  ];
  return [figures, h("div.two.even",
    h("section", h("h2", "By gesture"), table(".figures", ["", "takes", "caught", "right"], rows)),
    h("section", h("h2", mistakes.length ? "Mistakes" : "No mistake"), paged(mistakes, (some) => list("ul", some), 12)))];
}
