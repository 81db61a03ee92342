// Cuts pictures into tiles at halvings of their size, and fetches and keeps those.

import { escapePath, request } from "./server.js";

const SIDE = 512;
// A picture up to this width comes in one piece.
const OVERVIEW = 1400;
const KEPT_PIXELS = 32e6;

// Returns the widths that a picture is fetched at, the overview's first.
export function levels({ width, height }) {
  const widths = [width];
  while (widths[0] * Math.max(height / width, 1) > OVERVIEW) widths.unshift(Math.ceil(widths[0] / 2));
  return widths;
}

export const pictureAddress = ({ path }) => `pictures/${escapePath(path.replace(/\.png$/, ""))}.jpg`;

// Returns the tiles of one level that meet a box, the middle ones first. The box
// and the tiles' edges are in shares of the picture's width and height.
export function tilesIn(picture, width, box) {
  const height = Math.max(Math.floor((picture.height * width) / picture.width), 1);
  const side = width === levels(picture)[0] ? OVERVIEW : SIDE;
  const first = (share, size) => Math.max(Math.floor((share * size) / side), 0) * side;
  const tiles = [];
  for (let y = first(box.top, height); y < Math.min(box.bottom, 1) * height; y += side) {
    for (let x = first(box.left, width); x < Math.min(box.right, 1) * width; x += side) {
      const w = Math.min(side, width - x), h = Math.min(side, height - y);
      tiles.push({
        address: `${pictureAddress(picture)}?width=${width}&area=${x},${y},${w},${h}&v=${picture.tag}`,
        left: x / width, top: y / height, right: (x + w) / width, bottom: (y + h) / height,
      });
    }
  }
  const away = (t) => Math.hypot(t.left + t.right - box.left - box.right, t.top + t.bottom - box.top - box.bottom);
  return tiles.sort((a, b) => away(a) - away(b));
}

// Both are by address, and kept has the last used last.
const kept = new Map(), loading = new Map();
let keptPixels = 0;

export function ready(address) {
  const bitmap = kept.get(address);
  if (kept.delete(address)) kept.set(address, bitmap);
  return bitmap;
}

function keep(address, bitmap) {
  keptPixels += bitmap.width * bitmap.height;
  for (const [oldAddress, old] of kept) {
    if (keptPixels <= KEPT_PIXELS) break;
    keptPixels -= old.width * old.height;
    kept.delete(oldAddress);
    old.close();
  }
  kept.set(address, bitmap);
}

// Resolves once the tile is ready.
export async function load(address) {
  if (kept.has(address)) return;
  if (!loading.has(address)) {
    const control = new AbortController();
    const done = request(address, { signal: control.signal })
      .then(async (response) => keep(address, await createImageBitmap(await response.blob())))
      .finally(() => loading.delete(address));
    loading.set(address, { control, done });
  }
  await loading.get(address).done;
}

// Gives up the tiles that have gone out of sight, which ends the server's work on them.
export function loadOnly(addresses) {
  for (const [address, { control }] of loading) if (!addresses.includes(address)) control.abort();
}
