// Moving the camera: by hand, to a named view, or to another type.
import { rounded, tidy } from "../common/format.js";
import { add } from "../common/geometry.js";
import { fromJson } from "../common/request.js";
import { anglesOf, cameraAs, pivotOf } from "./poses.js";

/** @typedef {import("./state.js").Camera} Camera */

const DEGREES_PER_PIXEL = 0.4;

/** @param {number} value @param {number} low @param {number} high */
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

export class Navigation {
  /** Some moves must ask the daemon first, and later ones wait their turn. @type {Promise<unknown>} */
  queue = Promise.resolve();
  /**
   * Serves a whole pan, during which only `at` and `zoom` change.
   * @type {{signature: string, camera: Camera} | null}
   */
  panStart = null;

  /** @param {import("./state.js").ViewState} state */
  constructor(state) {
    this.state = state;
  }

  /** A move from an impossible view is dropped; the stage already says what is wrong. @param {() => unknown} move */
  enqueue(move) {
    this.queue = this.queue.then(() => "sheet" in this.state.keys || move()).catch(() => {});
  }

  /** Where the camera stands, before `keep_vertical` levels it and `zoom` magnifies. */
  plainRequest() {
    return { ...this.state.request(), zoom: undefined, "projection.keep_vertical": undefined };
  }

  /** Names the projection if it was only implied by the camera that is about to change. */
  keptProjection() {
    const type = this.state.typeOf("projection");
    return type === "perspective" ? {} : { "projection.type": type };
  }

  /** A hand moves an orbit, so any other camera becomes the orbit that shows the same picture. */
  async becomeOrbit() {
    const { state } = this;
    const type = state.typeOf("camera");
    if (type === "orbit") return;
    const [camera, up] = await Promise.all([state.camera(this.plainRequest()), state.upAxis()]);
    const { azimuth, elevation } = anglesOf(camera, up);
    const pose = state.schema.isNamedView(type)
      ? { "camera.type": undefined, ...fromJson({ camera: { azimuth, elevation } }) }
      : { ...state.without("camera"), ...fromJson({ camera: cameraAs("orbit", camera, up) }) };
    // A file's camera brings its own projection, which would else leave with it.
    const own = { ...camera.request.projection, near: undefined, far: undefined, aspect: undefined };
    state.update({ ...pose, ...(type === "file" ? fromJson({ projection: own }) : this.keptProjection()) }, true);
  }

  /** The keys that keep an orbit's eye and target where they are now. @param {Camera} camera */
  pinned({ request: { camera } }) {
    return { "camera.at": rounded(camera.at, camera.distance * 1e-6), "camera.distance": tidy(camera.distance) };
  }

  /** A tight fit is made anew for each frame. The sphere's is alike from all sides, and is zoomed to look the same. */
  async steady() {
    const { state } = this;
    if (state.keys.fit === "sphere") return;
    const request = this.plainRequest();
    const tight = await state.camera(request);
    const changes = { ...this.pinned(tight), fit: "sphere" };
    const round = await state.camera({ ...request, ...changes });
    const factor = tight.projection && round.projection ? tight.projection[1][1] / round.projection[1][1] : 1;
    const zoom = tidy((state.keys.zoom ?? 1) * factor, 4);
    state.update({ ...changes, zoom: zoom === 1 ? undefined : zoom }, true);
  }

  /**
   * For a change that moves the model, which the camera would else follow.
   * @param {import("../common/request.js").Keys} changes
   */
  holdAnd(changes, moving = false) {
    const { state } = this;
    const isFitted = () =>
      state.schema.variantKey("camera", state.typeOf("camera"), "distance") && !("camera.distance" in state.keys);
    this.enqueue(async () => isFitted() && state.update(this.pinned(await state.camera(this.plainRequest())), true));
    this.queue = this.queue.then(() => state.update(changes, moving));
  }

  /** @param {number} x @param {number} y */
  orbit(x, y) {
    this.enqueue(async () => {
      await this.becomeOrbit();
      await this.steady();
      const { keys, schema } = this.state;
      const angle = (/** @type {string} */ name) =>
        keys[`camera.${name}`] ?? schema.variantKey("camera", "orbit", name)?.default;
      const azimuth = angle("azimuth") - x * DEGREES_PER_PIXEL;
      this.state.update(
        {
          "camera.azimuth": rounded(azimuth - 360 * Math.round(azimuth / 360), 0.1),
          "camera.elevation": rounded(clamp(angle("elevation") + y * DEGREES_PER_PIXEL, -90, 90), 0.1),
        },
        true,
      );
    });
  }

  /** @param {number} x @param {number} y both as shares of the picture's side */
  pan(x, y) {
    this.enqueue(async () => {
      const { state } = this;
      if (!state.schema.isNamedView(state.typeOf("camera"))) await this.becomeOrbit();
      await this.steady();
      const request = this.plainRequest();
      const signature = JSON.stringify({ ...request, "camera.at": undefined, "camera.distance": undefined });
      if (this.panStart?.signature !== signature) this.panStart = { signature, camera: await state.camera(request) };
      const { camera } = this.panStart;
      const pivot = pivotOf(camera);
      const { "camera.at": at = pivot.at, "camera.distance": distance = pivot.distance, zoom = 1 } = state.keys;
      const { projection: lens, axes } = camera;
      const [across, down] = [0, 1].map(
        (axis) => (2 / zoom) * (lens ? (lens[3][3] - lens[3][2] * distance) / lens[axis][axis] : distance),
      );
      const shifted = add(add(at, axes.u, -x * across), axes.v, y * down);
      state.update({ "camera.at": rounded(shifted, Math.abs(down) * 1e-4), "camera.distance": tidy(distance) }, true);
    });
  }

  /** @param {number} factor */
  zoom(factor) {
    const zoom = tidy(clamp((this.state.keys.zoom ?? 1) * factor, 0.01, 1000), 4);
    this.state.update({ zoom: zoom === 1 ? undefined : zoom }, true);
  }

  /** Frames the scene afresh. @param {string} [view] a named one; else the default camera and projection */
  reset(view) {
    const { state } = this;
    const cleared = view ? state.without("camera", "zoom", "sheet") : state.without("camera", "zoom", "projection");
    state.update({ ...cleared, "camera.type": view });
  }

  /** @param {string} type */
  async changeCamera(type) {
    const { state } = this;
    if (state.schema.isNamedView(type))
      return state.update({ ...state.without("camera", "sheet"), "camera.type": type });
    const pose = await Promise.all([state.camera(this.plainRequest()), state.upAxis()]).then(
      ([camera, up]) => cameraAs(type, camera, up),
      () => ({}),
    );
    const wasFitted = state.schema.isNamedView(state.typeOf("camera")) && !("camera.at" in state.keys);
    const refitted = type === "orbit" && wasFitted && { at: undefined, distance: undefined };
    state.update({
      ...state.without("camera", "sheet"),
      ...fromJson({ camera: { type, ...pose, ...refitted } }),
      ...this.keptProjection(),
    });
  }

  /** The daemon fits every type but a matrix, which starts as the one in use. @param {string} type */
  async changeProjection(type) {
    const { state } = this;
    const unzoomed = { ...state.request(), zoom: undefined };
    const camera = type === "matrix" ? await state.camera(unzoomed).catch(() => null) : null;
    state.update({
      ...state.without("projection", "sheet"),
      ...(camera && { ...state.without("camera"), ...fromJson({ camera: camera.request.camera }) }),
      "projection.type": type,
      "projection.matrix": camera?.projection ?? undefined,
    });
  }
}
