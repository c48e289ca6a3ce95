// Record: the sensor's signals and health, and one take after another.

import { app, get, post } from "./api.js";
import { button, field, fill, h, labels, nameInput, number, option, placeLink, setText, tag } from "./parts.js";
import { Signals } from "./signals.js";

const POLL_MS = 200;
const chosen = { person: "", label: "", kind: "activity", seconds: 30, takes: 5, countdown: 3 };
let audio;

// Whoever is being recorded isn't looking at the screen.
function ring() {
  navigator.vibrate?.(120);
  if (!audio) return;
  const tone = new OscillatorNode(audio, { frequency: 880 });
  tone.connect(new GainNode(audio, { gain: 0.2 })).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.15);
}

export function needsSensor() {
  const command = h("code", `edgehar studio ${app.state.folder} /dev/ttyACM0`);
  return h("section", h("h2", "No sensor"), h("p", "Name one when you start the studio, as in ", command, ". ",
    h("code", "edgehar doctor"), " lists those that it can see."));
}

function sensorCard() {
  const status = h("p", { id: "health", role: "status" });
  const plots = h("div");
  let signals, timer, isShown = true;

  function draw(sensor) {
    const facts = `${sensor.name} · ${Math.round(sensor.rate_hz)} Hz · ${sensor.losses || "healthy"}`;
    setText(status, sensor.fault ? `Trouble with the sensor: ${sensor.fault}` : facts);
    status.className = sensor.fault ? "bad" : sensor.losses ? "warn" : "good";
    plots.classList.toggle("stale", Boolean(sensor.fault));
    if (!sensor.plots) return (signals = null);
    if (!signals) {
      fill(plots);
      signals = new Signals(sensor.plots.map(({ title, unit, lines }) => {
        const canvas = h("canvas");
        const legend = lines.map(([axis]) => axis && h(`b.${axis}`, axis));
        plots.append(h("figure", h("figcaption", h("span", `${title} ${unit && `(${unit})`}`), legend), canvas));
        return { canvas, lines };
      }));
    }
    signals.add(sensor.signal);
  }

  async function poll() {
    draw(await get("sensor", { points: signals?.end ?? 0 }).catch(() => ({ fault: "the studio is out of reach" })));
    if (isShown) timer = setTimeout(poll, POLL_MS);
  }

  poll();
  return { node: h("section", h("h2", "Sensor"), status, plots), stop: () => ((isShown = false), clearTimeout(timer)) };
}

function planForm(start) {
  const inputs = {
    person: nameInput("people", () => app.overview.people.filter(Boolean)),
    label: nameInput("labels", labels),
    kind: h("select", option("activity", "An activity"), option("gesture", "A gesture")),
    seconds: number(0, 1, 86400),
    takes: number(0, 1, 100),
    countdown: number(0, 0, 60),
  };
  const [seconds, takes] = [field("Seconds", inputs.seconds), field("Takes", inputs.takes)];
  const hint = h("p.quiet");
  const adopt = () => {
    for (const [name, input] of Object.entries(inputs)) chosen[name] = input.value;
    seconds.hidden = chosen.kind === "gesture";
    takes.hidden = !seconds.hidden;
    setText(hint, seconds.hidden ? "At each cue, make the gesture once, and hold still. The take ends by itself."
      : "Start moving in the countdown, and go on until the second beep.");
  };
  for (const [name, input] of Object.entries(inputs)) input.value = chosen[name];
  inputs.person.required = inputs.label.required = true;
  adopt();
  return h("form", { oninput: adopt, onsubmit: (event) => (event.preventDefault(), start()) },
    h("h2", "Next take"),
    h("div.bar", field("Person", inputs.person, "label.grow"), field("Label", inputs.label, "label.grow")),
    h("div.bar", field("Kind", inputs.kind), seconds, takes, field("Countdown, s", inputs.countdown)),
    hint,
    h("div.bar", h("button.main.large", "Record")));
}

export function recordScreen() {
  if (!app.state.has_sensor) return { nodes: needsSensor(), update() {} };
  const steer = (action) => post(`take/${action}`, { file: app.state.take.file });
  const start = () => {
    audio ??= new AudioContext(); // A browser allows sound only after a tap.
    return post("take", { ...chosen, is_gesture: chosen.kind === "gesture" });
  };
  const [sensor, form] = [sensorCard(), planForm(start)];
  const [cue, remarks, actions, held] = [h("p", { id: "cue", ariaLive: "assertive" }), h("div"), h("div.bar"), h("div")];
  const running = h("div", cue, remarks, actions);
  let rings = app.state.take?.rings ?? 0, phase;

  function buttons(take) {
    const redo = () => steer("discard").then(start);
    if (take.is_running) {
      const repeat = take.is_gesture && button("Redo the last", () => steer("repeat"), ".large");
      return [repeat, button("Stop", () => steer("stop"), ".main.large")];
    }
    if (!take.takes) return button("Back", () => steer("keep"), ".large");
    const canRedo = chosen.label.trim() === take.label;
    return [canRedo && button("Redo", redo, ".large"), button("Discard", () => steer("discard"), ".large"),
      button("Keep", () => steer("keep"), ".main.large")];
  }

  function update(hasChanged) {
    const { take } = app.state;
    if (hasChanged) {
      const amount = (c) => (c.is_gesture ? `${c.takes} takes` : `${Math.round(c.seconds.reduce((a, b) => a + b))} s`);
      const tags = app.overview.classes.map((each) => h("span", tag(each.label), h("span.quiet", amount(each)), " \u2003"));
      fill(held, tags.length > 0 && h("section", h("h2", "In the folder"), h("p", tags), h("p.quiet", app.overview.missing[0])));
    }
    form.hidden = Boolean(take);
    running.hidden = !take;
    if (take?.rings > rings) ring();
    rings = take?.rings ?? 0;
    const now = take && [take.file, take.is_running, ...take.remarks].join();
    if (take) {
      const amount = take.is_gesture ? `${take.takes} takes` : `${take.seconds.toFixed(0)} s`;
      setText(cue, take.is_running ? take.status : take.takes ? `${take.label}: ${amount} recorded` : "Nothing was recorded");
    }
    if (take && now !== phase) {
      fill(remarks, take.remarks.map((text) => h("p.warn", text)), take.fault && h("p.bad", take.fault),
        !take.is_running && take.takes > 0 && h("p", "Saved as ", placeLink({ file: take.file })));
      fill(actions, buttons(take));
    }
    phase = now;
  }

  return { nodes: [h("div.two", h("section", form, running), sensor.node), held], update, leave: sensor.stop };
}
