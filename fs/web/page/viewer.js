// Shows one picture on a canvas, at any pan and zoom.

import { drawCoast } from "./coast.js";
import { projectionOf } from "./projection.js";
import { levels, load, loadOnly, ready, tilesIn } from "./tiles.js";

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
// At the deepest zoom, a pixel of the picture takes this many of the screen.
const LARGEST_PIXEL = 4;
const RETRY = 3000;

export class Viewer {
  picture = null;
  coast = false;
  // The place that is marked, as [lon, lat].
  pin = null;
  // x and y are the position at the canvas's centre, and a zoom of 1 shows all.
  #view = { x: 0.5, y: 0.5, zoom: 1 };
  #projection;
  // The tiles of the picture that is to be shown next.
  #coming = [];
  // The tiles whose arrival, or failure, will bring a redraw.
  #awaited = new Set();
  #frame = 0;

  constructor(canvas, onBusy) {
    Object.assign(this, { canvas, onBusy });
    new ResizeObserver(() => this.#draw()).observe(canvas);
  }

  // The view is [x, y, zoom], or null for the whole picture.
  get view() {
    const { x, y, zoom } = this.#view;
    return zoom > 1 ? [x, y, zoom] : null;
  }

  set view(view) {
    const [x, y, zoom] = view ?? [0.5, 0.5, 1];
    this.#view = { x, y, zoom: clamp(zoom, 1, 256) };
    this.redraw();
  }

  // Returns the pixels that a picture's width takes, and the box that is in sight.
  #layout({ height }) {
    const w = this.canvas.clientWidth || innerWidth, h = this.canvas.clientHeight || innerHeight;
    const scale = this.#view.zoom * 0.96 * Math.min(w, h / height);
    const centre = (at, size, half) => (2 * half >= size ? size / 2 : clamp(at, half, size - half));
    const halfX = w / scale / 2, halfY = h / scale / 2;
    const x = centre(this.#view.x, 1, halfX), y = centre(this.#view.y, height, halfY);
    return { scale, x, y, left: x - halfX, right: x + halfX, top: y - halfY, bottom: y + halfY };
  }

  // Returns the tiles in sight at each level, up to the one that the zoom calls for.
  #tiles(picture) {
    const projection = projectionOf(picture), box = this.#layout(projection), widths = levels(picture);
    const wanted = this.#view.zoom > 1 ? 0.75 * box.scale * Math.min(devicePixelRatio, 2) : 0;
    const shares = { ...box, top: box.top / projection.height, bottom: box.bottom / projection.height };
    return widths.filter((_, i) => i === 0 || widths[i - 1] < wanted).map((width) => tilesIn(picture, width, shares));
  }

  // Resolves once a picture could be shown with no blank. It rejects with an
  // AbortError if another is prepared first.
  async prepare(picture) {
    this.#coming = this.#tiles(picture).at(-1).map((tile) => tile.address);
    this.redraw();
    await Promise.all(this.#coming.map(load));
  }

  show(picture) {
    this.picture = picture;
    this.#projection = picture && projectionOf(picture);
    this.#draw();
  }

  // These take pixels from the canvas's top left.
  pan(right, down) {
    if (!this.picture) return;
    const { x, y, scale } = this.#layout(this.#projection);
    this.view = [x - right / scale, y - down / scale, this.#view.zoom];
  }

  zoom(factor, left = this.canvas.clientWidth / 2, top = this.canvas.clientHeight / 2) {
    if (!this.picture) return;
    const box = this.#layout(this.#projection);
    const most = Math.max((LARGEST_PIXEL * this.picture.width) / box.scale, 4 / this.#view.zoom, 1);
    factor = clamp(factor, 1 / this.#view.zoom, most);
    const x = box.left + left / box.scale, y = box.top + top / box.scale;
    this.view = [x + (box.x - x) / factor, y + (box.y - y) / factor, this.#view.zoom * factor];
  }

  placeAt(left = this.canvas.clientWidth / 2, top = this.canvas.clientHeight / 2) {
    if (!this.picture) return null;
    const box = this.#layout(this.#projection), x = box.left + left / box.scale, y = box.top + top / box.scale;
    return x > 0 && x < 1 && y > 0 && y < this.#projection.height ? this.#projection.place(x, y) : null;
  }

  get pinIsLow() {
    const at = this.pin && this.#projection?.position(...this.pin);
    return !!at && at[1] > this.#layout(this.#projection).y;
  }

  redraw() {
    this.#frame ||= requestAnimationFrame(() => this.#draw());
  }

  #draw() {
    cancelAnimationFrame(this.#frame);
    this.#frame = 0;
    const { canvas } = this, ratio = Math.min(devicePixelRatio, 2), context = canvas.getContext("2d");
    const width = Math.round(canvas.clientWidth * ratio), height = Math.round(canvas.clientHeight * ratio);
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    context.resetTransform();
    context.clearRect(0, 0, width, height);
    if (!this.picture || !width) return this.#fetch([]);

    const box = this.#layout(this.#projection), scale = box.scale * ratio, tiles = this.#tiles(this.picture);
    const missing = tiles.at(-1).filter((tile) => !ready(tile.address));
    // Edges fall on whole pixels, or seams would show.
    const left = (share) => Math.round((share - box.left) * scale);
    const top = (share) => Math.round((share * this.#projection.height - box.top) * scale);
    context.imageSmoothingQuality = "high";
    for (const t of missing.length ? tiles.flat() : tiles.at(-1)) {
      const bitmap = ready(t.address);
      if (bitmap) context.drawImage(bitmap, left(t.left), top(t.top), left(t.right) - left(t.left), top(t.bottom) - top(t.top));
    }
    context.setTransform(scale, 0, 0, scale, -box.left * scale, -box.top * scale);
    if (this.coast) drawCoast(context, this.#projection, box, box.scale, () => this.redraw());
    this.#drawPin(context, box.scale);
    // The overview stands in for tiles that a pan outruns.
    this.#fetch(missing.length ? [...missing, ...tiles[0]].map((tile) => tile.address) : []);
  }

  #drawPin(context, scale) {
    const at = this.pin && this.#projection.position(...this.pin);
    if (!at) return;
    context.translate(...at);
    context.scale(1 / scale, 1 / scale);
    context.beginPath();
    context.arc(0, 0, 6, 0, 2 * Math.PI);
    for (const [strokeStyle, lineWidth] of [["#000c", 6], ["#ff8a4c", 3]]) Object.assign(context, { strokeStyle, lineWidth }).stroke();
  }

  #fetch(addresses) {
    loadOnly([...addresses, ...this.#coming]);
    this.onBusy(addresses.length > 0);
    for (const address of addresses.filter((a) => !ready(a) && !this.#awaited.has(a))) {
      const finish = () => {
        this.#awaited.delete(address);
        this.redraw();
      };
      this.#awaited.add(address);
      load(address).then(finish, (error) => setTimeout(finish, error.name === "AbortError" ? 0 : RETRY));
    }
  }
}
