// The live page: ask for news several times a second, and show it.

import { drawChannels, drawDiagram, drawStrip } from "./charts.js";
import { request, sleep } from "./request.js";

const POLL_MS = 100;
const CHARTED_READINGS = 600;

const $ = (id) => document.getElementById(id);
const setup = await request("setup");
const history = [];
let state = {};
let refusal = null;

const fixed = (value, decimals, unit = "") =>
  value == null ? "–" : `${value.toFixed(decimals)}${unit}`;
const signed = (value, ...format) => (value > 0 ? "+" : "") + fixed(value, ...format);
const level = (value) => (value == null ? "–" : String(Number(value.toPrecision(4))));

function list(node, entries) {
  node.replaceChildren(...Object.entries(entries).flatMap(([term, text]) => [
    Object.assign(document.createElement("dt"), { textContent: term }),
    Object.assign(document.createElement("dd"), { textContent: text }),
  ]));
}

function showReading(r) {
  const flags = r.flags.join(", ").replaceAll("_", " ");
  $("reading").classList.toggle("flagged", r.flags.length > 0);
  $("level").textContent = level(r.Y);
  $("level-unit").textContent = r.unit?.replace("m2", "m²");
  $("flags").textContent = !flags ? "no flags" : `${r.Y == null ? "Refused" : "Flagged"}: ${flags}`;
  list($("values"), {
    "CCT": fixed(r.cct_k, 0, " K"),
    "Duv": signed(r.duv, 4),
    "x, y": `${fixed(r.x, 4)}, ${fixed(r.y, 4)}`,
    "u′, v′": `${fixed(r.u_prime, 4)}, ${fixed(r.v_prime, 4)}`,
    "Uncertainty in u′v′, 95%": r.uncertainty_uv == null ? "–" : `±${fixed(r.uncertainty_uv, 4)}`,
    "X, Y, Z": [r.X, r.Y, r.Z].map(level).join(", "),
    "Profile": r.profile ?? "–",
    "Exposure": `${r.gain}×, ${r.time_ms} ms`,
  });
}

function draw() {
  const latest = history.at(-1);
  if (latest) showReading(latest);
  $("reference").hidden = !state.reference;
  list($("difference"), {
    "Δu′v′": fixed(state.difference?.uv, 4),
    "Level": signed(state.difference?.level_percent, 1, "%"),
    "Mired shift": signed(state.difference?.mired, 1),
  });
  drawDiagram($("diagram"), setup.loci, latest, state.reference, $("zoom").checked);
  drawChannels($("channels"), latest);
  drawStrip($("strip"), history, $("quantity").value);
}

function showTrouble(text) {
  $("trouble").textContent = text ?? refusal;
  $("trouble").hidden = !(text ?? refusal);
  $("reading").classList.toggle("stale", Boolean(text) || state.paused);
}

async function poll() {
  const before = JSON.stringify(state.reference);
  state = await request(`state?after=${history.at(-1)?.sequence ?? 0}`);
  history.push(...state.readings);
  history.splice(0, history.length - CHARTED_READINGS);
  $("pause").textContent = state.paused ? "Resume" : "Pause";
  $("hold").textContent = state.reference ? "Clear reference" : "Hold as reference";
  if (state.screen) $("screen").src = `data:image/png;base64,${state.screen}`;
  if (state.readings.length || JSON.stringify(state.reference) !== before) draw();
  showTrouble(state.trouble);
}

// Actions go one after another, so that a button's release never overtakes its press.
let sending = Promise.resolve();
function act(path, body) {
  sending = sending.then(() => request(path, body)).then(
    () => { refusal = null; },
    (error) => { refusal = error.message; },
  );
}

function wireSimulator(light) {
  $("simulator").hidden = false;
  const fields = $("light").elements;
  fields.light.value = light.name;
  fields.lux.value = light.lux;
  $("light").onsubmit = (event) => {
    event.preventDefault();
    act("light", { name: fields.light.value, lux: fields.lux.valueAsNumber });
  };
  for (const button of document.querySelectorAll("[data-button]")) {
    const hold = (down) => act("button", { name: button.dataset.button, down });
    button.onpointerdown = (event) => { button.setPointerCapture(event.pointerId); hold(true); };
    button.onlostpointercapture = () => hold(false);
    button.onclick = (event) => { if (event.detail === 0) [true, false].forEach(hold); }; // a key
  }
}

$("unit").textContent = setup.unit;
$("pause").onclick = () => act("pause", { paused: !state.paused });
$("hold").onclick = () => act("reference", { held: !state.reference });
$("zoom").onchange = $("quantity").onchange = draw;
if (setup.light) wireSimulator(setup.light);
draw();

for (;;) {
  try {
    await poll();
  } catch {
    showTrouble("tristim view has stopped. These values are old.");
    break;
  }
  await sleep(POLL_MS);
}
