// The inspector: keeps its numbers and overlays in step with the picture on screen.
import { query } from "../common/api.js";
import { toast } from "../common/dialogs.js";
import { el, fill } from "../common/dom.js";
import { rounded } from "../common/format.js";
import { longestSide, movedBack } from "../common/geometry.js";
import { newestWins } from "../common/newest.js";
import { fromJson } from "../common/request.js";
import { field, section } from "../panel/fields.js";
import { sizeOf } from "../viewer/stage.js";
import { objectsOf } from "../viewer/state.js";
import { modelMatrix, sceneBounds } from "../viewer/world.js";
import { pointMarker, vanishingLines } from "./overlay.js";
import { stageList } from "./stages.js";
import { VolumeViews } from "./volume.js";

/** @typedef {import("../common/request.js").Keys} Keys */
/** @typedef {import("../viewer/state.js").Camera} Camera */

/** @type {import("../panel/schema.js").Key[]} */
const SETTINGS = [
  { name: "_vanishing", kind: "switch", label: "Vanishing points", help: "Where lines along x, y and z meet" },
  { name: "_volume", kind: "switch", label: "View volume", help: "The view volume from outside, and once normalised" },
  { name: "_point", kind: "list", label: "Point", help: "In object coordinates", example: "click the picture" },
];

export class Inspector {
  stages = el("div");
  volume = new VolumeViews();
  refresh = newestWins(() => this.load());
  /** What the numbers on show were made from. */
  signature = "";

  /**
   * @param {import("../viewer/state.js").ViewState} state
   * @param {import("../viewer/frames.js").Frames} frames
   * @param {SVGElement} overlay
   */
  constructor(state, frames, overlay) {
    this.state = state;
    this.frames = frames;
    this.overlay = overlay;
    const rows = SETTINGS.map((key) => {
      const { element, show } = field(key, (value) => state.update({ [key.name]: value }));
      state.watch(() => show(state.keys[key.name], key.kind === "switch" ? false : undefined));
      return element;
    });
    this.element = el(
      "div",
      { class: "inspector" },
      section("Show", ...rows),
      section("From object to pixel", this.stages),
    );
    state.watch(() => (this.volume.element.hidden = !state.keys._volume));
    for (const source of [state, frames]) source.addEventListener("change", () => this.refresh(null));
  }

  /** Follows the surface under a place in the picture. @param {number[]} shares of the picture's width and height */
  async pick([across, down]) {
    const { state } = this;
    const { shown } = this.frames;
    if (!shown || "sheet" in shown.request || !(across >= 0 && across < 1 && down >= 0 && down < 1)) return;
    const { width, height } = sizeOf(shown.request);
    const pixels = [[Math.floor(across * width), Math.floor(down * height)]];
    try {
      const { hits } = await query("pick", { ...state.schema.keysFor("pick", shown.request), pixels });
      const [hit] = hits;
      if (!hit) return state.update(state.without("_point", "_object"));
      const object = objectsOf(shown.request)[hit.object];
      const [matrix, { bounds }] = await Promise.all([modelMatrix(object), state.modelInfo(object.model)]);
      const point = rounded(movedBack(matrix, hit.world), (longestSide(bounds) * 1e-4) / (shown.request.zoom ?? 1));
      state.update({ _tab: "inspect", _point: point, _object: hit.object || undefined });
    } catch (error) {
      toast(/** @type {Error} */ (error).message);
    }
  }

  async load() {
    const { shown, settled } = this.frames;
    const { _tab, _point, _object, _vanishing, _volume } = this.state.keys;
    const signature = JSON.stringify([shown?.request, _tab, _point, _object, _vanishing, _volume && settled]);
    if (!shown || signature === this.signature) return;
    this.signature = signature;
    if (_tab !== "inspect" && !_point && !_vanishing && !_volume) return fill(this.overlay);
    try {
      if ("sheet" in shown.request) throw new Error("A sheet has four views. Choose one view to inspect it.");
      const camera = await this.state.camera(shown.request);
      await this.showNumbers(shown.request, camera);
      if (_volume && settled) await this.volume.show(shown.request, camera);
    } catch (error) {
      fill(this.overlay);
      for (const place of [this.stages, this.volume.element]) {
        fill(place, el("p", { class: "about" }, /** @type {Error} */ (error).message));
      }
    }
  }

  /** @param {Keys} request @param {Camera} camera */
  async showNumbers(request, camera) {
    const { _point, _object = 0, _vanishing } = this.state.keys;
    const object = objectsOf(request)[_object] ?? objectsOf(request)[0];
    const size = sizeOf(request);
    // The resolved camera leaves nothing to fit, so one object alone is seen just as it is in its scene.
    const { viewport, depth_range } = request;
    const view = { ...fromJson(camera.request), ...size, viewport, depth_range, up: await this.state.upAxis() };
    const [matrix, vertex, bounds] = await Promise.all([
      modelMatrix(object),
      _point && query("vertices", { ...view, model: object.model, transform: object.transform, points: [_point] }),
      _vanishing && sceneBounds(this.state, request),
    ]);
    fill(this.stages, stageList(camera, matrix, vertex));
    const scale = this.overlay.clientWidth / size.width;
    this.overlay.setAttribute("viewBox", `0 0 ${size.width * scale} ${size.height * scale}`);
    const screen = { width: size.width * scale, height: size.height * scale, scale };
    fill(
      this.overlay,
      bounds && vanishingLines(camera, bounds, screen),
      vertex?.pixel[0] && pointMarker(vertex.pixel[0], screen),
    );
  }
}
