// The `lights` key, as a list of lights with sliders.
import { el, fill } from "../common/dom.js";
import { rounded } from "../common/format.js";
import { DEGREE } from "../common/geometry.js";
import { iconButton, labelledButton } from "../common/icons.js";
import { keysWhere } from "../common/request.js";
import { field } from "./fields.js";

/** @typedef {import("../viewer/state.js").ViewState} ViewState */
/** @typedef {Record<string, any>} Light */

// A key light, a fill light and a rim light, in eye coordinates.
const NEW_LIGHTS = [
  { direction: [-1, 1, 1.5] },
  { direction: [1, 0.2, 1], intensity: 0.4 },
  { direction: [0.5, 1, -1], intensity: 0.6 },
];

/** @type {import("./schema.js").Key[]} */
const ANGLES = [
  { name: "_around", label: "From the side", kind: "number", range: [-180, 180, 1], help: "Degrees to the right" },
  { name: "_above", label: "From above", kind: "number", range: [-89, 89, 1], help: "Degrees upwards" },
];

/** @param {ViewState} state @returns {Light[]} */
const lightsOf = ({ keys }) => (Array.isArray(keys.lights) ? keys.lights : []);

/** @param {unknown} direction @returns {number[]} */
function anglesOf(direction) {
  const [x, y, z] = Array.isArray(direction) ? direction : [0, 0, 1];
  return [Math.atan2(x, z), Math.atan2(y, Math.hypot(x, z))].map((angle) => Math.round(angle / DEGREE));
}

/** @param {number[]} angles */
function directionOf(angles) {
  const [around, above] = angles.map((angle) => angle * DEGREE);
  return rounded([Math.sin(around) * Math.cos(above), Math.sin(above), Math.cos(around) * Math.cos(above)], 1e-4);
}

/** @param {ViewState} state @param {number} index */
function lightEditor(state, index) {
  const light = () => lightsOf(state)[index] ?? {};
  const change = (/** @type {Light} */ changes, moving = false) => {
    // A light has a direction or a position, and never neither.
    const dropped = changes.position ? "direction" : changes.direction ? "position" : "";
    const changed = keysWhere({ ...light(), ...changes }, (name) => name !== dropped);
    if (!changed.position) changed.direction ??= NEW_LIGHTS[0].direction;
    state.update({ lights: lightsOf(state).map((old, at) => (at === index ? changed : old)) }, moving);
  };
  const sliders = ANGLES.map((key, axis) =>
    field({ ...key, required: true }, (value, moving) => {
      const angles = anglesOf(light().direction).map((angle, at) => (at === axis ? Number(value) || 0 : angle));
      change({ direction: directionOf(angles) }, moving);
    }),
  );
  const rows = state.schema.lightKeys
    .filter(({ name }) => name !== "light.direction")
    .map((key) => {
      const name = key.name.slice("light.".length);
      return { name, key, ...field(key, (value, moving) => change({ [name]: value }, moving)) };
    });
  const remove = iconButton("trash", `Remove light ${index + 1}`, () => {
    const others = lightsOf(state).filter((_, at) => at !== index);
    state.update({ lights: others.length ? others : undefined });
  });
  const refresh = () => {
    sliders.forEach(({ element, show }, axis) => {
      element.hidden = "position" in light();
      show(anglesOf(light().direction)[axis]);
    });
    rows.forEach(({ name, key, show }) => show(light()[name], key.default));
  };
  const fields = [...sliders, ...rows].map(({ element }) => element);
  return { element: el("li", {}, el("h3", {}, `Light ${index + 1}`, remove), ...fields), refresh };
}

/** @param {ViewState} state */
export function lightFields(state) {
  const choices = ["file", "own"];
  const labels = { "": "Default", file: "With the file's", own: "Your own" };
  const source = field({ name: "lights", kind: "choice", choices, labels, help: "What lights the model" }, (choice) =>
    state.update({ lights: choice === "own" ? NEW_LIGHTS.slice(0, 2) : choice }),
  );
  const list = el("ul", { class: "lights" });
  const add = labelledButton("plus", "Add light", () =>
    state.update({ lights: [...lightsOf(state), NEW_LIGHTS[lightsOf(state).length % NEW_LIGHTS.length]] }),
  );
  /** @type {ReturnType<typeof lightEditor>[]} */
  let editors = [];
  state.watch(() => {
    const { lights } = state.keys;
    source.show(Array.isArray(lights) ? "own" : lights);
    add.hidden = !Array.isArray(lights);
    if (editors.length !== lightsOf(state).length) {
      editors = lightsOf(state).map((_, index) => lightEditor(state, index));
      fill(list, ...editors.map(({ element }) => element));
    }
    editors.forEach(({ refresh }) => refresh());
  });
  return el("div", {}, source.element, list, add);
}
