// What the user is looking at: a request, and the page's own keys, which open with an underscore.
import { getJson, modelUrl, query } from "../common/api.js";
import { fromQuery, keysWhere } from "../common/request.js";

/** @typedef {import("../common/request.js").Keys} Keys */
/** @typedef {import("../common/geometry.js").Vector} Vector */
/** @typedef {import("../common/geometry.js").Matrix} Matrix */

/**
 * What /v1/camera answers.
 * @typedef {object} Camera
 * @property {Matrix} view
 * @property {Matrix | null} projection
 * @property {Matrix} viewport
 * @property {{name: string, matrix: Matrix}[] | null} factors
 * @property {Vector} eye
 * @property {{u: Vector, v: Vector, n: Vector}} axes
 * @property {number} near
 * @property {number} far
 * @property {Vector[] | null} corners
 * @property {Record<string, Vector | null> | null} vanishing_points
 * @property {{K: Matrix, R: Matrix, t: Vector} | null} opencv
 * @property {{camera: Record<string, any>, projection: Record<string, any>}} request
 */

/** @typedef {{model: string, transform?: any, color?: string, show?: any, hide?: any, explode?: number}} SceneObject */

/** @param {Keys} keys @returns {SceneObject[]} */
export function objectsOf({ scene, model, transform, color, show, hide, explode }) {
  return Array.isArray(scene) ? scene : [{ model, transform, color, show, hide, explode }];
}

/** Fires "change", and "room" when that has changed. */
export class ViewState extends EventTarget {
  /** Whether the last change came from a hand that is still moving. */
  moving = false;
  /** The room for a picture, in device pixels. */
  room = { width: 512, height: 512 };
  /** @type {Map<string, Promise<import("../common/api.js").ModelInfo>>} */
  infos = new Map();

  /** @param {import("../panel/schema.js").Schema} schema @param {URLSearchParams} pairs */
  constructor(schema, pairs) {
    super();
    this.schema = schema;
    this.keys = fromQuery(pairs, (name) => schema.isText(name));
  }

  /** @param {Keys} changes undefined removes a key */
  update(changes, moving = false) {
    this.keys = keysWhere({ ...this.keys, ...changes }, () => true);
    this.moving = moving;
    this.dispatchEvent(new Event("change"));
  }

  /** The changes that remove every key of these groups, such as "camera". @param {string[]} groups @returns {Keys} */
  without(...groups) {
    const names = Object.keys(this.keys).filter((name) => groups.includes(name.split(".")[0]));
    return Object.fromEntries(names.map((name) => [name, undefined]));
  }

  /** @param {() => void} listener runs now, and after each change */
  watch(listener) {
    this.addEventListener("change", listener);
    listener();
  }

  /** The picture fills the room unless the user gave a size. @returns {Keys} */
  request() {
    const request = keysWhere(this.keys, (name) => !name.startsWith("_"));
    return "width" in request || "height" in request ? request : { ...request, ...this.room };
  }

  /** @returns {Promise<Camera>} */
  camera(request = this.request()) {
    return query("camera", this.schema.keysFor("camera", request));
  }

  /** @param {string} name */
  modelInfo(name) {
    const info = this.infos.get(name) ?? getJson(modelUrl(name));
    this.infos.set(name, info);
    info.catch(() => this.infos.delete(name));
    return info;
  }

  /** @returns {Promise<string>} */
  async upAxis() {
    return this.keys.up ?? (await this.modelInfo(objectsOf(this.keys)[0].model)).up;
  }

  /** The type in force, whether given or implied. @param {"camera" | "projection"} group @returns {string} */
  typeOf(group) {
    const given = this.keys[`${group}.type`];
    if (given) return String(given).toLowerCase();
    if (group === "projection") {
      const isTaken = (/** @type {string} */ type, /** @type {string} */ name) =>
        this.schema.variantKey(group, type, name.slice(group.length + 1));
      if (Object.keys(this.without(group)).some((name) => isTaken("intrinsics", name) && !isTaken("perspective", name)))
        return "intrinsics";
      if (this.schema.isNamedView(this.typeOf("camera")) || "sheet" in this.keys) return "orthographic";
      return this.schema.presets[this.keys.preset]?.projection ?? "perspective";
    }
    if ("camera.eye" in this.keys) return "look_at";
    const turned = "camera.azimuth" in this.keys || "camera.elevation" in this.keys;
    return !turned && this.schema.isOblique(this.keys["projection.type"]) ? "front" : "orbit";
  }
}
