// What studio.py runs inside the page.

// From the key to the frame after the plot is drawn.
window.zoomMs = key => new Promise(done => {
  const plot = document.querySelector(".plot"), startMs = performance.now();
  new MutationObserver((_, observer) => {
    if (plot.ariaBusy !== "false") return;
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => done(performance.now() - startMs)));
  }).observe(plot, {attributeFilter: ["aria-busy"]});
  document.body.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true}));
});

window.longestFile = async () => {
  const {recordings} = await (await fetch("api/overview")).json();
  return recordings.sort((a, b) => b.seconds - a.seconds)[0].file;
};
