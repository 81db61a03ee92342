// Says what is happening and what to do: over the whole stage if there is no
// picture, or else in a banner while something is wrong.

import { bestSource, conditionOf } from "./condition.js";
import { $, el, icon, prose, rebuild } from "./dom.js";
import { sentence } from "./format.js";

const AIM = ["aim", "Aim the dish"], STATION = ["station", "See the station"];

function fault(status) {
  const { level, title, detail, aim } = conditionOf(status);
  return level === "bad" || level === "warn" ? { level, symbol: "dish", title, detail, action: aim ? AIM : STATION } : null;
}

function emptyStore(status) {
  const source = bestSource(status);
  if (source?.running) {
    return {
      level: "good", symbol: "dish", title: "Waiting for the first picture", action: STATION,
      detail: "The receiver is running. A picture starts every ten minutes, and will appear here by itself.",
    };
  }
  return {
    level: "idle", symbol: "globe", title: "No pictures yet", command: "hritfs ingest rtltcp://HOST",
    detail: "The store has no image, and nothing is being received. Start a radio or a recording, and its pictures will appear here by themselves.",
  };
}

const missingKey = (problem) => ({
  level: "warn", symbol: "key", title: "This picture needs a key",
  detail: `${sentence(problem)} The files are kept, and will all open once hritfs starts with the right key.`,
});

// Returns why a scene has no picture.
function absence({ error, frame, observation, elsewhen }, status) {
  if (status === null) return fault(status);
  if (error) return { level: "bad", symbol: "globe", title: "The picture cannot be shown", detail: sentence(error) };
  if (!frame && elsewhen) return { level: "idle", symbol: "globe", title: "No pictures on this day", detail: "Choose another day below." };
  if (!frame) return status && (fault(status) ?? emptyStore(status));
  if (observation.keyProblem) return missingKey(observation.keyProblem);
  if (observation.problem) return { level: "bad", symbol: "globe", title: "The picture cannot be shown", detail: sentence(observation.problem) };
  return { level: "idle", symbol: "globe", title: "Not in this observation", detail: "Choose another channel, area or time." };
}

// The banner that was closed stays away until its trouble has passed.
let dismissed = "";

function dismiss() {
  dismissed = $("#notice").dataset.level;
  $("#notice").hidden = true;
}

// The scene is null until the first one is known.
export function showNotice(scene, status) {
  const whole = scene && !scene.picture, notice = whole ? absence(scene, status) : fault(status), node = $("#notice");
  if (!notice) dismissed = "";
  node.hidden = !notice || (!whole && notice.level === dismissed);
  if (node.hidden) return;
  node.className = whole ? "whole" : "banner";
  node.dataset.level = notice.level;
  const { symbol, title, detail, command, action } = notice;
  rebuild(node, [symbol, command, action], () => [
    icon(symbol), el("div", {}, el("h2"), el("p")),
    command && el("code", {}, command),
    action && el("button", { class: "action", "data-tab": action[0] }, action[1]),
    el("button", { class: "dismiss", "aria-label": "Close", onclick: dismiss }, icon("close")),
  ]);
  rebuild(node.querySelector("h2"), [title], (text) => text);
  rebuild(node.querySelector("p"), detail, prose);
}
