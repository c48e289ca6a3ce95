// Shows the screen that the address names, and keeps it up to date.
// A screen is {nodes, update(hasChanged), leave()}; `hasChanged` speaks of the folder.

import { app, send, sync, tell } from "./api.js";
import { dataScreen } from "./data.js";
import { editorScreen } from "./editor.js";
import { fill, forgetColours, setText } from "./parts.js";
import { recordScreen } from "./record.js";
import { reviewScreen } from "./review.js";
import { trainScreen } from "./train.js";
import { tryScreen } from "./try.js";

const SCREENS = new Map(Object.entries({
  record: recordScreen, data: dataScreen, recording: editorScreen,
  review: reviewScreen, train: trainScreen, try: tryScreen,
}));
const QUICK_MS = 200, SLOW_MS = 1000, REFRESH_MS = 5000;

function show() {
  const [asked, query] = location.hash.slice(1).split("?");
  const name = SCREENS.has(asked) ? asked : app.state.has_sensor ? "record" : "data";
  app.screen?.leave?.();
  forgetColours();
  app.screen = SCREENS.get(name)(new URLSearchParams(query));
  fill(document.querySelector("main"), app.screen.nodes);
  document.getElementById("toast").hidden = true;
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#${name === "recording" ? "data" : name}` ? "page" : null;
  }
  scrollTo(0, 0);
  app.screen.update(true);
}

addEventListener("state", ({ detail }) => {
  const { folder, commands } = app.state;
  const box = document.getElementById("commands");
  setText(document.getElementById("folder"), folder);
  box.hidden = !commands.length;
  setText(box.querySelector("code"), commands.at(-1) ?? "");
  setText(box.querySelector("pre"), commands.join("\n"));
  if (app.screen) app.screen.update(detail.hasChanged);
  else show();
});
addEventListener("hashchange", () => app.state && show());
// Whatever an action throws is the studio's own sentence, with its cause and remedy.
addEventListener("unhandledrejection", ({ reason }) => tell(reason.message));

// Files may be added or changed by hand.
setInterval(() => document.hidden || send("refresh").catch(() => null), REFRESH_MS);
for (;;) {
  if (!document.hidden || !app.state) await sync().catch(() => null);
  const isBusy = app.state?.take?.is_running || app.overview?.unread !== null;
  await new Promise((resolve) => setTimeout(resolve, isBusy ? QUICK_MS : SLOW_MS));
}
