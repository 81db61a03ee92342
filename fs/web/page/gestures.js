// Turns a mouse, a wheel and fingers into pans, zooms and taps.

// A press that moves less than this many pixels is a tap.
const SLACK = 6;
const DOUBLE_TAP = 280;

// Positions are in pixels from the element's top left.
export function watchGestures(element, { pan, zoom, tap }) {
  const pointers = new Map();
  let travel = 0, lastTap = null;

  function position(event) {
    const box = element.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  // Returns the middle of the first two pointers, and how far apart they are.
  function grip() {
    const [a, b = a] = pointers.values();
    return { x: (a[0] + b[0]) / 2, y: (a[1] + b[1]) / 2, spread: Math.hypot(a[0] - b[0], a[1] - b[1]) };
  }

  // A tap waits to see whether it is the first of two, which zoom.
  function tapped([x, y]) {
    if (lastTap && Math.hypot(x - lastTap.x, y - lastTap.y) < 30) {
      clearTimeout(lastTap.timer);
      lastTap = null;
      return zoom(2, x, y);
    }
    lastTap = { x, y, timer: setTimeout(() => { lastTap = null; tap(x, y); }, DOUBLE_TAP) };
  }

  element.onpointerdown = (event) => {
    if (event.button !== 0) return;
    element.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, position(event));
    travel = pointers.size > 1 ? Infinity : 0;
  };

  element.onpointermove = (event) => {
    if (!pointers.has(event.pointerId)) return;
    const before = grip();
    pointers.set(event.pointerId, position(event));
    const after = grip();
    travel += Math.hypot(after.x - before.x, after.y - before.y);
    element.classList.toggle("dragged", travel > SLACK);
    pan(after.x - before.x, after.y - before.y);
    if (before.spread && after.spread) zoom(after.spread / before.spread, after.x, after.y);
  };

  element.onpointerup = element.onpointercancel = (event) => {
    if (!pointers.delete(event.pointerId)) return;
    element.classList.remove("dragged");
    if (event.type === "pointerup" && travel <= SLACK) tapped(position(event));
  };

  element.addEventListener("wheel", (event) => {
    event.preventDefault();
    // A trackpad's pinch comes as small turns with Ctrl.
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
    zoom(2 ** (-Math.max(Math.min(pixels, 240), -240) / 240), ...position(event));
  }, { passive: false });
}
