// Train: the settings, the progress, and a model's scores.

import { app, get, post } from "./api.js";
import { jobCard } from "./job.js";
import { button, check, field, fill, h, listModels, option } from "./parts.js";
import { scoreCards } from "./scores.js";

const KINDS = { mlp: "mlp: quick and small", hybrid: "hybrid: the most accurate", cnn: "cnn", lstm: "lstm", forest: "forest" };
const WEARINGS = { fixed: "As recorded", wrist: "On either wrist", any: "Turned any way" };
const EXTRAS = { count: "Count repetitions", rejects: "Say unknown for other motion", any_device: "Suit other sensors too" };

const choice = (texts) => h("select", Object.entries(texts).map(([value, text]) => option(value, text)));

export function trainScreen() {
  const task = choice({ activities: "Activities", events: "Gestures" });
  const [model, orientation] = [choice(KINDS), choice(WEARINGS)];
  const extras = Object.entries(EXTRAS).map(([name, text]) => [name, h("input", { type: "checkbox" }), text]);
  const kind = field("Kind", model);
  const [options, gestures] = [h("div.bar", extras.map(([, box, text]) => check(text, box))), h("div.bar")];
  const start = button("Train", train, ".main");
  const [job, models, scores] = [jobCard("train", start), h("select"), h("div.column")];
  const choosing = h("div.bar", field("Scores of", models), h("a.grow", { href: "#try" }, "Try it, or download it"));
  let knownClasses;

  function train() {
    const events = [...gestures.querySelectorAll("input:checked")].map((box) => box.value);
    if (task.value === "events" && !events.length) return Promise.reject(new Error("choose the labels that are gestures"));
    const own = task.value === "events" ? { events } : { model: model.value, ...Object.fromEntries(extras.map(([name, box]) => [name, box.checked])) };
    return post("train", { orientation: orientation.value, ...own });
  }

  function showTask() {
    kind.hidden = options.hidden = task.value === "events";
    gestures.hidden = !kind.hidden;
  }

  async function showScores() {
    const name = models.value;
    const found = name && (await get("scores", { model: name }));
    if (name === models.value) fill(scores, found && scoreCards(found, name));
  }

  function update() {
    const { classes } = app.overview;
    if (knownClasses !== (knownClasses = JSON.stringify(classes.map((each) => each.label)))) {
      fill(gestures, classes.map(({ label, is_gesture }) => check(label, h("input", { type: "checkbox", value: label, checked: is_gesture }))),
        h("p.quiet.grow", "What isn't ticked is background."));
      task.value = 2 * classes.filter((each) => each.is_gesture).length > classes.length ? "events" : "activities";
      showTask();
    }
    job.update();
    const own = app.state.models.filter((name) => name.endsWith(".ehar"));
    choosing.hidden = !own.length;
    if (listModels(models, own)) showScores();
  }

  task.onchange = showTask;
  models.onchange = showScores;
  const form = h("section", h("div.bar", field("Recognise", task), kind, field("The sensor will be worn", orientation)), options, gestures, h("div.bar", start), job.node);
  return { nodes: [form, choosing, scores], update };
}
