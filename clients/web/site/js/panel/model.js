// The Model tab: what the model measures, and its variants, clips and parts.
import { query } from "../common/api.js";
import { el, fill } from "../common/dom.js";
import { measure, plural, sizeText } from "../common/format.js";
import { newestWins } from "../common/newest.js";
import { field, section } from "./fields.js";
import { PartTree } from "./parts.js";

/** @typedef {import("../viewer/state.js").ViewState} ViewState */
/** @typedef {import("../common/api.js").ModelInfo} ModelInfo */
/** @typedef {{total: number, area: number, volume: number | null, parts: import("./parts.js").Part[]}} PartList */
/** @typedef {{element: HTMLElement, refresh?: () => void}} Block */

// Beyond this there is no tree; `show` and `hide` in the URL still work.
const MOST_PARTS = 20_000;

/** @param {ModelInfo} info @param {PartList} list @returns {Block} */
function facts(info, list) {
  const volume = list.volume === null ? "none: the surface is open" : measure(list.volume, info.unit, "³");
  const counts = /** @type {const} */ (["triangles", "lines", "points"]);
  const rows = [
    ["Size", sizeText(info)],
    ["Area", info.triangles && measure(list.area, info.unit, "²")],
    ["Volume", info.triangles && volume],
    ["Holds", counts.flatMap((kind) => (info[kind] ? [plural(info[kind], kind.slice(0, -1))] : [])).join(", ")],
    ["File", `${info.format}, ${info.up} up${info.unit ? "" : ", no unit given"}`],
  ].flatMap(([name, text]) => (text ? [el("dt", {}, `${name}`), el("dd", {}, `${text}`)] : []));
  const warnings = el("ul", { class: "warnings" }, ...info.warnings.map((text) => el("li", {}, text)));
  return { element: section("Measures", el("dl", { class: "measures" }, ...rows), warnings) };
}

/** @param {ViewState} state @param {ModelInfo} info @returns {Block | null} */
function variants(state, { variants: names = [] }) {
  if (!names.length || !state.schema.accepts("render", "variant")) return null;
  const key = { name: "variant", labels: { "": "Default" }, help: "One of the file's sets of materials" };
  const picker = field({ ...key, kind: "names" }, (variant) => state.update({ variant }));
  picker.offer(names);
  return { element: section("Materials", picker.element), refresh: () => picker.show(state.keys.variant) };
}

/**
 * @param {ViewState} state @param {import("../viewer/navigation.js").Navigation} navigation @param {ModelInfo} info
 * @returns {Block | null}
 */
function clips(state, navigation, { animations = [] }) {
  if (!animations.length || !state.schema.accepts("render", "animation")) return null;
  // By number, since clips may share a name or have none.
  const chosen = () => {
    const { animation = "time" in state.keys ? 0 : undefined } = state.keys;
    return typeof animation === "string" ? animations.findIndex(({ name }) => name === animation) : animation;
  };
  const labels = { "": "Rest pose", ...animations.map(({ name }, number) => name || `Clip ${number}`) };
  const picker = field(
    { name: "animation", kind: "choice", choices: [...animations.keys()], labels, help: "One of the file's clips" },
    (animation) => state.update({ animation, time: animation === undefined ? undefined : 0 }),
  );
  const time = field(
    { name: "time", kind: "number", range: [0, 1, 0.01], required: true, help: "Into the clip" },
    (value, moving) => navigation.holdAnd({ time: value ?? 0 }, moving),
  );
  const refresh = () => {
    const duration = animations[chosen()]?.duration;
    picker.show(chosen());
    time.element.hidden = duration === undefined;
    time.element.querySelector("input")?.setAttribute("max", String(Math.ceil(duration * 100) / 100));
    time.show(state.keys.time, 0);
  };
  return { element: section("Animation", picker.element, time.element), refresh };
}

/** @param {ViewState} state @param {PartList} list @returns {Block | null} */
function parts(state, list) {
  if (list.total < 2) return null;
  const explode = field(
    { name: "explode", kind: "number", range: [0, 3, 0.05], help: "Moves the parts away from the centre" },
    (value, moving) => state.update({ explode: value || undefined }, moving),
  );
  const tint = field({ name: "_tint", kind: "switch", label: "A colour for each", help: "color=parts" }, (on) =>
    state.update({ color: on ? "parts" : undefined }),
  );
  const tree = list.parts.length === list.total ? new PartTree(state, list.parts) : null;
  const refresh = () => {
    explode.show(state.keys.explode, 0);
    tint.show(state.keys.color === "parts" || undefined, false);
    tree?.refresh();
  };
  const listing = tree?.element ?? el("p", { class: "about" }, "There are too many to list.");
  return { element: section(plural(list.total, "part"), explode.element, tint.element, listing), refresh };
}

/**
 * Measuring takes a while, so it waits until the tab is open.
 * @param {ViewState} state
 * @param {import("../viewer/navigation.js").Navigation} navigation
 */
export function modelTab(state, navigation) {
  const root = el("div");
  /** @type {Block[]} */
  let blocks = [];
  /** @type {string | undefined | null} */
  let described = null;
  const describe = newestWins(async (/** @type {string | undefined} */ model) => {
    try {
      if (model === undefined)
        throw new Error("This tab is for one model. Remove the scene's other objects to use it.");
      const [info, list] = await Promise.all([state.modelInfo(model), query("parts", { model, limit: MOST_PARTS })]);
      const made = [facts(info, list), variants(state, info), clips(state, navigation, info), parts(state, list)];
      blocks = made.filter((block) => block !== null);
    } catch (error) {
      blocks = [{ element: el("p", { class: "hint" }, /** @type {Error} */ (error).message) }];
    }
    blocks.forEach(({ refresh }) => refresh?.());
    fill(root, ...blocks.map(({ element }) => element));
  });
  state.watch(() => {
    if (state.keys._tab === "model" && state.keys.model !== described) describe((described = state.keys.model));
    blocks.forEach(({ refresh }) => refresh?.());
  });
  return root;
}
