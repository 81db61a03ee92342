// Puts a status report into words.

import { fixed, sentence } from "./format.js";

// Returns the reading to aim by, or null.
export const aimOf = (source) => source?.signal?.aim_db ?? (source?.signal?.carrier ? source.signal.esn0_db : null);

// One working source is enough, so the best speaks for the station.
export function bestSource(status) {
  const merit = (s) => 4 * (s.live && s.running) + 2 * s.running + s.locked;
  return status?.sources?.toSorted((a, b) => merit(b) - merit(a))[0];
}

// Returns a level (good, warn, bad or idle), a title, a detail, and whether aiming may help.
// A status of null is a station that does not answer, and undefined one that has yet to.
export function conditionOf(status, source = bestSource(status)) {
  const is = (level, title, detail, aim = false) => ({ level, title, detail: sentence(detail), aim });
  if (status === undefined) return is("idle", "", "");
  if (status === null) return is("bad", "Station unreachable", "check that hritfs is running, and the network; this page keeps trying");
  if (status.store.disk_full) return is("bad", "Disk full", status.problem);
  if (!source) {
    if (status.problem) return is("bad", "Store fault", status.problem);
    return is("idle", "Not receiving", "no radio or recording is being read, so this page shows what the store holds; to receive, run hritfs ingest with a source");
  }
  const { diagnosis, signal } = source;
  if (!source.running) return is(diagnosis ? "warn" : "idle", source.live ? "Not receiving" : "Recording ended", diagnosis ?? "all of the source has been read");
  if (!source.live) return is(diagnosis ? "warn" : "good", "Reading a recording", diagnosis ?? source.source);
  if (!source.connection.connected || source.connection.stalled) return is("bad", source.ever_locked ? "Signal lost" : "No radio", diagnosis);
  if (!source.locked) return is("bad", source.ever_locked ? "Signal lost" : "No signal", diagnosis ?? "looking for the broadcast", !!signal);
  const strength = signal?.carrier ? ` · ${fixed(signal.esn0_db, 1)} dB` : "";
  if (!status.healthy || signal?.frame_error_rate > 0.01) return is("warn", `Locked${strength}`, diagnosis ?? status.problem, !!signal);
  return is("good", `Locked${strength}`, diagnosis ?? `receiving ${signal?.link?.toUpperCase() ?? "frames"} from ${source.source}`);
}

// Shows a condition in a node that has a lamp and a span.
export function showCondition(node, { level, title }) {
  node.dataset.level = level;
  node.querySelector("span").textContent = title;
}
