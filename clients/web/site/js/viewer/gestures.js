// Turns mouse, touch, wheel and keys on the stage into moves.

/**
 * Distances are CSS pixels, rightward and downward.
 * @typedef {object} Moves
 * @property {(x: number, y: number) => void} orbit
 * @property {(x: number, y: number) => void} pan
 * @property {(factor: number) => void} zoom
 * @property {() => void} reset
 * @property {(x: number, y: number) => void} point at a place in the window
 */

const CLICK_SLACK = 4;
const KEY_STEP = 25;
const WHEEL_PIXELS = [1, 32, 400]; // by deltaMode: pixels, lines, pages
export const ZOOM_STEP = 1.25;

/** @type {Record<string, [number, number]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** @param {Map<number, PointerEvent>} pointers */
function grip(pointers) {
  const [a, b = a] = pointers.values();
  const spread = Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
  return { x: (a.clientX + b.clientX) / 2, y: (a.clientY + b.clientY) / 2, spread };
}

/** @param {HTMLElement} surface @param {Moves} moves */
function followPointers(surface, moves) {
  /** @type {Map<number, PointerEvent>} */
  const pointers = new Map();
  let dragged = false;
  surface.addEventListener("pointerdown", (event) => {
    surface.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, event);
    dragged = pointers.size > 1;
  });
  surface.addEventListener("pointermove", (event) => {
    const last = pointers.get(event.pointerId);
    if (!last) return;
    dragged ||= Math.hypot(event.clientX - last.clientX, event.clientY - last.clientY) > CLICK_SLACK;
    if (!dragged) return;
    const before = grip(pointers);
    const after = grip(pointers.set(event.pointerId, event));
    const pans = pointers.size > 1 || event.shiftKey || event.buttons > 1;
    (pans ? moves.pan : moves.orbit)(after.x - before.x, after.y - before.y);
    if (before.spread > 0 && after.spread > 0) moves.zoom(after.spread / before.spread);
  });
  surface.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && !dragged && event.button === 0) moves.point(event.clientX, event.clientY);
  });
  surface.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  surface.addEventListener("contextmenu", (event) => event.preventDefault());
}

/** @param {HTMLElement} surface @param {Moves} moves */
function followKeys(surface, moves) {
  surface.addEventListener("keydown", (event) => {
    const { key } = event;
    const { left, top, width, height } = surface.getBoundingClientRect();
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (key in ARROWS) (event.shiftKey ? moves.pan : moves.orbit)(ARROWS[key][0] * KEY_STEP, ARROWS[key][1] * KEY_STEP);
    else if (key === "+" || key === "=") moves.zoom(ZOOM_STEP);
    else if (key === "-") moves.zoom(1 / ZOOM_STEP);
    else if (key === "0") moves.reset();
    else if (key === "Enter") moves.point(left + width / 2, top + height / 2);
    else return;
    event.preventDefault();
  });
}

/** @param {HTMLElement} surface @param {Moves} moves */
export function followGestures(surface, moves) {
  followPointers(surface, moves);
  followKeys(surface, moves);
  surface.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      // A pinch on a touchpad comes as small wheel steps with Ctrl held.
      const pixels = event.deltaY * WHEEL_PIXELS[event.deltaMode] * (event.ctrlKey ? 5 : 1);
      moves.zoom(Math.exp(-Math.max(-200, Math.min(200, pixels)) / 600));
    },
    { passive: false },
  );
}
