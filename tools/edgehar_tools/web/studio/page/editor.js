// One recording: its signals, its labels to edit, and what a model makes of it.

import { app, get, post, tell } from "./api.js";
import { leaveOutButton } from "./data.js";
import { Labels } from "./labels.js";
import { Lane, makeDraggable } from "./lane.js";
import { button, clock, colourOf, field, fill, h, labels, listModels, nameInput, number, setText } from "./parts.js";
import { Plot } from "./plot.js";
import { middle, painted, reshaped, spanAt, split, without } from "./spans.js";

const MOST_SHADED = 30;
const KEYS = [
  ["+ −", "zoom"], ["0", "whole"], ["← →", "pan"], [", .", "previous, next span"], ["N", "new span"],
  ["[ ]", "start, end to the cursor"], ["S", "split"], ["R", "rename"], ["1–9", "nth class"], ["C", "count"],
  ["Del", "delete"], ["A", "accept"], ["Ctrl Z", "undo"], ["Ctrl Y", "redo"],
];

export function editorScreen(query) {
  const box = h("section", "Loading");
  let editor, isLoading = false;
  async function update(hasChanged) {
    if (editor) return editor.update(hasChanged);
    const isRead = app.overview.unread === null || app.overview.recordings.some((each) => each.file === query.get("file"));
    if (isLoading || !isRead) return;
    isLoading = true;
    const recording = await get("recording", { file: query.get("file") }).catch((error) => void fill(box, error.message));
    if (recording && box.isConnected) editor = new Editor(box, recording, query);
  }
  return { nodes: box, update, leave: () => editor?.close() };
}

class Editor {
  chosenAt = NaN; // A time in the chosen span, which outlasts the span's being saved.
  cursor = NaN;
  predicted = [];
  proposed = [];
  preview = null;
  lanes = {
    labels: new Lane("Labels: tap a span, or drag one out", ".edited"),
    predicted: new Lane("Predicted, by a model that was trained without this"),
    proposed: new Lane("Proposed: tap one to accept it", ".proposed"),
  };
  inputs = { label: nameInput("labels", labels), start_s: number("", 0), end_s: number("", 0), count: number("", 0) };
  newLabel = nameInput("new-labels", labels);
  models = h("select");
  status = h("span.quiet", { id: "saved", role: "status" });
  leaving = h("span");

  constructor(box, recording, query) {
    this.labels = new Labels(recording, () => this.draw());
    this.plot = new Plot(recording, () => this.draw());
    this.buttons = Object.fromEntries(Object.entries({
      Split: () => this.split(), Delete: () => this.remove(), Undo: () => this.labels.undo(), Redo: () => this.labels.redo(),
      "Accept all": () => this.accept(this.proposed),
    }).map(([text, act]) => [text, button(text, act)]));
    this.newLabel.value = recording.spans[0]?.label ?? labels()[0] ?? "";
    fill(box, this.layOut(recording, query));
    this.listen();
    const [start, end] = ["start_s", "end_s"].map((name) => parseFloat(query.get(name)));
    const margin = Math.max(2, (end - start) / 4);
    this.chosenAt = this.cursor = (start + end) / 2;
    this.plot.view(...(margin ? [start - margin, end + margin] : this.plot.range));
    this.update(false);
    if (query.has("model")) this.showPredictions(query.get("model"));
  }

  get spans() { return this.labels.recording.spans; }
  get chosen() { return spanAt(this.spans, this.chosenAt); }

  layOut({ file, seconds, rate_hz, people, warnings }, query) {
    const { inputs, buttons, lanes, plot } = this;
    const suggested = query.get("suggested");
    const stretch = { start_s: Number(query.get("start_s")), end_s: Number(query.get("end_s")), count: null };
    const about = [people.slice(0, 3).join(", "), clock(seconds), `${Number(rate_hz.toPrecision(3))} Hz`];
    if (suggested) this.proposed = [{ ...stretch, label: suggested }];
    return [
      h("div.bar", h("h1", file), history.length > 1 && button("Back", () => history.back()), this.leaving),
      h("p.quiet", about.filter(Boolean).join(" · "), " ", this.status),
      warnings.map((text) => h("p.warn", text)),
      Object.values(lanes).map((lane) => lane.node),
      plot.node,
      h("div.bar", button("Zoom +", () => plot.zoom(0.4, this.cursor)), button("Zoom −", () => plot.zoom(2.5)),
        button("Whole", () => plot.view(0, seconds)), buttons.Undo, buttons.Redo),
      h("div.bar", field("Label", inputs.label), field("Count", inputs.count), field("From, s", inputs.start_s),
        field("To, s", inputs.end_s), buttons.Split, buttons.Delete),
      h("div.bar", field("New spans are", this.newLabel), field("Model", this.models), button("Propose spans", () => this.propose()), buttons["Accept all"]),
      h("p.keys.quiet.wide-only", KEYS.map(([keys, what]) => h("span", h("kbd", keys), ` ${what}`))),
    ];
  }

  listen() {
    const { plot, lanes, inputs } = this;
    const timeAt = (x) => plot.timeAt(x);
    makeDraggable(lanes.labels.track, {
      timeAt,
      spans: () => this.spans,
      chosen: () => this.chosen,
      newLabel: () => this.newLabel.value.trim() || "new",
      onTap: (time) => this.choose(time),
      onPreview: (...preview) => ((this.preview = preview), this.draw()),
      onDrop: (spans, fresh, before) => {
        [this.preview, this.chosenAt] = [[spans, fresh], middle(fresh)];
        const unlessOutdated = (now) => (now === before ? spans : tell("the spans changed meanwhile: drag again"));
        return this.labels.edit(unlessOutdated).finally(() => this.choose(this.chosenAt));
      },
    });
    lanes.proposed.track.onclick = ({ clientX }) => this.accept([spanAt(this.proposed, timeAt(clientX))]);
    plot.node.addEventListener("pointerdown", ({ clientX }) => ((this.cursor = timeAt(clientX)), this.draw()), true);
    inputs.label.onchange = () => this.change({ label: inputs.label.value });
    inputs.count.onchange = () => this.change({ count: inputs.count.value === "" ? null : Number(inputs.count.value) });
    for (const name of ["start_s", "end_s"]) inputs[name].onchange = () => this.change({ [name]: Number(inputs[name].value) });
    this.onKey = (event) => this.press(event);
    addEventListener("keydown", this.onKey);
  }

  close() {
    removeEventListener("keydown", this.onKey);
    this.plot.close();
  }

  press(event) {
    const { key, target } = event;
    if (target.matches("input, select")) return ["Enter", "Escape"].includes(key) && target.blur();
    const { plot, labels: saved, inputs } = this;
    const focus = (input) => (input.focus(), input.select());
    const actions = event.ctrlKey || event.metaKey
      ? { z: () => (event.shiftKey ? saved.redo() : saved.undo()), y: () => saved.redo() }
      : {
        "+": () => plot.zoom(0.4, this.cursor), "=": () => plot.zoom(0.4, this.cursor), "-": () => plot.zoom(2.5),
        0: () => plot.view(0, saved.recording.seconds), arrowleft: () => plot.pan(-0.4), arrowright: () => plot.pan(0.4),
        ",": () => this.step(-1), ".": () => this.step(1), n: () => this.create(), s: () => this.split(),
        "[": () => this.change({ start_s: this.cursor }), "]": () => this.change({ end_s: this.cursor }),
        r: () => focus(inputs.label), c: () => focus(inputs.count), delete: () => this.remove(), backspace: () => this.remove(),
        a: () => this.accept([spanAt(this.proposed, this.cursor) ?? this.proposed[0]]),
        ...Object.fromEntries(labels().slice(0, 9).map((label, at) => [at + 1, () => this.change({ label })])),
      };
    const action = !event.altKey && actions[key.toLowerCase()];
    if (action) event.preventDefault(), action();
  }

  choose(time) {
    this.preview = null;
    this.chosenAt = this.cursor = time;
    this.draw();
  }

  step(direction) {
    const from = this.chosen ? middle(this.chosen) : this.cursor || 0;
    const ahead = this.spans.filter((span) => direction * (middle(span) - from) > 0);
    const next = direction > 0 ? ahead[0] : ahead.at(-1);
    if (!next) return;
    this.choose(middle(next));
    const [start, end] = this.plot.range;
    if (this.cursor < start || this.cursor > end) this.plot.pan((this.cursor - (start + end) / 2) / (end - start));
  }

  // `change` gets the spans, and the one that is chosen now.
  editChosen(change, time = this.chosenAt) {
    return this.labels.edit((spans) => spanAt(spans, time) && change(spans, spanAt(spans, time)));
  }

  change(fields) {
    if (!this.chosen || Object.values(fields).some(Number.isNaN)) return;
    const time = this.chosenAt;
    const { start_s, end_s } = { ...this.chosen, ...fields };
    if (end_s <= start_s) return this.draw(), tell("a span must end after it starts");
    if (time < start_s || time >= end_s) this.chosenAt = (start_s + end_s) / 2;
    return this.editChosen((spans, old) => reshaped(spans, old, { ...old, ...fields }), time);
  }

  create() {
    const [start, end] = this.plot.range;
    const start_s = this.cursor >= start && this.cursor < end ? this.cursor : (start + end) / 2;
    const fresh = { start_s, end_s: start_s + (end - start) / 10, label: this.newLabel.value.trim() || "new", count: null };
    this.chosenAt = middle(fresh);
    return this.labels.edit((spans) => painted(spans, fresh));
  }

  split() {
    const { cursor } = this;
    return this.editChosen((spans, old) => split(spans, old, cursor > old.start_s && cursor < old.end_s ? cursor : middle(old)));
  }

  remove() {
    return this.editChosen(without);
  }

  async propose() {
    const { spans } = await post("propose", { file: this.labels.recording.file, model: this.models.value });
    this.proposed = spans;
    if (!spans.length) tell(`${this.models.value} finds nothing in this recording`);
    this.draw();
  }

  async accept(wanted) {
    if (!wanted[0]) return;
    await this.labels.edit((spans) => wanted.reduce(painted, spans));
    this.proposed = this.proposed.filter((span) => !wanted.includes(span));
    this.choose(middle(wanted[0]));
  }

  async showPredictions(model) {
    const { runs = [], classes, events } = await get("scores", { model });
    const said = runs.map((run) => ({ ...run, label: classes[run.said] ?? "unknown" }));
    const falsely = (events?.false_events ?? []).map((each) => ({ ...each, label: each.event }));
    this.predicted = [...said, ...falsely].filter(({ file }) => file === this.labels.recording.file).sort((a, b) => a.start_s - b.start_s);
    if (events) setText(this.lanes.predicted.node.firstChild, "False events");
    this.draw();
  }

  async update(hasChanged) {
    listModels(this.models);
    if (hasChanged && (await this.labels.reload()) && app.overview.unread === null) {
      tell("these labels were changed in another tab or by hand, and are shown as they are now");
    }
    fill(this.leaving, leaveOutButton(this.labels.recording));
  }

  draw() {
    const { lanes, inputs, buttons, plot, labels: saved } = this;
    const [spans, chosen] = this.preview ?? [this.spans, this.chosen];
    lanes.labels.draw(spans, plot.range, chosen, this.cursor);
    for (const name of ["predicted", "proposed"]) {
      lanes[name].node.hidden = !this[name].length;
      lanes[name].draw(this[name], plot.range);
    }
    const shown = spans.filter(({ start_s, end_s }) => end_s > plot.range[0] && start_s < plot.range[1]);
    plot.shade((shown.length > MOST_SHADED ? [] : shown).map((span) => ({ ...span, colour: colourOf(span.label) })));
    const values = chosen
      ? { ...chosen, count: chosen.count ?? "", start_s: chosen.start_s.toFixed(2), end_s: chosen.end_s.toFixed(2) }
      : { label: "", count: "", start_s: "", end_s: "" };
    for (const [name, input] of Object.entries(inputs)) {
      if (input !== document.activeElement && !saved.saving) input.value = values[name];
      input.disabled = !chosen;
    }
    buttons.Split.disabled = buttons.Delete.disabled = !chosen;
    [buttons.Undo.disabled, buttons.Redo.disabled] = [!saved.canUndo, !saved.canRedo];
    buttons["Accept all"].hidden = !this.proposed.length;
    const { left_out, is_edited } = saved.recording;
    setText(this.status, saved.saving ? "· saving" : left_out ? "· left out" : is_edited ? "· edits saved" : "");
  }
}
