// A recording's signals. Plotly draws and pans; the studio sends only what the view can show.

import { get } from "./api.js";
import { h } from "./parts.js";

const MARGIN = { l: 44, r: 8, t: 2, b: 38 };
const LEAST_SAMPLES = 4;
let loading;

export function loadPlotly() {
  return (loading ??= new Promise((onload, onerror) => document.head.append(h("script", { src: "plotly.js", onload, onerror }))));
}

// Plotly reads tags and entities in its texts.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

export class Plot {
  node = h("div.plot");
  shapes = [];
  #recording;
  #onView;
  #asked = 0;
  #isListening = false;

  // `onView` is told whenever `range` changes.
  constructor(recording, onView) {
    this.#recording = recording;
    this.#onView = onView;
    this.range = [0, recording.seconds];
    const eachPx = innerWidth < 720 ? 120 : 160;
    this.node.style.height = `${MARGIN.b + Math.max(2, recording.plots.length) * eachPx}px`;
  }

  timeAt(clientX) {
    const { left, width } = this.node.getBoundingClientRect();
    const [start, end] = this.range;
    return start + ((end - start) * (clientX - left - MARGIN.l)) / (width - MARGIN.l - MARGIN.r);
  }

  zoom(factor, about) {
    const [start, end] = this.range;
    const fixed = about >= start && about <= end ? about : (start + end) / 2;
    return this.view(fixed - (fixed - start) * factor, fixed + (end - fixed) * factor);
  }

  pan(share) {
    const step = share * (this.range[1] - this.range[0]);
    return this.view(this.range[0] + step, this.range[1] + step);
  }

  async view(start, end) {
    const { file, seconds, rate_hz } = this.#recording;
    const width = Math.min(seconds, Math.max(end - start, LEAST_SAMPLES / rate_hz));
    const start_s = Math.max(0, Math.min((start + end - width) / 2, seconds - width));
    const asked = ++this.#asked;
    this.range = [start_s, start_s + width];
    this.node.ariaBusy = "true";
    this.#onView();
    const columns = Math.min(4000, Math.round(this.node.clientWidth / 2) || 300);
    const [signal] = await Promise.all([get("signal", { file, start_s, end_s: start_s + width, columns }), loadPlotly()]);
    if (asked !== this.#asked || !this.node.isConnected) return;
    await this.#draw(signal, columns);
    this.node.ariaBusy = "false";
  }

  // Each is {start_s, end_s, colour}.
  shade(stretches) {
    const shapes = stretches.map(({ start_s, end_s, colour }) => ({
      type: "rect", yref: "paper", y0: 0, y1: 1, x0: start_s, x1: end_s, fillcolor: colour, opacity: 0.13, line: { width: 0 }, layer: "below",
    }));
    const isNew = JSON.stringify(shapes) !== JSON.stringify(this.shapes);
    this.shapes = shapes;
    if (isNew && this.node.ariaBusy === "false") Plotly.relayout(this.node, { shapes: structuredClone(shapes) });
  }

  close() {
    if (this.#isListening) Plotly.purge(this.node);
  }

  async #draw({ times_s, channels, is_every_sample }, columns) {
    const style = getComputedStyle(this.node);
    const colour = (name) => style.getPropertyValue(`--${name}`);
    const { plots } = this.#recording;
    const grid = { gridcolor: colour("line"), zerolinecolor: colour("line") };
    const layout = {
      margin: { ...MARGIN, autoexpand: false }, showlegend: false, dragmode: "pan", hovermode: false, annotations: [],
      shapes: structuredClone(this.shapes), paper_bgcolor: "#0000", plot_bgcolor: "#0000",
      font: { color: colour("quiet"), size: 11, family: "system-ui, sans-serif" },
      xaxis: { ...grid, range: [...this.range], anchor: `y${plots.length}`.replace(/^y1$/, "y"), exponentformat: "none", title: { text: "seconds from the start", standoff: 4 } },
    };
    const mode = is_every_sample && times_s.length < columns / 4 ? "lines+markers" : "lines";
    const traces = plots.flatMap(({ title, unit, lines }, row) => {
      const [id, top] = [row ? row + 1 : "", 1 - row / plots.length];
      layout[`yaxis${id}`] = { ...grid, fixedrange: true, domain: [top - 0.96 / plots.length, top - 0.12 / plots.length] };
      const legend = lines.map(([axis]) => `<b style="color:${colour(axis)}">${axis}</b>`).join(" ");
      layout.annotations.push({
        text: `${plain(title)} ${unit && `(${unit})`} ${legend}`, showarrow: false,
        xref: "paper", yref: "paper", x: 0, y: top, xanchor: "left", yanchor: "top",
      });
      return lines.map(([axis, column]) => ({
        x: times_s, y: channels[column], yaxis: `y${id}`, mode, line: { width: 1, color: colour(axis || "z") }, marker: { size: 4 },
      }));
    });
    await Plotly.react(this.node, traces, layout, { scrollZoom: true, displayModeBar: false, responsive: true, doubleClick: false, showTips: false });
    if (this.#isListening) return;
    this.#isListening = true;
    const moved = (change) => "xaxis.range[0]" in change && [change["xaxis.range[0]"], change["xaxis.range[1]"]];
    this.node.on("plotly_relayout", (change) => moved(change) && this.view(...moved(change)));
    this.node.on("plotly_relayouting", (change) => moved(change) && ((this.range = moved(change)), (this.node.ariaBusy = "true"), this.#onView()));
  }
}
