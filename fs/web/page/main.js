// Shows the section that the address names, and passes the server's events to all.

import * as address from "./address.js";
import * as aim from "./aim.js";
import * as bulletins from "./bulletins.js";
import { conditionOf, showCondition } from "./condition.js";
import { $ } from "./dom.js";
import * as files from "./files.js";
import * as picture from "./picture.js";
import { listen } from "./server.js";
import * as station from "./station.js";

// Each has show, and may have hide, onStatus and onChange.
const sections = new Map(Object.entries({ picture, station, aim, bulletins, files }));

function show() {
  const tab = sections.has(address.get("tab")) ? address.get("tab") : "picture";
  for (const [name, section] of sections) if (($(`#${name}`).hidden = name !== tab)) section.hide?.();
  for (const button of $("nav").children) button.ariaCurrent = button.dataset.tab === (tab === "aim" ? "station" : tab);
  sections.get(tab).show();
}

addEventListener("click", (event) => {
  const tab = event.target.closest("[data-tab]")?.dataset.tab;
  if (tab) address.go({ tab: tab === "picture" ? "" : tab });
  // After a click with the mouse, Space should loop rather than press that button again.
  if (event.detail) event.target.closest("button")?.blur();
});

address.watch(show);
show();
listen(
  (status) => {
    showCondition($("#condition"), conditionOf(status));
    for (const section of sections.values()) section.onStatus?.(status);
  },
  () => sections.forEach((section) => section.onChange?.()),
);
