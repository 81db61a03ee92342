// The bulletins section: a day's additional data, and one message of it.

import * as address from "./address.js";
import { $, el, icon, rebuild, setOptions } from "./dom.js";
import { bytes, clock, date, dayLabel, sentence } from "./format.js";
import { escapePath, getJSON, oneAtATime, request } from "./server.js";

const LONGEST_TEXT = 256 << 10;
const TYPES = new Map([["ANT", "Announcement"], ["CT", "Cloud type"], ["CTT", "Cloud top temperature"], ["CTH", "Cloud top height"], ["GOCI", "Ocean colour"]]);

let listing = null, listedDay = "", opened = "";

const title = (message) => TYPES.get(message.type) ?? message.type;
const nothing = (text) => el("p", { class: "nothing" }, text);

function kind({ path, readable }) {
  if (!readable) return "Cannot be read";
  return path.endsWith(".txt") ? "Text" : /\.(png|jpg|gif)$/.test(path) ? "Picture" : "Data";
}

// Text that is not UTF-8 is most likely Korean.
function decode(buffer) {
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(buffer, { stream: true });
  } catch {
    return new TextDecoder("euc-kr").decode(buffer);
  }
}

// KMA ends some lines with a carriage return alone.
const lines = (text) => text.replaceAll("\0", "").replaceAll(/\r+\n?/g, "\n");

async function content(message, file) {
  if (!message.readable) {
    const report = await getJSON(file);
    return [nothing(sentence(report.key_problem ?? report.header_problem ?? "the file has no content"))];
  }
  if (kind(message) === "Picture") return [el("img", { src: file, alt: title(message) })];
  if (kind(message) === "Data" || !message.size) return [nothing("This is neither text nor a picture. Download it to look inside.")];
  const buffer = await (await request(file, { headers: { Range: `bytes=0-${LONGEST_TEXT - 1}` } })).arrayBuffer();
  return [el("pre", { class: "card" }, lines(decode(buffer))), message.size > LONGEST_TEXT && nothing("The download has the rest.")];
}

async function open(message, day) {
  if (!message) return [nothing(`No bulletins ${day ? `on ${dayLabel(day)}` : "yet"}. The satellite sends its schedule and other data between pictures.`)];
  const file = `files/${escapePath(message.path)}`;
  const heading = el("div", { class: "title" },
    el("div", {}, el("h1", {}, title(message)), el("p", {}, `${date(message.time)}, ${clock(message.time)} UTC`)),
    el("a", { class: "action", href: file, download: message.path.replaceAll("/", "_") }, icon("save"), "Download"));
  return [heading, ...(await content(message, file))].filter(Boolean);
}

// The address has a message's path, or a day alone.
export const show = oneAtATime(async () => {
  try {
    const wanted = address.get("message"), day = wanted.slice(0, 8);
    if (!listing || (day !== listedDay && day !== listing.day)) [listing, listedDay] = [await getJSON(`api/messages?day=${encodeURIComponent(day)}`), day];
    const { days, messages } = listing, chosen = messages.find((m) => m.path === wanted) ?? messages[0];
    setOptions($("#message-day"), days.length ? days.toReversed().map((d) => [d, dayLabel(d)]) : [["", "No days yet"]], listing.day);
    rebuild($("#messages"), messages, () => messages.map((m) =>
      el("button", { value: m.path, onclick: () => address.set({ message: m.path }) },
        title(m), el("time", {}, clock(m.time)), el("small", {}, m.readable ? `${kind(m)}, ${bytes(m.size)}` : kind(m)))));
    for (const button of $("#messages").children) button.ariaPressed = button.value === chosen.path;
    const key = JSON.stringify([chosen, listing.day]);
    if (key !== opened) {
      $('#messages [aria-pressed="true"]')?.scrollIntoView({ block: "nearest", inline: "nearest" });
      $("#message").replaceChildren(...(await open(chosen, listing.day)));
      $("#message").scrollTop = 0;
    }
    opened = key;
  } catch (error) {
    opened = "";
    $("#message").replaceChildren(nothing(sentence(error.message)));
  }
});

// Listing a day is costly, and messages are rare.
export const onChange = oneAtATime(async () => {
  listing = null;
  if ($("#bulletins").hidden) return;
  await show();
  await new Promise((resolve) => setTimeout(resolve, 15e3));
});

$("#message-day").onchange = (event) => address.set({ message: event.target.value });
