// Fill the screen with each colour that is asked for, and say when it has been painted.

import { request } from "./request.js";

const root = document.documentElement;
const $ = (id) => document.getElementById(id);

// The second callback comes after the frame that holds the change. A hidden tab gets neither,
// so nothing is measured while the patch cannot be seen.
const painted = () =>
  new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve)));

async function showPatches() {
  for (let shown = 0; ; ) {
    const patch = await request("patch", { shown });
    if (patch.finished) return "Finished. The results are in the terminal.";
    if (patch.number === shown) continue;
    root.style.background = `rgb(${patch.rgb.join(" ")})`;
    await painted();
    shown = patch.number;
  }
}

$("start").onclick = async () => {
  $("message").hidden = $("start").hidden = $("target").hidden = true;
  root.classList.add("measuring");
  // Neither is essential: a large window will do, and the run is short.
  await root.requestFullscreen?.().catch(() => {});
  navigator.wakeLock?.request().catch(() => {});
  $("text").textContent = await showPatches().catch(() => "Stopped. See the terminal.");
  root.classList.remove("measuring");
  root.style.background = "";
  $("message").hidden = false;
  if (document.fullscreenElement) document.exitFullscreen();
};
