// Fetches the pictures: one at a time, drafts while the hand moves, and the real one when it rests.
import { send } from "../common/api.js";
import { newestWins } from "../common/newest.js";
import { needsPaint, paintPass } from "./passes.js";

/** @typedef {import("../common/request.js").Keys} Keys */

/**
 * @typedef {object} Frame
 * @property {Keys} request what the user asked for, even if the picture only stands in for it
 * @property {Blob} picture
 * @property {boolean} draft
 * @property {number} milliseconds that the daemon took to draw and encode it
 */

const REST_MS = 160;
const DRAFT_SIDE = 640;

/** How the picture on screen differs from the request's own file, if it does. @param {Keys} request */
export function standIn({ output, format }) {
  return needsPaint(output) ? "shown in false colour" : format === "npy" || format === "npz" ? "shown as PNG" : "";
}

/** @param {Keys} request @returns {Keys} */
function showable(request) {
  if (needsPaint(request.output)) return { ...request, format: "npy", compression: undefined, quality: undefined };
  return standIn(request) ? { ...request, format: "png" } : request;
}

/** @param {Keys} request @returns {Keys} */
function draftOf(request) {
  const { width = request.height, height = width, output = "color", format } = request;
  const hasPixelKeys = "viewport" in request || "projection.fx" in request;
  const scale = hasPixelKeys ? 1 : Math.min(1, DRAFT_SIDE / Math.max(width, height));
  const size = { width: Math.ceil(width * scale), height: Math.ceil(height * scale) };
  return { ...request, ...size, ...(output === "color" && format !== "svg" && { samples: 1 }) };
}

/** @param {Response} response */
function workTime(response) {
  const stages = (response.headers.get("Server-Timing") ?? "").matchAll(/(?:render|encode);dur=([\d.]+)/g);
  return [...stages].reduce((sum, [, duration]) => sum + Number(duration), 0);
}

/** Fires "change" when `shown`, `problem` or `settled` has changed. */
export class Frames extends EventTarget {
  /** @type {Frame | null} */
  shown = null;
  /** Why the newest wish has no picture. @type {import("../common/api.js").Problem | null} */
  problem = null;
  /** Whether the newest wish has had its last answer. */
  settled = false;
  wished = "";
  restTimer = 0;
  fetch = newestWins((/** @type {{request: Keys, draft: boolean}} */ wish) => this.serve(wish.request, wish.draft));

  /** @param {(picture: Blob) => Promise<void>} paint @param {AbortSignal} signal */
  constructor(paint, signal) {
    super();
    this.paint = paint;
    signal.addEventListener("abort", () => clearTimeout(this.restTimer));
  }

  /** @param {Keys} request @param {boolean} moving */
  wish(request, moving) {
    if (JSON.stringify(request) === this.wished && !this.problem) return;
    this.wished = JSON.stringify(request);
    this.settled = false;
    clearTimeout(this.restTimer);
    this.fetch({ request, draft: moving });
    if (moving) this.restTimer = setTimeout(() => this.fetch({ request, draft: false }), REST_MS);
    this.dispatchEvent(new Event("change"));
  }

  /** @param {Keys} request @param {boolean} draft */
  async serve(request, draft) {
    try {
      const response = await send("render", showable(draft ? draftOf(request) : request));
      const picture = await (needsPaint(request.output) ? response.arrayBuffer().then(paintPass) : response.blob());
      await this.paint(picture);
      this.shown = { request, picture, draft, milliseconds: workTime(response) };
      this.problem = null;
    } catch (error) {
      this.problem = /** @type {import("../common/api.js").Problem} */ (error);
    }
    this.settled = !draft && JSON.stringify(request) === this.wished;
    this.dispatchEvent(new Event("change"));
  }
}
