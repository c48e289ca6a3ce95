// A strip of all activities, and a lane for each activity and event with its name and its total.

import { barRow, byId, duration, element, setText } from "./elements.js";

const LEAST_S = 60;
const MOST_S = 24 * 3600;
const SLOT_PX = 2;

export class Timeline {
  #classes;
  // A row is [index of its name, start, duration].
  #rows = { activities: [], events: [] };
  #made = { activities: 0, events: 0 };
  id = "none";

  constructor(classes, events) {
    this.#classes = classes;
    byId("totals").replaceChildren(...classes.map(barRow));
    byId("counts").replaceChildren(...events.map(barRow));
  }

  // Tells the server which rows need not be sent again.
  get known() {
    return { history: this.id, ...this.#made };
  }

  show({ history, totals_s, events, link, now }) {
    this.#take(history);
    const whole = Math.min(Math.max(history.span_s, LEAST_S), MOST_S);
    const span = Number(byId("span").value) || whole;
    const start = history.now_s - span;
    const { activities, events: marks } = this.#rows;
    const lane = (row, rows, index, figure, isChosen) => {
      const track = row.querySelector(".track");
      place(track, joined(rows, index, start, span, track.clientWidth), "mark");
      setText(row.querySelector(".figure"), figure);
      row.classList.toggle("chosen", isChosen);
    };
    [...byId("totals").children].forEach((row, index) => {
      row.hidden = !totals_s[index];
      lane(row, activities, index, duration(totals_s[index]), now?.label === index);
    });
    [...byId("counts").children].forEach((row, index) => {
      const isLatest = link === "live" && events.recent.at(-1)?.[0] === index;
      lane(row, marks, index, `× ${events.counts[index].toLocaleString("en")}`, isLatest);
    });
    this.#showStrip(start, span);
    setText(byId("total"), duration(totals_s.reduce((sum, seconds) => sum + seconds)));
    const rounded = span < 600 ? span : 60 * Math.floor(Math.round(span) / 60);
    setText(byId("timeline-start"), `${duration(rounded)} earlier`);
    setText(byId("timeline-end"), link === "ended" ? "end" : "now");
    const isPart = history.span_s > span + 1;
    setText(byId("past-note"), isPart ? `The totals are of all ${duration(history.span_s)}.` : "");
  }

  #take(history) {
    for (const kind of ["activities", "events"]) {
      const { made, kept, rows } = history[kind];
      // The rows that come replace those with their numbers.
      const old = history.id === this.id ? this.#rows[kind] : [];
      const staying = old.length - (this.#made[kind] - (made - rows.length));
      this.#rows[kind] = old.slice(0, Math.max(staying, 0)).concat(rows).slice(-kept);
      this.#made[kind] = made;
    }
    this.id = history.id;
  }

  #showStrip(start, span) {
    const strip = byId("timeline");
    const parts = longest(this.#rows.activities, start, span, strip.clientWidth);
    place(strip, parts, "").forEach((node, at) => {
      const { index, from, to } = parts[at];
      const { name, colour } = this.#classes[index];
      setText(node, (to - from) * strip.clientWidth > 16 + 8 * name.length ? name : "");
      node.title = name;
      node.style.setProperty("--colour", colour);
    });
  }
}

// One name's rows as shares of the span. Those that would touch on the screen become one.
function joined(rows, index, start, span, widthPx) {
  const parts = [];
  for (const [kind, at, seconds] of rows) {
    if (kind !== index || at + seconds < start) continue;
    const [from, to] = [Math.max(at - start, 0) / span, (at + seconds - start) / span];
    const last = parts.at(-1);
    if (last && (from - last.to) * widthPx < SLOT_PX) last.to = Math.max(last.to, to);
    else parts.push({ from, to });
  }
  return parts;
}

// Each slot of the strip goes to the activity that takes most of it.
function longest(rows, start, span, widthPx) {
  const count = Math.ceil(widthPx / SLOT_PX);
  const slots = Array.from({ length: count }, () => new Map());
  for (const [index, at, seconds] of rows) {
    const [from, to] = [at, at + seconds].map((time) => ((time - start) / span) * count);
    for (let slot = Math.max(Math.floor(from), 0); slot < Math.min(to, count); slot++) {
      const share = Math.min(to, slot + 1) - Math.max(from, slot);
      slots[slot].set(index, (slots[slot].get(index) ?? 0) + share);
    }
  }
  const parts = [];
  slots.forEach((shares, slot) => {
    if (!shares.size) return;
    const [index] = [...shares].reduce((best, each) => (each[1] > best[1] ? each : best));
    const [from, to, last] = [slot / count, (slot + 1) / count, parts.at(-1)];
    if (last?.index === index && last.to === from) last.to = to;
    else parts.push({ index, from, to });
  });
  return parts;
}

// Nodes are used again, so that a tooltip survives the next poll.
function place(track, parts, className) {
  while (track.children.length > parts.length) track.lastChild.remove();
  return parts.map(({ from, to }, at) => {
    const node = track.children[at] ?? track.appendChild(element("div", className));
    node.style.left = `min(${100 * from}%, 100% - ${SLOT_PX}px)`;
    node.style.width = `${100 * (to - from)}%`;
    return node;
  });
}
