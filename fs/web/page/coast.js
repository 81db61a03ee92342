// Draws coastlines over a picture.

import { request } from "./server.js";

const LINE_BREAK = -32768;
// Lines are cut into pieces of so many points, so that those out of sight cost nothing.
const PIECE = 200;
// Paths are this many units to a picture's width, since browsers round very small ones.
const UNITS = 4096;

// By detail: the server's points, and their pieces in the last projection.
const coasts = new Map();

function project(points, projection) {
  const pieces = [];
  let piece = null, east = 0, north = 0;
  const start = ([x, y]) => {
    pieces.push((piece = { path: new Path2D(), length: 0, left: x, right: x, top: y, bottom: y }));
    piece.path.moveTo(x * UNITS, y * UNITS);
  };
  for (let i = 0; i < points.length; i += 2) {
    const at = points[i] === LINE_BREAK ? null : projection.position((east += points[i]) / 100, (north += points[i + 1]) / 100);
    if (!at) piece = null;
    else if (!piece) start(at);
    else {
      const [x, y] = at;
      piece.path.lineTo(x * UNITS, y * UNITS);
      piece.left = Math.min(piece.left, x);
      piece.right = Math.max(piece.right, x);
      piece.top = Math.min(piece.top, y);
      piece.bottom = Math.max(piece.bottom, y);
      if (++piece.length === PIECE) start(at);
    }
  }
  return pieces;
}

function fetchCoast(detail, onLoad) {
  if (coasts.has(detail)) return;
  coasts.set(detail, null);
  request(`api/coast/${detail}`).then((response) => response.arrayBuffer()).then(
    (buffer) => onLoad(coasts.set(detail, { points: new Int16Array(buffer) })),
    () => setTimeout(() => coasts.delete(detail), 5000),
  );
}

// The context's unit is the picture's width, which takes scale pixels of the screen.
// The box is what is in sight.
export function drawCoast(context, projection, box, scale, onLoad) {
  const [west, east] = [128, 129].map((lon) => projection.position(lon, 0));
  if (!west || !east) return;
  const pixelsPerDegree = (east[0] - west[0]) * scale;
  const detail = pixelsPerDegree > 30 ? "fine" : "coarse";
  fetchCoast(detail, onLoad);
  const coast = coasts.get(detail) ?? coasts.get("coarse");
  if (!coast) return;
  if (coast.key !== projection.key) Object.assign(coast, { key: projection.key, pieces: project(coast.points, projection) });
  context.save();
  context.beginPath();
  context.rect(0, 0, 1, projection.height);
  context.clip();
  context.scale(1 / UNITS, 1 / UNITS);
  const inSight = coast.pieces.filter((p) => p.right > box.left && p.left < box.right && p.bottom > box.top && p.top < box.bottom);
  const weight = Math.min(0.55 + pixelsPerDegree / 50, 1), pixel = (weight * UNITS) / scale;
  context.globalAlpha = weight;
  // A dark edge keeps the line visible on white cloud.
  for (const [strokeStyle, pixels] of [["#0005", 2.4], ["#ffd27a", 1]]) {
    Object.assign(context, { strokeStyle, lineWidth: pixels * pixel, lineJoin: "bevel" });
    for (const { path } of inSight) context.stroke(path);
  }
  context.restore();
}
