// What the inspector draws over the picture, in CSS pixels.
import { svg } from "../common/dom.js";
import { BOX_EDGES, add, cornersOf, dot, product } from "../common/geometry.js";

/** @typedef {import("../common/geometry.js").Vector} Vector */
/** `scale` is CSS pixels to a pixel of the picture. @typedef {{width: number, height: number, scale: number}} Screen */

// Keeps labels clear of the edges.
const INSET = 26;

/** @param {Vector} pixel @param {Screen} screen */
const onScreen = (pixel, { scale }) => pixel.map((value) => (value + 0.5) * scale);

/** @param {Vector} from @param {Vector} to @param {string} kind */
export function line([x1, y1], [x2, y2], kind = "") {
  return svg("line", { x1, y1, x2, y2, class: kind });
}

/** @param {Vector} pixel @param {Screen} screen */
export function pointMarker(pixel, screen) {
  const [cx, cy] = onScreen(pixel, screen);
  return svg(
    "g",
    { class: "marker" },
    svg("circle", { cx, cy, r: 11, class: "halo" }),
    svg("circle", { cx, cy, r: 4.5 }),
  );
}

/**
 * A point beyond the picture gets an arrow at the edge, pointing to it.
 * @param {string} axis
 * @param {Vector} place
 * @param {Screen} screen
 */
function vanishingMarker(axis, place, { width, height }) {
  const centre = [width / 2, height / 2];
  const offset = add(place, centre, -1);
  const inside = offset.every((value, i) => Math.abs(value) <= centre[i]);
  const reach = inside ? 1 : Math.min(...offset.map((value, i) => (centre[i] - INSET) / Math.abs(value)));
  const [x, y] = add(centre, offset, reach);
  const heading = (Math.atan2(offset[1], offset[0]) * 180) / Math.PI;
  return svg(
    "g",
    { class: "vanishing-point", transform: `translate(${x} ${y})` },
    !inside && svg("path", { d: "M12-6l8 6-8 6z", transform: `rotate(${heading})` }),
    svg("circle", { r: 10 }),
    svg("text", {}, axis),
  );
}

/**
 * Browsers draw very long dashed lines slowly, or not at all.
 * @param {Vector} from
 * @param {Vector} to
 * @param {Screen} screen
 */
function guide(from, to, { width, height }) {
  const offset = add(to, from, -1);
  return line(from, add(from, offset, Math.min(1, (2 * (width + height)) / Math.hypot(...offset))), "guide");
}

/**
 * The scene's bounding box, with its edges carried on to where they meet.
 * @param {import("../viewer/state.js").Camera} camera @param {{min: Vector, max: Vector}} bounds @param {Screen} screen
 */
export function vanishingLines({ view, projection, viewport, vanishing_points }, bounds, screen) {
  const toWindow = projection && product(viewport, product(projection, view));
  const corners = cornersOf(bounds).map((corner) => {
    const [x, y, , w] = toWindow?.map((row) => dot(row, [...corner, 1])) ?? [0, 0, 0, 0];
    return w > 0 ? [(x / w) * screen.scale, screen.height - (y / w) * screen.scale] : null;
  });
  const axes = ["x", "y", "z"].map((axis, index) => {
    const pixel = vanishing_points?.[axis];
    const place = pixel && onScreen(pixel, screen);
    const edges = BOX_EDGES.slice(4 * index, 4 * index + 4).flatMap(([a, b]) => {
      const [from, to] = [corners[a], corners[b]];
      return from && to ? [line(from, to), place && guide(from, place, screen)] : [];
    });
    return svg("g", { class: `axis-${axis}` }, ...edges, place && vanishingMarker(axis, place, screen));
  });
  const none = !Object.values(vanishing_points ?? {}).some(Boolean);
  return svg(
    "g",
    {},
    ...axes,
    none &&
      svg(
        "text",
        { class: "remark", x: screen.width / 2, y: INSET },
        "No axis has a vanishing point in this projection",
      ),
  );
}
