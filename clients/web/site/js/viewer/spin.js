// Asks what kind of spin is wanted, and words the request for it.
import { ask } from "../common/dialogs.js";
import { el } from "../common/dom.js";
import { keysWhere } from "../common/request.js";
import { field } from "../panel/fields.js";
import { sizeOf } from "./stage.js";

const FRAMES = 36;
const OF_ONE_FILE = ["output", "format", "compression", "quality", "depth_scale"];

/** @type {import("../panel/schema.js").Key[]} */
const CHOICES = [
  { name: "pack", label: "Format", choices: ["webp", "gif", "apng"], help: "WebP is the smallest" },
  { name: "side", label: "Size, pixels", choices: [320, 480, 800, 1200], help: "Of the longer side" },
  { name: "seconds", label: "Seconds a turn", choices: [1, 2, 3, 4, 6], help: "How long one turn takes" },
].map((key) => ({ ...key, kind: "choice", required: true }));

/**
 * Resolves to a request of /v1/batch, or to null if the user declines.
 * @param {import("../common/request.js").Keys} request of the picture on screen
 */
export async function askForSpin(request) {
  /** @type {Record<string, any>} */
  const chosen = { pack: "webp", side: 800, seconds: 3 };
  const rows = CHOICES.map((key) => {
    const { element, show } = field(key, (value) => (chosen[key.name] = value));
    show(chosen[key.name]);
    return element;
  });
  const body = [el("p", {}, `One turn about the up axis, in ${FRAMES} frames.`), el("div", {}, ...rows)];
  if (!(await ask({ heading: "Download a spin", body, action: "Make the spin" }))) return null;
  const { width, height } = sizeOf(request);
  const scale = chosen.side / Math.max(width, height);
  return {
    ...keysWhere(request, (name) => !OF_ONE_FILE.includes(name)),
    width: Math.ceil(width * scale - 1e-6),
    height: Math.ceil(height * scale - 1e-6),
    turntable: FRAMES,
    pack: chosen.pack,
    fps: FRAMES / chosen.seconds,
  };
}
