// The picture, with what lies over it.
import { el, fill, svg } from "../common/dom.js";
import { icon } from "../common/icons.js";
import { standIn } from "./frames.js";

const LONGEST_SIDE = 2560;

/** @param {import("../common/request.js").Keys} request */
export function sizeOf({ height, width = height }) {
  return { width, height: height ?? width };
}

/**
 * Shows a picture once it is decoded, so that nothing flickers.
 * @param {HTMLImageElement} image
 * @param {Blob} picture
 */
export async function showPicture(image, picture) {
  const previous = image.src;
  image.src = URL.createObjectURL(picture);
  await image.decode().finally(() => URL.revokeObjectURL(previous));
}

export class Stage {
  image = el("img", { alt: "The rendered picture", draggable: "false" });
  overlay = svg("svg", { class: "overlay", "aria-hidden": "true" });
  picture = el("div", { class: "picture", hidden: true }, this.image, this.overlay);
  surface = el(
    "div",
    {
      class: "surface",
      tabindex: 0,
      role: "application",
      "aria-label":
        "Picture. Arrows orbit, Shift and arrows pan, plus and minus zoom, 0 resets, Enter inspects the centre.",
    },
    this.picture,
  );
  problem = el("div", { class: "problem", role: "alert", hidden: true });
  status = el("span", { class: "status" });
  element = el("section", { class: "stage" }, this.surface, this.problem, this.status);

  /** @param {import("./state.js").ViewState} state */
  constructor(state) {
    this.state = state;
  }

  /** In device pixels. */
  room() {
    const { clientWidth: width, clientHeight: height } = this.surface;
    const scale = Math.min(devicePixelRatio, LONGEST_SIDE / Math.max(width, height));
    return { width: Math.max(1, Math.round(width * scale)), height: Math.max(1, Math.round(height * scale)) };
  }

  /**
   * Offers a way out, since a key from the URL may have no field.
   * @param {import("../common/api.js").Problem} problem
   */
  explain({ message, key }) {
    const culprit = Object.keys(this.state.keys).find((name) => `${key}.`.startsWith(`${name}.`));
    const onclick = () => this.state.update({ [String(culprit)]: undefined });
    const removable = culprit && !["model", "scene"].includes(culprit);
    fill(
      this.problem,
      icon("warning"),
      el("p", {}, message),
      removable && el("button", { class: "button", onclick }, "Unset it"),
    );
  }

  /** @param {import("./frames.js").Frames} frames */
  show({ shown, problem, settled }) {
    this.element.setAttribute("aria-busy", String(!settled));
    this.problem.hidden = !problem;
    if (problem && this.problem.querySelector("p")?.textContent !== problem.message) this.explain(problem);
    this.picture.classList.toggle("stale", Boolean(problem));
    if (!shown) return;
    const { request, picture, draft, milliseconds } = shown;
    const { width, height } = sizeOf(request);
    const fitting = Math.min(this.surface.clientWidth / width, this.surface.clientHeight / height);
    const sized = "width" in this.state.keys || "height" in this.state.keys;
    const scale = sized ? Math.min(1, fitting) : fitting;
    Object.assign(this.picture.style, { width: `${width * scale}px`, height: `${height * scale}px` });
    this.picture.hidden = false;
    this.picture.classList.toggle("sized", sized);
    this.picture.classList.toggle("paper", request.format === "svg" || request.surface === false);
    const quality = draft ? "draft" : standIn(request) || `${Math.ceil(picture.size / 1000)} kB`;
    this.status.textContent = [`${width} × ${height}`, `${milliseconds.toFixed(1)} ms`, quality].join(" · ");
  }

  /** A place in the window, as shares of the picture's sides. @param {number} x @param {number} y */
  shareAt(x, y) {
    const { left, top, width, height } = this.picture.getBoundingClientRect();
    return [(x - left) / width, (y - top) / height];
  }
}
