// Offers an observation's areas and pictures, and labels the one on show.

import * as address from "./address.js";
import { numberAxis } from "./chart.js";
import { $, el, percent, rebuild, setOptions } from "./dom.js";
import { age, capital, clock, compact, date, describePicture, HOUR, withoutLink } from "./format.js";
import { pictureAddress } from "./tiles.js";

const MODES = new Map([["FD", "Full disk"], ["ENH", "Northern hemisphere"], ["LSH", "Southern hemisphere"]]);

function offered(observation) {
  const order = ({ name }) => describePicture(name).rank + 100 * describePicture(name).lrit;
  return (observation?.pictures ?? []).filter((p) => p.region === address.get("region")).sort((a, b) => order(a) - order(b));
}

// Returns the picture that the address asks for. Either link's will do.
export function pick(observation) {
  const pictures = offered(observation), name = address.get("picture");
  if (!name) return pictures[0];
  return pictures.find((p) => p.name === name) ?? pictures.find((p) => withoutLink(p.name) === withoutLink(name));
}

export function showChoices({ observation, picture: chosen }, modes, mode) {
  const region = address.get("region");
  const regions = new Set([...(observation?.pictures ?? []).map((p) => p.region), region].filter(Boolean));
  const areas = [
    ...(modes.length ? modes : ["FD"]).map((m) => [`mode/${m}`, MODES.get(m) ?? m]),
    ...[...regions].map((r) => [`region/${r}`, capital(r.replaceAll(/[-_]/g, " "))]),
  ];
  setOptions($("#area"), areas, region ? `region/${region}` : `mode/${mode ?? "FD"}`);

  const names = offered(observation).map((p) => p.name), bothLinks = new Set(names.map((n) => describePicture(n).lrit)).size > 1;
  rebuild($("#choices"), names, () => names.map((name) => {
    const { title, detail, lrit } = describePicture(name);
    const small = lrit && bothLinks ? el("small", { class: "telling" }, "LRIT") : el("small", {}, detail);
    return el("button", { value: name, onclick: () => address.set({ picture: name }) }, title, small);
  }));
  for (const button of $("#choices").children) {
    const pressed = button.value === chosen?.name;
    if (pressed && button.ariaPressed !== "true") button.scrollIntoView({ block: "nearest", inline: "nearest" });
    button.ariaPressed = pressed;
  }
}

export function stepChoice(by) {
  const buttons = [...$("#choices").children];
  buttons[buttons.findIndex((b) => b.ariaPressed === "true") + by]?.click();
}

function drawLegend({ values, colours }) {
  const low = values[0], high = values.at(-1);
  const stops = colours.map((colour, i) => `${colour} ${percent((values[i] - low) / (high - low))}`);
  // A scale is of temperatures, or of their differences.
  const [zero, unit] = low > 100 ? [273.15, "°C"] : [0, "K"];
  const label = ([value, text]) => el("span", { style: { left: percent((value + zero - low) / (high - low)) } }, text);
  return [
    el("i", { style: { background: `linear-gradient(90deg, ${stops})` } }),
    el("p", {}, ...numberAxis(low - zero, high - zero, 8).map(label), el("b", {}, unit)),
  ];
}

export function showCaption({ frame, observation, picture }) {
  $("#stage").toggleAttribute("data-shown", !!picture);
  if (!picture) return;
  const time = picture.observed ?? frame.time, recent = Date.now() - frame.time < 48 * HOUR;
  const { title } = describePicture(picture.name);
  $("#stage").dataset.shown = picture.path;
  $("#canvas").ariaLabel = `${title}, ${date(time)}, ${clock(time)} UTC`;
  $("#caption h1").replaceChildren(clock(time), el("small", {}, "UTC"));
  $("#caption p").textContent = recent ? `${date(time)} · ${age(time)}` : date(time);
  $("#caption .note").textContent = observation.mended ? "Some pixels are estimated" : "";
  $("#legend").hidden = !picture.legend;
  if (picture.legend) rebuild($("#legend"), picture.legend, drawLegend);
  Object.assign($("#save"), { href: pictureAddress(picture), download: `${compact(frame.time)}_${picture.name}.jpg` });
}

$("#area").onchange = (event) => {
  const [kind, name] = event.target.value.split("/");
  // A region has only the channels and colour.
  const picture = /^(enhanced|fog|split-window)/.test(address.get("picture")) ? "" : address.get("picture");
  address.set({ region: "", view: "", picture, [kind]: name === "FD" ? "" : name });
};
