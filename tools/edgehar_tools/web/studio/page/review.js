// Review: the labels that look wrong, and copies, each a click from its signal.

import { app, get, post } from "./api.js";
import { leaveOutButton } from "./data.js";
import { jobCard } from "./job.js";
import { button, fill, h, list, paged, placeLink, table, tag } from "./parts.js";

function suspectRows(suspects) {
  const rows = suspects.map((each) => h("tr",
    h("td", placeLink(each, { suggested: each.suggested })), h("td", tag(each.label)), h("td", tag(each.suggested)),
    h("td.wide-only", each.evidence.toFixed(2))));
  return table(".full", ["where", "labelled", "looks like", h("th.wide-only", "evidence")], rows);
}

function copyRows([original, ...copies]) {
  const isOut = (file) => app.overview.recordings.some((each) => each.file === file && each.left_out);
  return copies.map((file) => h("div.bar", h("p.grow", placeLink({ file }), " repeats ", placeLink({ file: original })),
    leaveOutButton({ file, left_out: isOut(file) })));
}

function findings({ suspects, copies, held_out, warnings }) {
  return [
    h("section", { id: "suspects" }, h("h2", suspects.length ? "Labels that look wrong, the likeliest first" : "No label looks wrong"),
      h("p.quiet", `Judged on ${held_out}. An unusual style looks wrong too, so see each signal before you change it.`),
      suspects.length > 0 && paged(suspects, suspectRows, 20)),
    h("section", h("h2", copies.length ? "Copies" : "No recording is a copy"), copies.map(copyRows)),
    warnings.length > 0 && h("section", h("h2", "Warnings"), list("ul.warn", warnings)),
  ];
}

export function reviewScreen() {
  const start = button("Review the labels", () => post("review"), ".main");
  const [job, found] = [jobCard("review", start), h("div.column")];
  const about = h("p.grow", "Models that never saw a recording say what they take it for. Where they clearly disagree with its label, it is listed.");
  let known;

  async function update(hasChanged) {
    job.update();
    if (known === (known = app.state.job?.state ?? "") && !hasChanged) return;
    const { review } = await get("review");
    fill(found, review && findings(review));
  }

  return { nodes: [h("section", h("div.bar", about, start), job.node), found], update };
}
