// Knows the observations, which of them the address asks for, and runs the slider.

import * as address from "./address.js";
import { $, el, percent, rebuild, setOptions } from "./dom.js";
import { clock, compact, dayLabel, HOUR } from "./format.js";
import { getJSON } from "./server.js";

const FULL_DISK = "FD";
const slider = $("#slider");

let shown = { days: [], observations: [] }, shownDay = "";
// Promises by day, where "" is the 24 hours up to the newest observation.
const timelines = new Map();

async function fetchTimeline(day) {
  const timeline = await getJSON(`api/timeline?day=${encodeURIComponent(day)}`), taken = new Set();
  for (const o of timeline.observations) {
    const [, mode, number] = o.path.split("/"), name = compact(o.time);
    Object.assign(o, { name: taken.has(mode + name) ? `${name}_${number}` : name, time: Date.parse(o.time), mode });
    taken.add(mode + name);
  }
  return timeline;
}

const timelineOf = (day) => timelines.get(day) ?? timelines.set(day, fetchTimeline(day)).get(day);

export const forget = () => timelines.clear();

// Fetches what the address needs. A time that is no longer recent brings its day.
export async function refresh() {
  const oldest = (await timelineOf("")).observations[0]?.name ?? "";
  const wanted = () => address.get("day") || (address.get("time") < oldest ? address.get("time").slice(0, 8) : "");
  const day = wanted(), timeline = await timelineOf(day);
  if (day === wanted()) [shown, shownDay] = [timeline, day];
}

export const modes = () => [...new Set(shown.observations.map((o) => o.mode))].sort((a, b) => (b === FULL_DISK) - (a === FULL_DISK));

export const mode = () => modes().find((m) => m === address.get("mode")) ?? modes()[0];

export const frames = (of = mode()) => shown.observations.filter((o) => o.mode === of);

// The newest is passed over while it is still arriving.
function newest() {
  const all = frames();
  return all.length > 1 && all.at(-2).path === shown.finished ? all.at(-2) : all.at(-1);
}

export function chosen() {
  const time = address.get("time");
  return time ? (frames().findLast((o) => o.name <= time) ?? frames()[0]) : newest();
}

export const span = () => (["1", "6", "12", "24"].includes(address.get("span")) ? +address.get("span") : 3);

// A loop ends at the chosen observation. It takes in more than its span rather than stand still.
export function loopFrames() {
  const all = frames(), end = chosen(), last = all.indexOf(end);
  const first = all.findIndex((o) => end.time - o.time <= span() * HOUR);
  return first < last ? all.slice(first, last + 1) : all.filter((o) => o.time <= newest().time);
}

function choose(frame) {
  if (frame) address.set({ time: frame === newest() && !shownDay ? "" : frame.name, day: shownDay, loop: "" });
}

export const step = (by) => choose(frames()[+slider.value + by]);

export function toggleLoop() {
  // Pausing stays on the frame in sight.
  if (address.get("loop")) step(0);
  else if (frames().length > 1) address.set({ loop: "1" });
}

function drawTicks(all) {
  const room = Math.max(Math.floor(slider.clientWidth / 72), 2), every = Math.ceil(all.length / room);
  const stride = [1, 2, 3, 6, 12, 18, 24, 36, 72].find((n) => n >= every) ?? every;
  // Labels fall on round times where they can.
  const first = Math.max(all.slice(0, stride).findIndex((o) => Math.floor(o.time / 600e3) % stride === 0), 0);
  const ticks = all.map((o, i) => [clock(o.time), i / (all.length - 1)]).filter((_, i) => all.length > 1 && i % stride === first);
  rebuild($("#ticks"), ticks, () => ticks.map(([label, share]) => el("span", { style: { left: percent(share) } }, label)));
}

// Shows the controls with the slider at a frame.
export function draw(frame) {
  const all = frames(), looping = !!address.get("loop") && all.length > 1, loop = looping ? loopFrames() : [];
  const index = (o) => all.findIndex((other) => other.path === o?.path);
  slider.max = Math.max(all.length - 1, 1);
  slider.value = all.length > 1 ? index(frame) : 1;
  slider.disabled = $("#play").disabled = $("#span").disabled = all.length < 2;
  slider.ariaValueText = frame ? `${clock(frame.time)} UTC` : "";
  slider.style.setProperty("--from", percent(index(loop[0]) / slider.max));
  slider.style.setProperty("--to", percent(index(loop.at(-1)) / slider.max));
  drawTicks(all);
  $("#play").ariaPressed = looping;
  $("#play use").setAttribute("href", looping ? "#i-pause" : "#i-play");
  if (+$("#span").value !== span()) $("#span").value = span();
  $("#newest").disabled = !shown.days.length;
  $("#newest").ariaPressed = !address.get("time") && !shownDay;
  setOptions($("#day"), [["", "Latest day"], ...shown.days.toReversed().map((day) => [day, dayLabel(day)])], shownDay);
}

slider.oninput = () => step(0);
$("#play").onclick = toggleLoop;
$("#span").onchange = (event) => address.set({ span: event.target.value });
$("#day").onchange = (event) => address.set({ day: event.target.value, time: "", loop: "" });
$("#newest").onclick = () => address.set({ day: "", time: "", loop: "" });
new ResizeObserver(() => drawTicks(frames())).observe(slider);
