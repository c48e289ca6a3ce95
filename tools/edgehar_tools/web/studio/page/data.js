// Data: how much there is of each class and person, what is missing, and every recording.

import { app, post } from "./api.js";
import { button, clock, fill, h, list, paged, placeLink, table, tag } from "./parts.js";
import { loadPlotly } from "./plot.js";

let wanted = "";

export function leaveOutButton({ file, left_out }) {
  return button(left_out ? "Take in" : "Leave out", () => post("leave-out", { file, left_out: !left_out }));
}

function amounts({ people, classes }) {
  const minutes = (seconds) => (seconds ? h("td", (seconds / 60).toFixed(seconds < 6 ? 2 : 1)) : h("td.bad", "none"));
  const rows = classes.map(({ label, takes, seconds }) =>
    h("tr", h("th", tag(label)), h("td", takes), minutes(seconds.reduce((a, b) => a + b)), seconds.map(minutes)));
  const header = ["class", "spans", "minutes", ...people.map((name) => name || "unnamed")];
  return h("section", h("h2", "Minutes of each class and person"), table(".figures", header, rows));
}

function recordingRows(recordings) {
  const rows = recordings.map((each) => h(each.left_out ? "tr.out" : "tr",
    h("td", placeLink({ file: each.file }), each.is_edited && h("span.quiet", " edited"),
      each.warnings.map((text) => h("div.warn", text))),
    h("td.wide-only", each.people.slice(0, 3).join(", ")),
    h("td", clock(each.seconds)),
    h("td", each.labels.slice(0, 4).map(tag), each.labels.length > 4 && `+${each.labels.length - 4}`,
      !each.labels.length && h("span.quiet", "no label")),
    h("td.wide-only", leaveOutButton(each))));
  return table(".full", ["recording", h("th.wide-only", "person"), "length", "labels", h("th.wide-only")], rows);
}

export function dataScreen() {
  const [top, listed, heading] = [h("div.column"), h("div"), h("h2.grow")];
  const search = h("input", { type: "search", placeholder: "File, label or person", ariaLabel: "Find", value: wanted });

  function showRecordings() {
    wanted = search.value;
    const matches = (each) => [each.file, ...each.labels, ...each.people].some((text) => text.toLowerCase().includes(wanted.toLowerCase()));
    fill(listed, paged(app.overview.recordings.filter(matches), recordingRows, 100));
  }

  function update(hasChanged) {
    if (!hasChanged) return;
    const { classes, recordings, unreadable, missing, unread, fault } = app.overview;
    const reasons = unreadable.map((each) => h(each.left_out ? "div.bar.out" : "div.bar", h("p.grow", each.reason), leaveOutButton(each)));
    fill(top,
      fault && h("section", h("h2", "The folder can't be used as it is"), h("p.bad", fault)),
      unread !== null && h("section", { id: "reading" }, `Reading the recordings: ${recordings.length} so far`,
        h("progress", { value: recordings.length, max: recordings.length + unread })),
      missing.length > 0 && h("section", h("h2", "What is missing"), list("ul", missing)),
      reasons.length > 0 && h("section", h("h2.warn", "Files that can't be read"), paged(reasons, (some) => some, 10)),
      classes.length > 0 && amounts(app.overview));
    fill(heading, `Recordings: ${recordings.length}, ${clock(recordings.reduce((sum, each) => sum + each.seconds, 0))} in all`);
    showRecordings();
    if (unread === null && recordings.length) setTimeout(loadPlotly, 300); // before the first click
  }

  search.oninput = showRecordings;
  return { nodes: [top, h("section", h("div.bar", heading, h("div", search)), listed)], update };
}
