// Polls the state and shows it.

import { COLOURS, UNKNOWN_COLOUR, barRow, byId, duration, element, setText } from "./elements.js";
import { Signals } from "./signals.js";
import { Timeline } from "./timeline.js";
import "./talk.js";

const POLL_MS = 250;
const FRESH_S = 3; // An event keeps its colour this long, so that the next one stands out.
// For each state of the link: its badge, and the heading and detail shown in place of a label.
const LINKS = {
  live: ["Live", "Listening", "The first window is filling."],
  waiting: ["Waiting", "No sensor", "It is picked up as soon as it appears."],
  silent: ["No data", "No signal", "The sensor is connected, but sends nothing."],
  away: ["Reconnecting", "No signal", "The sensor is away. It is picked up when it returns."],
  ended: ["Ended", "Finished", "The recording has ended."],
  lost: ["Offline", "No connection", "edgehar live has stopped, or is out of reach."],
};
const FAULTS = {
  lost_samples: "Lost",
  bad_frames: "Damaged",
  clipped_samples: "Clipped",
  saturated_values: "Saturated",
  gaps: "Gaps",
  reconnections: "Reconnections",
};

let shown = null; // the last state
let timeline = null;
let signals = null;
let classes = [];
let events = [];
let hasOnlyEvents = false;

function sureness(confidence) {
  return `${Math.round(100 * confidence)}% confidence`;
}

function build(state) {
  const styled = (name, index) => ({
    name: name.replaceAll("_", " "),
    colour: COLOURS[index % COLOURS.length],
  });
  classes = state.labels.map(styled);
  classes.at(-1).colour = UNKNOWN_COLOUR;
  events = state.events.names.map(
    (name, index) => classes[state.labels.indexOf(name)] ?? styled(name, classes.length - 1 + index),
  );
  hasOnlyEvents = classes.length === 1;
  for (const id of ["classes", "history"]) byId(id).hidden = hasOnlyEvents;
  timeline = new Timeline(classes, events);
  byId("scores").replaceChildren(...classes.slice(0, -1).map(barRow));
  for (const track of byId("scores").querySelectorAll(".track")) track.append(element("div", "fill"));
  byId("plots").replaceChildren();
  signals = new Signals(
    state.plots.map(({ title, unit, lines }) => {
      const canvas = element("canvas", "");
      const heading = element("span", "", unit ? `${title} (${unit})` : title);
      const legend = lines.map(([axis]) => element("b", axis, axis));
      const caption = element("figcaption", "", heading, ...legend);
      byId("plots").append(element("figure", "", caption, canvas));
      return { canvas, lines };
    }),
  );
}

// Why the headline is not the longest bar, if it is not.
function disagreement({ label, raw, scores }) {
  const unknown = classes.length - 1;
  const best = scores.indexOf(Math.max(...scores));
  if (scores[label] === scores[best]) return "";
  const { name } = classes[best];
  if (label === unknown && raw === unknown) {
    return `The last window is nearest to ${name}, but too odd or unclear to be named.`;
  }
  return `The last window alone looks like ${name}. The headline weighs several windows.`;
}

function showNow({ link, now, fault, absence }) {
  let [badge, heading, detail] = LINKS[link];
  let why = absence ?? "";
  if (fault) {
    const advice = fault.advice ?? "it is sound again, and a window is filling";
    [badge, heading] = ["Faulty signal", hasOnlyEvents ? "Faulty signal" : "unknown"];
    detail = `${fault.reason[0].toUpperCase()}${fault.reason.slice(1)} · ${advice}.`;
    [link, now] = ["faulty", null];
  }
  setText(byId("link"), badge);
  byId("link").className = link;
  // Without classes there is one card: the latest event, unless something is wrong.
  byId("now").hidden = hasOnlyEvents && ["live", "ended"].includes(link);
  byId("latest").hidden = !events.length || (hasOnlyEvents && !byId("now").hidden);
  const { name, colour } = now ? classes[now.label] : { name: heading, colour: UNKNOWN_COLOUR };
  setText(byId("activity"), name);
  document.title = `${byId("now").hidden ? byId("event").textContent : name} · edgehar`;
  byId("now").style.setProperty("--colour", colour);
  if (now) {
    const isUnrated = now.label === classes.length - 1 && !now.confidence;
    detail = `for ${duration(now.duration_s)}${isUnrated ? "" : ` · ${sureness(now.confidence)}`}`;
    why = disagreement(now);
  }
  setText(byId("why"), why);
  setText(byId("detail"), detail);
  [...byId("scores").children].forEach((row, index) => {
    const score = now?.scores[index] ?? 0;
    row.querySelector(".fill").style.width = `${100 * score}%`;
    setText(row.querySelector(".figure"), now ? `${Math.round(100 * score)}%` : "–");
    row.classList.toggle("chosen", now?.label === index);
  });
}

function showLatest({ events: { recent, bout, counts }, link }) {
  const latest = recent.at(-1);
  const [index, age, confidence] = latest ?? [];
  const isLive = link === "live";
  const isFresh = isLive && age < FRESH_S + (bout?.each_s ?? 0);
  byId("latest").style.setProperty("--colour", isFresh ? events[index].colour : UNKNOWN_COLOUR);
  const count = bout ? ` × ${bout.count.toLocaleString("en")}` : "";
  setText(byId("event"), latest ? events[index].name + count : isLive ? "Listening" : "None");
  const pace = bout ? ` · ${Math.round(bout.per_minute)} a minute` : "";
  const ago = isLive && age < 1 ? "just now" : `${duration(age)} ago`;
  const when = { ended: `${duration(age)} before the end`, lost: "before the connection broke" };
  const detail = `${when[link] ?? ago}${pace} · ${sureness(confidence)}`;
  const none = counts.some(Boolean) ? "None since the restart." : "There has been no event.";
  setText(byId("event-detail"), latest ? detail : none);
}

// What is no longer current is faded, and says how old it is.
function showAge({ link, quiet_s, signal }) {
  document.body.dataset.link = link;
  const title = {
    live: `Signals, last ${signal.span_s} seconds`,
    ended: "Signals at the end",
    lost: "Old signals, from before the connection broke",
  };
  const old = signal.end ? `Old signals, from ${duration(quiet_s)} ago` : "No signals yet";
  setText(byId("signals-title"), title[link] ?? old);
}

function showAddress(url) {
  byId("join").hidden = !url;
  if (!url || byId("address").textContent === url) return;
  const alt = "A QR code of this address";
  byId("qr").replaceChildren(Object.assign(new Image(), { alt, src: `qr.svg?${encodeURIComponent(url)}` }));
  setText(byId("address"), url);
}

function showHealth(health) {
  const entry = (name, text, className = "") =>
    element("div", "", element("dt", "", name), element("dd", className, text));
  byId("health").replaceChildren(
    entry("Arriving", health.rate_hz === null ? "–" : `${Math.round(health.rate_hz)} Hz`),
    entry("Samples", health.samples.toLocaleString("en")),
    ...Object.entries(FAULTS).map(([key, name]) =>
      entry(name, health[key].toLocaleString("en"), health[key] ? "fault" : ""),
    ),
  );
}

function show(state) {
  if (state.run !== shown?.run) build(state);
  shown = state;
  setText(byId("about"), [state.source, state.model].filter(Boolean).join(" · "));
  showAddress(state.qr_url);
  showAge(state);
  showLatest(state);
  showNow(state);
  timeline.show(state);
  showHealth(state.health);
  signals.add(state.signal);
}

function showOffline() {
  if (shown) {
    const state = { ...shown, link: "lost" };
    showAge(state);
    showLatest(state);
    showHealth({ ...state.health, rate_hz: null });
    setText(byId("timeline-end"), "when the connection broke");
  }
  showNow({ link: "lost" });
}

async function fetchState() {
  const known = { points: signals?.end ?? 0, history: "none", ...timeline?.known };
  const options = { signal: AbortSignal.timeout(5000) };
  const response = await fetch(`state?${new URLSearchParams(known)}`, options);
  return response.json();
}

async function poll() {
  const state = document.hidden && shown ? undefined : await fetchState().catch(() => null);
  setTimeout(poll, state ? POLL_MS : 4 * POLL_MS);
  if (state) show(state);
  else if (state === null) showOffline();
  else document.title = "edgehar"; // A hidden tab is not kept up to date.
}

async function reset() {
  if (!confirm("Clear the timeline and the totals for everyone who watches? A log stays whole.")) return;
  const response = await fetch(`reset?history=${timeline?.id}`, { method: "POST" }).catch(() => null);
  if (!response?.ok) alert(`Nothing was cleared. ${(await response?.text()) ?? LINKS.lost[2]}`);
}

byId("reset").addEventListener("click", reset);
poll();
