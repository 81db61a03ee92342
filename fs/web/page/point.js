// The card for a place: its value in the picture on show, and its curve over the slider's day.

import * as address from "./address.js";
import { chartMessage, drawChart, timeAxis } from "./chart.js";
import { $ } from "./dom.js";
import { compact, describePicture, fixed, HOUR, place, sentence } from "./format.js";
import { request } from "./server.js";

const card = $("#point"), chart = $("#point .chart");

// The samples of one place and channel by their time in seconds, and what was last asked of them.
let series = { subject: "" };
let observed = 0;

const seconds = (time) => Math.floor(Date.parse(time) / 1000);

function csvAddress([lon, lat], channel, from, to) {
  return `point.csv?${new URLSearchParams({ lon, lat, channel, from: compact(from), to: compact(to) })}`;
}

async function fetchSamples(into, channel, csv) {
  const text = await (await request(csv, { signal: into.control.signal })).text();
  for (const [time, name, value, unit] of text.trim().split("\n").map((line) => line.split(","))) {
    if (name === channel) into.samples.set(seconds(time), { value: value === "" ? null : +value, unit });
  }
}

function reading(sample) {
  if (!sample) return [series.complete ? "No value" : "…", ""];
  const { value, unit } = sample;
  if (value === null) return ["No value", "not received"];
  if (unit === "K") return [`${fixed(value - 273.15, 1)} °C`, `${fixed(value, 1)} K`];
  return unit === "%" ? [`${fixed(value, 1)} %`, "albedo"] : [String(value), unit];
}

function draw() {
  [$("#point b").textContent, $("#point .reading span").textContent] = reading(series.samples.get(observed));
  if (series.problem || !series.complete) return chartMessage(chart, sentence(series.problem) || "Reading the day…");
  const points = [...series.samples].sort(([a], [b]) => a - b)
    .map(([time, { value, unit }]) => [1000 * time, value !== null && unit === "K" ? value - 273.15 : value]);
  const mark = points.find(([time, value]) => time === 1000 * observed && value !== null);
  const margin = points.length > 1 ? 0 : HOUR;
  drawChart(chart, points, { from: points[0]?.[0] - margin, to: points.at(-1)?.[0] + margin, axis: timeAxis, leastRange: 4, leap: 2 * HOUR, mark });
}

// The value on show comes first, since a day takes a while. After that only new times are asked for.
async function load(into, pin, picture, from, to) {
  try {
    const now = picture.observed, since = into.complete ? 1000 * Math.max(from / 1000, ...into.samples.keys()) : from;
    await fetchSamples(into, picture.channel, csvAddress(pin, picture.channel, now, now));
    draw();
    await fetchSamples(into, picture.channel, csvAddress(pin, picture.channel, since, to));
    for (const time of into.samples.keys()) if (1000 * time < from) into.samples.delete(time);
    into.problem = "";
  } catch (error) {
    into.problem = error.message;
  }
  into.complete = true;
  if (into === series) draw();
}

export function showPoint(pin, picture, frames) {
  card.hidden = !pin || !picture?.observed || !frames.length;
  const subject = card.hidden ? "" : `${pin} ${picture.channel} ${address.get("day")}`;
  if (subject !== series.subject) {
    series.control?.abort();
    series = { subject, samples: new Map(), asked: new Set(), control: new AbortController() };
  }
  if (card.hidden) return;
  observed = seconds(picture.observed);
  // An observation is made up to half an hour before the time in its name.
  const from = frames[0].time - HOUR / 2, to = frames.at(-1).time + HOUR / 2;
  // A value that was not there may have arrived since, and then the picture has another tag.
  const lacking = series.complete && (series.samples.get(observed)?.value ?? null) === null && !series.asked.has(picture.tag);
  if (series.to !== to || lacking) {
    series.asked.add(picture.tag);
    load(Object.assign(series, { to }), pin, picture, from, to);
  }
  const { title, detail } = describePicture(picture.channel);
  $("#point h2").textContent = place(pin);
  $("#point .foot span").textContent = `${title} ${detail}`;
  $("#point a").href = csvAddress(pin, picture.channel, from, to);
  draw();
}

$("#point button").onclick = () => address.set({ point: "" });
