// The station section: its state in words, figures and charts.

import * as address from "./address.js";
import { drawChart, numberAxis, timeAxis } from "./chart.js";
import { aimOf, bestSource, conditionOf, showCondition } from "./condition.js";
import { $, el, meter, prose, rebuild, setOptions } from "./dom.js";
import { age, bytes, count, date, duration, fixed, HOUR, sentence } from "./format.js";
import { getJSON, oneAtATime } from "./server.js";

const HISTORY_LIFE = 15e3;

let status, history = [], historyTime = 0, scope = null;

export const chosenSource = (report) => report?.sources?.[address.get("source")] ?? bestSource(report);

function facts(pairs) {
  return el("dl", { class: "facts" }, ...pairs.filter(Boolean).flatMap(([name, value]) => [el("dt", {}, name), el("dd", {}, value)]));
}

// A figure that has nothing to be measured on is a dash.
function figures(source) {
  const s = source?.signal;
  if (!s) return [];
  const ended = !source.running && source.ever_locked, carrier = s.carrier || ended, locked = source.locked || ended;
  const samples = s.sample_rate && (source.connection.connected || ended), esN0 = ended ? s.mean_esn0_db : aimOf(source);
  return [
    ["Es/N0", esN0 !== null && source.input !== "cadu" && fixed(esN0, 1), "dB"],
    ["Frames lost", locked && fixed(100 * s.frame_error_rate, 1), "%"],
    ["Bit errors", locked && source.input !== "cadu" && fixed(100 * s.viterbi_ber, 2), "%"],
    ["Carrier", samples && carrier && fixed(s.carrier_offset_hz / 1e3, 1), "kHz"],
    ["Level", samples && fixed(s.level_dbfs, 0), "dBFS"],
    ["Clipped", samples && fixed(100 * s.clipped, 1), "%"],
  ];
}

function drawReceiving({ receiving, files, frames, locked, last_file_time: last }) {
  const idle = locked ? "Between files" : "No file in progress";
  return [
    el("p", { class: "lead" }, receiving ? receiving.name || "A file with no name yet" : idle), meter(receiving?.done ?? 0),
    facts([
      ["Last file", last ? age(last) : "none yet"],
      ["Whole files", count(files.complete)], ["Files with holes", count(files.damaged)],
      ["Frames lost", `${count(frames.failed)} of ${count(frames.good + frames.failed)}`],
    ]),
  ];
}

function drawDisk({ store, archive }) {
  const used = store.bytes ?? 0, free = store.free_bytes ?? 0;
  return [
    el("p", { class: "lead" }, `${bytes(used)} stored, ${bytes(free)} free`), meter(used / (used + free || 1)),
    facts([
      ["Files", count(store.files)],
      store.oldest && ["Oldest", date(store.oldest)], store.newest && ["Newest", date(store.newest)],
      archive && ["To upload", `${count(archive.backlog_files)} files, ${bytes(archive.backlog_bytes)}`],
    ]),
  ];
}

// A young station's minutes would be lost on a whole day's axis, so it starts at ten.
function drawHistory(minutes, source) {
  const time = (m) => 1000 * m.time, to = minutes.length ? time(minutes.at(-1)) : 0;
  const options = { from: Math.min(1000 * minutes[0]?.time, to - HOUR / 6), to, axis: timeAxis, leap: 90e3, empty: "Nothing has been measured yet." };
  const levels = minutes.map((m) => [time(m), m.esn0_db ?? null]);
  drawChart($("#esn0-chart"), levels, { ...options, leastRange: 4, mark: levels.findLast(([, db]) => db !== null) });
  // A server of frames passes on none that failed, so its losses show only in the files.
  const loss = (m) => (source.signal ? m.failed / (m.frames || 1) : m.damaged / (m.files || 1));
  const losses = minutes.map((m) => [time(m), 100 * (m.unlocked + (1 - m.unlocked) * loss(m))]);
  $("#loss-unit").textContent = `% of ${source.signal ? "frames" : "files"}; no lock counts as lost`;
  drawChart($("#loss-chart"), losses, { ...options, leastRange: 1, fromZero: true, mark: losses.at(-1) });
}

function drawScope({ rate, spectrum, symbols }) {
  const half = rate / 2e6, floor = spectrum.toSorted((a, b) => a - b)[spectrum.length >> 4];
  const points = spectrum.map((db, i) => [half * ((2 * i + 1) / spectrum.length - 1), Math.max(db - floor, -2)]);
  drawChart($("#spectrum"), points, { from: -half, to: half, axis: numberAxis, leastRange: 8 });
  $("#symbols .dots").setAttribute("d", symbols.map(([i, q]) => `M${i} ${-q}h0`).join(""));
}

function remarks(source) {
  const skew = status?.clock_skew_seconds;
  return [
    source?.signal?.interference && `interference: ${source.signal.interference}`, status?.key_problem, status?.archive?.problem,
    skew && `the station's clock is ${duration(Math.abs(skew) * 1000)} ${skew > 0 ? "ahead of" : "behind"} the broadcast; set it, or turn NTP on`,
  ].map(sentence);
}

function draw() {
  const source = chosenSource(status), sources = status?.sources ?? [], condition = conditionOf(status, source);
  showCondition($("#state"), condition);
  rebuild($("#state p"), [condition.detail, ...remarks(source)].filter(Boolean).join("\n"), prose);
  $("#to-aim").hidden = !source?.live || !source.signal;
  $("#source").hidden = sources.length < 2;
  setOptions($("#source"), sources.map((s, i) => [String(i), s.source]), String(sources.indexOf(source)));
  if (!status) return;
  const has = { source, signal: source?.signal, scope: source?.signal && scope?.spectrum.length };
  for (const card of document.querySelectorAll("[data-needs]")) card.hidden = !has[card.dataset.needs];
  rebuild($("#figures"), figures(source), (all) => all.map(([name, value, unit]) =>
    el("div", { class: "card" }, name, el("b", {}, value || "–", value && el("small", {}, unit)))));
  $("#disk").replaceChildren(...drawDisk(status));
  if (!source) return;
  $("#receiving").replaceChildren(...drawReceiving(source));
  const namesake = sources.filter((s) => s.source === source.source).indexOf(source);
  drawHistory(history.find((h) => h.source === source.source && h.namesake === namesake)?.minutes ?? [], source);
  if (has.scope) drawScope(scope);
}

const refresh = oneAtATime(async () => {
  draw();
  if (!status?.sources.length) return;
  try {
    scope = await getJSON("api/station/scope");
    if (Date.now() - historyTime > HISTORY_LIFE) [history, historyTime] = [await getJSON("api/station/history"), Date.now()];
    draw();
  } catch {
    // The events tell of a station that is lost.
  }
});

export const show = refresh;

export function onStatus(report) {
  status = report;
  if (!$("#station").hidden) refresh();
}

$("#source").onchange = (event) => address.set({ source: event.target.value });
