// Knows the observations, which of them the address asks for, and runs the slider.

import * as address from "./address.js";
import { $, el, percent, rebuild, setOptions } from "./dom.js";
import { clock, compact, dayLabel, HOUR } from "./format.js";
import { getJSON } from "./server.js";

const FULL_DISK = "FD";
const slider = $("#slider");

let recent = null, shown = { days: [], observations: [] }, shownDay = "";

async function fetchTimeline(day) {
  const timeline = await getJSON(`api/timeline?day=${encodeURIComponent(day)}`);
  for (const o of timeline.observations) Object.assign(o, { name: compact(o.time), time: Date.parse(o.time), mode: o.path.split("/")[1] });
  return timeline;
}

export function forget() {
  recent = null;
}

// Fetches what the address needs. A time that is no longer recent brings its day.
export async function refresh() {
  const stale = !recent, latest = (recent ??= await fetchTimeline("")), time = address.get("time");
  const day = address.get("day") || (time < (latest.observations[0]?.name ?? "") ? time.slice(0, 8) : "");
  if (!day) shown = latest;
  else if (stale || day !== shownDay) shown = await fetchTimeline(day);
  shownDay = day;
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
