// Draws small charts that stretch to fit their element.

import { el, percent, svg } from "./dom.js";
import { clock, fixed } from "./format.js";

const multiples = (step, from, to) => {
  const first = Math.ceil(from / step - 1e-9);
  return Array.from({ length: Math.floor(to / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step);
};

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((n) => n * power >= least);
}

const label = (value) => fixed(value, 2).replace(/\.?0+$/, "");

// An axis gives at most so many pairs of a value and its label.
export const numberAxis = (from, to, most) => multiples(roundStep((to - from) / most), from, to).map((x) => [x, label(x)]);

export function timeAxis(from, to, most) {
  const minutes = [1, 2, 5, 10, 30, 60, 120, 180, 360, 720].find((n) => n * 60e3 * most >= to - from) ?? 1440;
  return multiples(minutes * 60e3, from, to).map((time) => [time, clock(time)]);
}

// Splits points where y is null or x leaps.
function runs(points, leap) {
  const all = [[]];
  points.forEach((point, i) => {
    if (point[1] === null || point[0] - points[i - 1]?.[0] > leap) all.push([]);
    if (point[1] !== null) all.at(-1).push(point);
  });
  return all.filter((run) => run.length);
}

export const chartMessage = (node, text) => node.replaceChildren(el("p", {}, text));

// Points are [x, y], and x runs over from..to. The scale of y spans at least
// leastRange. With fromZero it starts at 0. The mark is one point to pick out.
export function drawChart(node, points, { from, to, axis = () => [], leastRange, leap = Infinity, fromZero = false, mark, empty = "" }) {
  const values = points.map(([, y]) => y).filter((y) => y !== null);
  if (!values.length) return chartMessage(node, empty);
  let low = fromZero ? 0 : Math.min(...values), high = Math.max(...values);
  const lack = Math.max(leastRange - (high - low), 0);
  [low, high] = fromZero ? [0, high + lack] : [low - lack / 2, high + lack / 2];
  const step = roundStep((high - low) / (node.clientHeight > 100 ? 4 : 2));
  [low, high] = [Math.floor(low / step) * step, Math.ceil(high / step) * step];

  const across = (x) => (to > from ? (x - from) / (to - from) : 0.5), down = (y) => (high - y) / (high - low);
  const at = ([x, y]) => `${(1000 * across(x)).toFixed(1)} ${(1000 * down(y)).toFixed(1)}`;
  const path = (name, parts) => svg("path", { class: name, d: parts.join("") });
  const rules = multiples(step, low, high), lines = runs(points, leap);
  node.replaceChildren(
    svg("svg", { viewBox: "0 0 1000 1000", preserveAspectRatio: "none", "aria-hidden": true },
      path("rule", rules.map((y) => `M0 ${1000 * down(y)}H1000`)),
      path("under", lines.map((run) => `M${at([run[0][0], low])}L${run.map(at).join("L")}V1000z`)),
      path("line", lines.map((run) => `M${run.map(at).join("L")}h0`)),
      mark && path("mark", [`M${at(mark)}h0`])),
    ...rules.map((y) => el("span", { class: "y", style: { top: percent(down(y)) } }, label(y))),
    ...axis(from, to, Math.max(node.clientWidth / 56, 2)).map(([x, text]) => el("span", { class: "x", style: { left: percent(across(x)) } }, text)),
  );
}
