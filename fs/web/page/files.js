// The files section: one folder of the tree at a time.

import * as address from "./address.js";
import { $, el, icon } from "./dom.js";
import { bytes, count, sentence, stamp } from "./format.js";
import { escapePath, getJSON, locate, oneAtATime } from "./server.js";
import { pictureAddress } from "./tiles.js";

const ROWS = 300;

const folderLink = (names, ...children) => el("a", { href: address.link({ path: names.join("/") }) }, ...children);

function row(folder, { name, folder: isFolder, size, time, picture }) {
  const path = [...folder, name].join("/"), file = `files/${escapePath(path)}`;
  const view = picture ? pictureAddress({ path }) : /\.(json|txt|png|jpg|gif)$/.test(name) && file;
  return el("div", { class: isFolder ? "entry folder" : "entry" },
    isFolder ? folderLink([path], icon("folder"), name) : el("a", { href: file, download: name }, icon("save"), name),
    el("span", {}, !isFolder && view && el("a", { href: view, target: "_blank", "aria-label": `View ${name}` }, "View")),
    el("span", {}, !isFolder && bytes(size)),
    el("time", {}, Date.parse(time) > 0 && stamp(time)));
}

function rows(folder, entries) {
  const rest = entries.slice(ROWS);
  const more = el("button", { onclick: () => more.replaceWith(...rows(folder, rest)) }, `Show more of the other ${count(rest.length)}`);
  return [...entries.slice(0, ROWS).map((entry) => row(folder, entry)), ...(rest.length ? [more] : [])];
}

// Words come first, and then days, times and numbers with the newest first.
function order(a, b) {
  const dated = (entry) => entry.folder && /^\d/.test(entry.name);
  return b.folder - a.folder || dated(a) - dated(b) || (a.name < b.name === dated(a) ? 1 : -1);
}

export const show = oneAtATime(async () => {
  const folder = address.get("path").split("/").filter(Boolean);
  let content;
  try {
    const entries = await getJSON(`files/${escapePath([...folder, ""].join("/"))}?json`);
    content = entries.length ? rows(folder, entries.sort(order)) : [el("p", { class: "nothing" }, "This folder is empty.")];
  } catch (error) {
    content = [el("p", { class: "nothing" }, sentence(error.message))];
  }
  $("#crumbs").replaceChildren(folderLink([], "Files"), ...folder.flatMap((name, i) => ["/", folderLink(folder.slice(0, i + 1), name)]));
  $("#entries").replaceChildren(...content);
  $("#files").scrollTop = 0;
});

$("#dav").textContent = locate("files/");
