// The view for a talk. It fills the window even where a browser has no full screen, as on an iPhone.

import { byId } from "./elements.js";

const isOn = () => document.body.classList.contains("talk");

function show(wanted) {
  document.body.classList.toggle("talk", wanted);
  byId("talk").setAttribute("aria-pressed", wanted);
  byId("talk").textContent = wanted ? "Exit" : "Full screen";
  if (wanted) document.documentElement.requestFullscreen?.().catch(() => {});
  else if (document.fullscreenElement) document.exitFullscreen();
}

byId("talk").addEventListener("click", () => show(!isOn()));
document.addEventListener("fullscreenchange", () => document.fullscreenElement || show(false));
document.addEventListener("keydown", ({ key, ctrlKey, metaKey, altKey }) => {
  if (key === "Escape") show(false);
  if (key.toLowerCase() === "f" && !(ctrlKey || metaKey || altKey)) show(!isOn());
});
if (location.hash === "#talk") show(true);
