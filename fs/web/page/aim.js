// The aiming view: one figure, large enough to read from the dish.

import { drawChart } from "./chart.js";
import { aimOf, conditionOf, showCondition } from "./condition.js";
import { $, percent } from "./dom.js";
import { fixed } from "./format.js";
import { chosenSource } from "./station.js";

// The meter's ends in dB, and how much time the trace spans.
const LOW = -9, HIGH = 15, TRACE = 90e3;

let status, best = null, trace = [];

export function show() {
  const source = chosenSource(status), reading = trace.at(-1)?.[1] ?? null, condition = conditionOf(status, source);
  const share = (db) => percent(db === null ? 0 : (db - LOW) / (HIGH - LOW));
  const glimpse = reading !== null && !source?.locked;
  showCondition($("#aim"), glimpse ? { level: "warn", title: "Signal, but no lock" } : { ...condition, title: condition.title.split(" · ")[0] });
  $("#aim-figure b").textContent = reading === null ? "–" : fixed(reading, 1);
  $("#aim-meter i").style.width = share(reading);
  $("#aim").classList.toggle("silent", reading === null);
  $("#aim-meter u").hidden = best === null;
  $("#aim-meter u").style.left = share(best);
  $("#aim-best").textContent = best === null ? "No reading yet" : `Best ${fixed(best, 1)} dB`;
  $("#aim-advice").textContent = reading === null
    ? `${condition.detail} ${condition.aim ? "Point at 128.2° east, and sweep slowly." : ""}`
    : "Move the dish for the highest figure, and then turn the feed for the same.";
  drawChart($("#aim-chart"), trace, { from: Date.now() - TRACE, to: Date.now(), leastRange: 2, leap: 5000 });
}

export function onStatus(report) {
  status = report;
  const source = chosenSource(status), reading = source?.running ? aimOf(source) : null;
  trace = [...trace.filter(([time]) => Date.now() - time < TRACE), [Date.now(), reading]];
  if (reading !== null) best = Math.max(best ?? reading, reading);
  if (!$("#aim").hidden) show();
}

$("#aim-best").onclick = () => {
  best = trace.at(-1)?.[1] ?? null;
  show();
};
