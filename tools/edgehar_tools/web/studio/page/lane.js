// A row of spans above the signals, on the same axis of time.

import { coloured, fill, h } from "./parts.js";
import { painted, reshaped, spanAt, without } from "./spans.js";

const GRIP_PX = { mouse: 7, touch: 16, pen: 10 };
const TAP_PX = 4;

export class Lane {
  constructor(name, kind = "") {
    this.track = h(`div.lane${kind}`);
    this.node = h("div", h("div.lane-name", name), this.track);
  }

  draw(spans, [start, end], chosen, cursor) {
    const at = (time) => (100 * (Math.min(Math.max(time, start), end) - start)) / (end - start);
    let reached = -1;
    const nodes = spans.filter((span) => span.end_s > start && span.start_s < end).map((span) => {
      const [left, right] = [at(span.start_s), at(span.end_s)];
      if (right - reached < 0.1 && span !== chosen) return null; // It would lie under the last one.
      reached = right;
      const text = span.label + (span.count === null || span.count === undefined ? "" : ` × ${span.count}`);
      const node = coloured(h(span === chosen ? "div.span.chosen" : "div.span", right - left > 2 && text), span.label);
      Object.assign(node.style, { left: `${left}%`, width: `${right - left}%` });
      return node;
    });
    const mark = cursor >= start && cursor <= end && h("div.cursor");
    if (mark) mark.style.left = `${at(cursor)}%`;
    fill(this.track, nodes, mark);
  }
}

// Dragging on nothing makes a span, on an edge moves that, and on the chosen span moves it whole.
export function makeDraggable(track, { timeAt, spans, chosen, newLabel, onTap, onPreview, onDrop }) {
  function grip({ clientX, pointerType }) {
    const time = timeAt(clientX);
    const reach = timeAt(clientX + (GRIP_PX[pointerType] ?? GRIP_PX.mouse)) - time;
    const inside = spanAt(spans(), time);
    for (const span of [chosen(), inside, ...spans()].filter(Boolean)) {
      const near = Math.min(reach, span === inside ? (span.end_s - span.start_s) / 3 : reach);
      const edge = ["start_s", "end_s"].find((name) => Math.abs(span[name] - time) < near);
      if (edge) return { span, edge, time };
    }
    return { span: inside === chosen() ? inside : undefined, time };
  }

  function dragged({ span, edge, time, before }, now) {
    const between = (a, b) => ({ start_s: Math.min(a, b), end_s: Math.max(a, b) });
    if (edge) {
      const fresh = { ...span, ...between(now, span[edge === "start_s" ? "end_s" : "start_s"]) };
      return [reshaped(before, span, fresh), fresh, before];
    }
    const fresh = span
      ? { ...span, start_s: span.start_s + now - time, end_s: span.end_s + now - time }
      : { ...between(time, now), label: newLabel(), count: null };
    return [painted(without(before, span), fresh), fresh, before];
  }

  let held = null;
  track.onpointerdown = (event) => {
    track.setPointerCapture(event.pointerId);
    held = { ...grip(event), before: spans(), x: event.clientX, hasMoved: false };
  };
  track.onpointermove = (event) => {
    if (!held) {
      const { span, edge } = grip(event);
      track.style.cursor = edge ? "ew-resize" : span ? "grab" : "";
    } else if ((held.hasMoved ||= Math.abs(event.clientX - held.x) > TAP_PX)) {
      onPreview(...dragged(held, timeAt(event.clientX)));
    }
  };
  track.onpointerup = (event) => {
    if (held?.hasMoved) onDrop(...dragged(held, timeAt(event.clientX)));
    else if (held) onTap(held.time);
    held = null;
  };
  track.onpointercancel = () => held && (onTap(held.time), (held = null));
}
