// Try: a model on the live sensor, and its downloads.

import { app, post, send } from "./api.js";
import { button, field, fill, h, listModels } from "./parts.js";
import { needsSensor } from "./record.js";

const DOWNLOADS = { ehar: "Model file", c: "C", arduino: "Arduino library", web: "Page for a phone", tflite: "TFLite" };

async function download(model, to, pressed) {
  pressed.disabled = true;
  try {
    const href = URL.createObjectURL(await (await send("export", { model, to })).blob());
    const stem = model.replace(/\.ehar$/, "");
    h("a", { href, download: to === "ehar" ? `${stem}.ehar` : `${stem}-${to}.zip` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } finally {
    pressed.disabled = false;
  }
}

export function tryScreen() {
  const [models, live] = [h("select"), h("div")];
  const [start, stop] = [button("Start", () => post("try", { model: models.value }), ".main"), button("Stop", () => post("try"))];
  const downloads = Object.entries(DOWNLOADS).map(([to, text]) => button(text, ({ target }) => download(models.value, to, target)));
  let shown;

  function update() {
    const { trial, has_sensor } = app.state;
    listModels(models);
    start.disabled = !has_sensor;
    stop.hidden = !trial;
    if (shown === (shown = trial)) return;
    fill(live, trial ? h("iframe", { src: "live/", title: `${trial}, live`, allow: "fullscreen" }) : !has_sensor && needsSensor());
  }

  const controls = h("div.bar", field("Model", models), start, stop, h("span.grow"), h("div", h("label", "Download"), h("div.bar.tight", downloads)));
  return { nodes: [h("section", controls), live], update };
}
