// Runs the picture section: shows what the address asks for, and loops.

import * as address from "./address.js";
import { pick, showCaption, showChoices, stepChoice } from "./choices.js";
import { $ } from "./dom.js";
import { withoutLink } from "./format.js";
import { watchGestures } from "./gestures.js";
import { showNotice } from "./notice.js";
import { showPoint } from "./point.js";
import { escapePath, getJSON, oneAtATime } from "./server.js";
import * as timeline from "./timeline.js";
import { Viewer } from "./viewer.js";

const FRAME_TIME = 140, LAST_FRAME_TIME = 900, RETRY = 5000;
// A loop would otherwise ask about all its frames again for each segment that arrives.
const LOOP_SLACK = 120e3, MOST_DESCRIBED = 300;

const busy = { scene: false, tiles: false };
function setBusy(part, value) {
  busy[part] = value;
  $("#stage").ariaBusy = busy.scene || busy.tiles;
}

const viewer = new Viewer($("#canvas"), (value) => setBusy("tiles", value));

// A scene is a frame of the timeline, its observation and the picture of that; or an error.
let scene = null, status;
// Each showing of the address is a run, and ends the one before.
let runs = 0, runKey = "";
// The observations' descriptions by path, each with when it was asked for.
const described = new Map();
let changed = 0;

// After a change in the store, a description will still do if it is younger than slack.
async function describe(frame, slack = 0) {
  if (!frame) return { elsewhen: !!(address.get("day") || address.get("time")) };
  const now = performance.now(), asked = described.get(frame.path)?.asked ?? -Infinity;
  if (asked <= changed && now - asked >= slack) {
    described.set(frame.path, { asked: now, answer: getJSON(`api/observation/${escapePath(frame.path)}`) });
    if (described.size > MOST_DESCRIBED) described.delete([...described.keys()].find((path) => path !== frame.path));
  }
  const observation = await described.get(frame.path).answer;
  return { frame, observation, picture: pick(observation) };
}

function present(next) {
  scene = next;
  viewer.show(scene.picture);
  showCaption(scene);
  showOverlays();
}

function showOverlays() {
  // A disk in colour shows the land by itself, but cloud may cover all of a region.
  const coast = address.get("coast"), picture = scene?.picture;
  viewer.coast = coast ? coast === "on" : !!picture && (!!picture.region || withoutLink(picture.name) !== "colour");
  viewer.pin = address.numbers("point", 2);
  viewer.redraw();
  $("#coast").ariaPressed = viewer.coast;
  $("#point").classList.toggle("above", viewer.pinIsLow);
  showPoint(viewer.pin, picture, timeline.frames());
  showNotice(scene, status);
}

const pause = (time) => new Promise((resolve) => setTimeout(resolve, time));

// Each frame is fetched while the one before is in sight. Those without the picture are left out.
async function loop(current) {
  let rest = pause(FRAME_TIME), at = Infinity;
  while (current()) {
    const frames = timeline.loopFrames(), frame = frames.find((f) => f.time > at) ?? frames[0];
    const next = await describe(frame, frame === frames.at(-1) ? 0 : LOOP_SLACK);
    if (next.picture && current()) await viewer.prepare(next.picture);
    await rest;
    if (next.picture && current()) {
      present(next);
      timeline.draw(frame);
    }
    at = frame.time;
    rest = pause(frame === frames.at(-1) ? LAST_FRAME_TIME : next.picture ? FRAME_TIME : 0);
  }
}

async function run() {
  const mine = ++runs, current = () => mine === runs && !$("#picture").hidden;
  setBusy("scene", true);
  try {
    await timeline.refresh();
    if (!current()) return;
    timeline.draw(timeline.chosen());
    const next = await describe(timeline.chosen());
    if (!current()) return;
    showChoices(next, timeline.modes(), timeline.mode());
    if (next.picture) await viewer.prepare(next.picture);
    if (!current()) return;
    present(next);
    setBusy("scene", false);
    if (address.get("loop") && timeline.frames().length > 1) await loop(current);
  } catch (error) {
    if (!current()) return;
    // A picture that is in sight stays, if all that is wrong is the connection.
    if (error.name !== "AbortError" && (status !== null || !scene)) present({ error: error.message });
    setBusy("scene", false);
    await pause(error.name === "AbortError" ? 0 : RETRY);
    if (!current()) return;
    timeline.forget();
    described.clear();
    run();
  }
}

export function show() {
  const key = JSON.stringify(["picture", "mode", "region", "day", "time", "loop", "span"].map(address.get));
  if (address.get("view") !== viewText()) viewer.view = address.numbers("view", 3);
  showOverlays();
  if (key !== runKey) run();
  runKey = key;
}

export function hide() {
  runKey = "";
}

export function onStatus(report) {
  status = report;
  showNotice(scene, status);
  if (scene) showCaption(scene);
}

// Any observation may have gained a segment. The view is shown again only if that changes it.
export const onChange = oneAtATime(async () => {
  timeline.forget();
  changed = performance.now();
  if (!runKey) return;
  try {
    await timeline.refresh();
    if (address.get("loop") && scene?.picture && timeline.frames().length > 2) return; // the loop takes it in
    const next = await describe(timeline.chosen());
    timeline.draw(timeline.chosen());
    if (JSON.stringify(next) !== JSON.stringify(scene) || address.get("loop")) await Promise.race([run(), pause(RETRY)]);
  } catch {
    run(); // which reports it
  }
  await pause(2000);
});

const viewText = () => viewer.view?.map((value, i) => +value.toFixed(i < 2 ? 5 : 2)).join() ?? "";

// Returns a function that moves the view, and notes that in the address.
const moving = (move) => (...values) => {
  move(...values);
  address.note({ view: viewText() });
};
const pan = moving((right, down) => viewer.pan(right, down));
const zoom = moving((factor, left, top) => viewer.zoom(factor, left, top));
const fit = () => address.set({ view: "" });
const read = (left, top) => address.set({ point: viewer.placeAt(left, top)?.map((degrees) => degrees.toFixed(3)).join() });

watchGestures($("#canvas"), { pan, zoom, tap: read });
$("#zoom-in").onclick = () => zoom(2);
$("#zoom-out").onclick = () => zoom(0.5);
$("#zoom-fit").onclick = fit;
$("#coast").onclick = () => address.set({ coast: viewer.coast ? "off" : "on" });

const PAN = 80;
const keys = new Map(Object.entries({
  ArrowLeft: (shift) => (shift ? pan(PAN, 0) : timeline.step(-1)),
  ArrowRight: (shift) => (shift ? pan(-PAN, 0) : timeline.step(1)),
  ArrowUp: (shift) => (shift ? pan(0, PAN) : stepChoice(-1)),
  ArrowDown: (shift) => (shift ? pan(0, -PAN) : stepChoice(1)),
  "+": () => zoom(2), "=": () => zoom(2), "-": () => zoom(0.5), 0: fit,
  " ": timeline.toggleLoop, Enter: () => read(), Escape: () => address.set({ point: "" }),
}));

addEventListener("keydown", (event) => {
  const controlsOwn = event.target.matches("select") || (event.target.matches("button, a") && [" ", "Enter"].includes(event.key));
  if ($("#picture").hidden || controlsOwn || event.ctrlKey || event.metaKey || event.altKey || !keys.has(event.key)) return;
  event.preventDefault();
  keys.get(event.key)(event.shiftKey);
});
