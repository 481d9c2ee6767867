// The Camera and Picture tabs. The daemon says which keys there are; this file only says where each goes.
import { el, fill } from "../common/dom.js";
import { title } from "../common/format.js";
import { sizeOf } from "../viewer/stage.js";
import { cutFields } from "./cut.js";
import { environmentFields } from "./environment.js";
import { field, section } from "./fields.js";
import { lightFields } from "./lights.js";

/** @typedef {import("../viewer/state.js").ViewState} ViewState */
/** @typedef {import("./schema.js").Key} Key */
/** @typedef {import("../common/request.js").Keys} Keys */

const PLACED_BY_HAND = [
  "model",
  "transform",
  "scene",
  "camera",
  "projection",
  "lights",
  "environment",
  "show",
  "hide",
  "explode",
  "variant",
  "animation",
  "time",
];

// A key of /v1/camera goes to the Camera tab unless it is here; any other that is not here goes under "More".
const PICTURE_SECTIONS = {
  Look: ["preset", "color", "background", "shading", "occlusion", "shadow", "grid", "axes"],
  Light: ["exposure", "tone"],
  Drawing: ["edges", "hidden_edges", "surface", "line_width", "point_size", "cull", "sheet"],
  Section: ["section"],
  File: ["output", "format", "width", "height", "samples", "compression", "quality", "depth_scale"],
};

/**
 * What must change along with a key, for the daemon to take the request.
 * @param {ViewState} state
 * @param {Keys} change
 */
function consequences(state, change) {
  const { format, output, edges = state.schema.presets[state.keys.preset]?.edges } = state.keys;
  if (change.sheet) return state.without("camera", "projection");
  if ("format" in change && change.format !== format) return state.without("quality", "compression", "depth_scale");
  if ("output" in change && change.output !== output) return state.without("depth_scale");
  const needsEdges = change.hidden_edges === true || change.surface === false;
  return needsEdges && (edges ?? "none") === "none" ? { edges: "feature" } : {};
}

/** @param {ViewState} state @param {Key} key */
function keyField(state, key) {
  const { element, show } = field(key, (value, moving) => {
    const change = { [key.name]: value };
    state.update({ ...consequences(state, change), ...change }, moving);
  });
  const side = key.name === "width" || key.name === "height" ? key.name : null;
  const usual = () => (side ? sizeOf(state.request())[side] : state.schema.defaultOf(key, state.keys.preset));
  const refresh = () => {
    if (key.isOtherSpelling) element.hidden = !(key.name in state.keys);
    show(state.keys[key.name], usual());
  };
  if (side) state.addEventListener("room", refresh);
  return { element, refresh };
}

/** @param {ViewState} state @param {string} heading @param {Key[]} keys */
function keySection(state, heading, keys) {
  const fields = keys.map((key) => keyField(state, key));
  state.watch(() => fields.forEach(({ refresh }) => refresh()));
  const rows = [
    ...(heading === "Section" ? [cutFields(state)] : []),
    ...(heading === "Light" ? [environmentFields(state)] : []),
    ...fields.map(({ element }) => element),
    ...(heading === "Light" ? [lightFields(state)] : []),
  ];
  return rows.length > 0 && section(heading, ...rows);
}

/**
 * The type, then the keys of that type.
 * @param {ViewState} state
 * @param {import("../viewer/navigation.js").Navigation} navigation
 * @param {"camera" | "projection"} group
 */
function variantSection(state, navigation, group) {
  const variants = state.schema.variants[group];
  const chooser = field(
    { name: `${group}.type`, kind: "choice", choices: [...variants.keys()], help: "", required: true },
    (type) => (group === "camera" ? navigation.changeCamera(type) : navigation.changeProjection(type)),
  );
  const about = el("p", { class: "about" });
  const rows = el("div");
  /** @type {ReturnType<typeof keyField>[]} */
  let fields = [];
  let shownType = "";
  state.watch(() => {
    const type = state.typeOf(group);
    if (type !== shownType) {
      shownType = type;
      about.textContent = variants.get(type)?.help ?? "";
      fields = (variants.get(type)?.keys ?? []).map((key) => keyField(state, key));
      fill(rows, ...fields.map(({ element }) => element));
    }
    chooser.show(type);
    fields.forEach(({ refresh }) => refresh());
  });
  return section(title(group), chooser.element, about, rows);
}

/** @param {ViewState} state @param {boolean} ofCamera */
function unplacedKeys({ schema }, ofCamera) {
  const placed = [...PLACED_BY_HAND, ...Object.values(PICTURE_SECTIONS).flat()];
  return schema.keys.filter(({ name }) => !placed.includes(name) && schema.accepts("camera", name) === ofCamera);
}

/** @param {ViewState} state @param {import("../viewer/navigation.js").Navigation} navigation */
export function cameraTab(state, navigation) {
  return el(
    "div",
    {},
    variantSection(state, navigation, "camera"),
    variantSection(state, navigation, "projection"),
    keySection(state, "Framing", unplacedKeys(state, true)),
    el(
      "p",
      { class: "hint" },
      "Drag to orbit. Scroll or pinch to zoom. Pan with Shift, the right button or two fingers.",
    ),
  );
}

/** @param {ViewState} state */
export function pictureTab(state) {
  const sections = Object.entries(PICTURE_SECTIONS).map(([heading, names]) =>
    keySection(
      state,
      heading,
      names.flatMap((name) => state.schema.keys.filter((key) => key.name === name)),
    ),
  );
  return el("div", {}, ...sections, keySection(state, "More", unplacedKeys(state, false)));
}
