// Writes times, numbers and names for people. Times are in UTC, as the satellite's are.

export const HOUR = 3600e3;

const iso = (time) => new Date(time).toISOString();
export const clock = (time) => iso(time).slice(11, 16);
export const stamp = (time) => `${iso(time).slice(0, 10)} ${clock(time)}`;
// As the names in /by-time have it.
export const compact = (time) => iso(time).replace(/[-:]|\.\d+/g, "");

const dates = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", year: "numeric", timeZone: "UTC" });
export const date = (time) => dates.format(new Date(time));
export const dayLabel = (name) => date(Date.UTC(name.slice(0, 4), name.slice(4, 6) - 1, name.slice(6)));

export function duration(time) {
  const hours = Math.floor(time / HOUR);
  if (hours < 2) return `${Math.floor(time / 60e3)} min`;
  return hours < 48 ? `${hours} hours` : `${count(Math.floor(hours / 24))} days`;
}

export function age(time) {
  const since = Date.now() - new Date(time);
  return since < 60e3 ? "just now" : `${duration(since)} ago`;
}

export const fixed = (value, digits) => (+value.toFixed(digits)).toFixed(digits).replace("-", "−");
export const count = (value) => value.toLocaleString("en-GB");

export function bytes(size) {
  const power = Math.min(Math.floor(Math.log2(size || 1) / 10), 4);
  const value = size / 1024 ** power;
  return `${value.toFixed(power && value < 100 ? 1 : 0)} ${["B", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

export const place = ([lon, lat]) =>
  `${Math.abs(lat).toFixed(2)}° ${lat < 0 ? "S" : "N"}, ${Math.abs(lon).toFixed(2)}° ${lon < 0 ? "W" : "E"}`;

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const sentence = (text) => (text ? `${capital(text)}.` : "");

// GK-2A's pictures and then COMS's, in the order in which they are offered.
const pictures = new Map([
  ["colour", ["Colour", "day and night"]],
  ["VI006", ["Visible", "0.64 µm"]], ["VIS", ["Visible", "0.68 µm"]],
  ["IR105", ["Infrared", "10.5 µm"]], ["IR1", ["Infrared", "10.8 µm"]],
  ["enhanced", ["Cloud tops", ""]],
  ["WV069", ["Water vapour", "6.9 µm"]], ["WV", ["Water vapour", "6.7 µm"]],
  ["SW038", ["Shortwave", "3.8 µm"]], ["SWIR", ["Shortwave", "3.7 µm"]],
  ["IR123", ["Longwave", "12.3 µm"]], ["IR2", ["Longwave", "12.0 µm"]],
  ["fog", ["Night fog", ""]],
  ["split-window", ["Dust and ash", ""]],
]);

export const withoutLink = (name) => name.replace(/-LRIT$/, "");

export function describePicture(name) {
  const bare = withoutLink(name);
  const [title, detail] = pictures.get(bare) ?? [bare, ""];
  const rank = pictures.has(bare) ? [...pictures.keys()].indexOf(bare) : pictures.size;
  return { title, detail, lrit: bare !== name, rank };
}
