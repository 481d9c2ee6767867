// Two more pictures from the daemon: the view volume from outside, and the same once projected into the cube ±1.
import { send } from "../common/api.js";
import { el, fill, svg } from "../common/dom.js";
import {
  BOX_EDGES,
  DEGREE,
  add,
  boundsOf,
  cornersOf,
  cross,
  meetingPoint,
  moved,
  product,
  scaled,
  unit,
} from "../common/geometry.js";
import { keysWhere } from "../common/request.js";
import { showPicture } from "../viewer/stage.js";
import { line } from "./overlay.js";

/** @typedef {import("../common/geometry.js").Vector} Vector */
/** @typedef {import("../common/geometry.js").Matrix} Matrix */
/** @typedef {import("../common/request.js").Keys} Keys */

const [WIDTH, HEIGHT] = [480, 240];
const FILL = 0.9;
const SCENE_KEYS = [
  "model",
  "transform",
  "scene",
  "color",
  "up",
  "show",
  "hide",
  "explode",
  "variant",
  "animation",
  "time",
];
const CUBE = cornersOf({ min: [-1, -1, -1], max: [1, 1, 1] });
const NEGATE_Z = [
  [1, 0, 0, 0],
  [0, 1, 0, 0],
  [0, 0, -1, 0],
  [0, 0, 0, 1],
];

// The onlooker stands to the camera's right, a little behind and above it. These are its axes in eye coordinates.
const TOWARD_ONLOOKER = unit([Math.sin(72 * DEGREE), 0.22, Math.cos(72 * DEGREE)]);
const ONLOOKER_RIGHT = unit(cross([0, 1, 0], TOWARD_ONLOOKER));
const ONLOOKER = [
  ...[ONLOOKER_RIGHT, cross(TOWARD_ONLOOKER, ONLOOKER_RIGHT), TOWARD_ONLOOKER].map((axis) => [...axis, 0]),
  [0, 0, 0, 1],
];

/** The orthographic projection that frames these points unstretched. @param {Vector[]} points @returns {Matrix} */
function framing(points) {
  const { min, max } = boundsOf(points);
  const [centre, half] = [scaled(add(max, min), 0.5), scaled(add(max, min, -1), 0.5)];
  const perUnit = FILL * Math.min(WIDTH / half[0], HEIGHT / half[1]);
  const scales = [perUnit / WIDTH, perUnit / HEIGHT, -0.25 / Math.hypot(...half)];
  const rows = scales.map((scale, axis) => [
    ...[0, 1, 2].map((at) => (at === axis ? scale : 0)),
    -scale * centre[axis],
  ]);
  return [...rows, [0, 0, 0, 1]];
}

class Figure {
  image = el("img", { alt: "" });
  lines = svg("svg", { class: "overlay", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, "aria-hidden": "true" });

  /** @param {string} caption */
  constructor(caption) {
    this.element = el("figure", {}, this.image, this.lines, el("figcaption", {}, caption));
  }

  /** @param {Keys} request @param {Vector[]} points in its ndc: the volume's corners, then perhaps the eye */
  async show(request, points) {
    const size = { width: Math.round(WIDTH * devicePixelRatio), height: Math.round(HEIGHT * devicePixelRatio) };
    await showPicture(this.image, await (await send("render", { ...request, ...size })).blob());
    const places = points.map(([x, y]) => [((x + 1) * WIDTH) / 2, ((1 - y) * HEIGHT) / 2]);
    const [near, eye] = [places.slice(0, 4), places[8]];
    fill(
      this.lines,
      svg("polygon", { class: "near-plane", points: [0, 1, 3, 2].map((corner) => near[corner]).join(" ") }),
      ...BOX_EDGES.map(([a, b]) => line(places[a], places[b])),
      ...(eye
        ? [...near.map((corner) => line(eye, corner, "guide")), svg("circle", { cx: eye[0], cy: eye[1], r: 4 })]
        : []),
    );
  }
}

export class VolumeViews {
  outside = new Figure("The view volume, from outside");
  normalised = new Figure("After projection: the cube ±1");
  element = el("div", { class: "volume", hidden: true });

  /** @param {Keys} request @param {import("../viewer/state.js").Camera} camera */
  async show(request, { view, projection }) {
    if (!projection) {
      fill(this.element, el("p", { class: "about" }, "A curved projection's view volume has no corners to draw."));
      return;
    }
    const scene = keysWhere(request, (name) => SCENE_KEYS.includes(name));
    await this.showOutside(scene, view, projection);
    await this.showNormalised(scene, view, projection);
    fill(this.element, this.outside.element, this.normalised.element);
  }

  /** @param {Keys} scene @param {Matrix} view @param {Matrix} projection */
  showOutside(scene, view, projection) {
    const [x, y, , w] = projection;
    const corners = CUBE.map((corner) => meetingPoint(corner.map((side, axis) => add(projection[axis], w, -side))));
    const apex = w.slice(0, 3).some(Boolean) ? [meetingPoint([x, y, w])] : [];
    const seen = [...corners, ...apex].map((point) => moved(ONLOOKER, point));
    const lens = framing(seen);
    const places = seen.map((point) => moved(lens, point));
    return this.outside.show({ ...scene, ...matrixView(product(ONLOOKER, view), lens) }, places);
  }

  /**
   * An affine map after the projection moves the divided points alike. Ndc is left-handed, so z is negated first.
   * @param {Keys} scene @param {Matrix} view @param {Matrix} projection
   */
  showNormalised(scene, view, projection) {
    const turned = product(ONLOOKER, NEGATE_Z);
    const lens = product(framing(CUBE.map((corner) => moved(turned, corner))), turned);
    const toClip = product(projection, view);
    const section = [0, 1, 2].flatMap((axis) => [1, -1].map((side) => add(toClip[3], toClip[axis], side)));
    const places = CUBE.map((corner) => moved(lens, corner));
    return this.normalised.show({ ...scene, ...matrixView(view, product(lens, projection)), section }, places);
  }
}

/** @param {Matrix} view @param {Matrix} projection */
function matrixView(view, projection) {
  return {
    "camera.type": "matrix",
    "camera.matrix": view,
    "projection.type": "matrix",
    "projection.matrix": projection,
  };
}
