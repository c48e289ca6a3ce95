// The progress of training or of a review, with a way to cancel it.

import { app, post } from "./api.js";
import { button, clock, fill, h, list, setText } from "./parts.js";

export function jobCard(kind, startButton) {
  const [progress, warnings] = [h("p.grow", { role: "status" }), h("div")];
  const [bar, cancel] = [h("progress"), button("Cancel", () => post("cancel"))];
  const node = h("div", { id: "job" }, h("div.bar", progress, cancel), bar, warnings);
  let known;

  function update() {
    const { job } = app.state;
    const isRunning = job?.state === "running";
    startButton.disabled = isRunning;
    node.hidden = !job || !(isRunning || (job.kind === kind && job.state !== "done"));
    if (node.hidden) return;
    bar.hidden = cancel.hidden = !isRunning;
    const doing = `${job.kind === "train" ? "Training" : "Reviewing"}: ${job.progress} (${clock(job.seconds)})`;
    setText(progress, isRunning ? doing : job.state === "cancelled" ? "Cancelled. Nothing was written." : job.progress);
    progress.classList.toggle("bad", job.state === "failed");
    if (known !== (known = job.warnings.join())) fill(warnings, list("ul.warn", job.warnings));
  }

  return { node, update };
}
