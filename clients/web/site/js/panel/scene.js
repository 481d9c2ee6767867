// The Scene tab: a list of objects, each with its model, colour and placement.
import { listModels } from "../common/api.js";
import { toast } from "../common/dialogs.js";
import { el, fill, uniqueId } from "../common/dom.js";
import { tidy } from "../common/format.js";
import { longestSide } from "../common/geometry.js";
import { iconButton, labelledButton } from "../common/icons.js";
import { newestWins } from "../common/newest.js";
import { sceneBounds } from "../viewer/world.js";
import { objectsOf } from "../viewer/state.js";
import { field, section } from "./fields.js";
import { UNMOVED, placedBeside, placementOf, stepsOf } from "./placement.js";

/** @typedef {import("../viewer/state.js").ViewState} ViewState */
/** @typedef {import("../viewer/state.js").SceneObject} SceneObject */
/** @typedef {import("./schema.js").Key} Key */

const COLORS = ["#e8833a", "#4c8fd6", "#58ab6e", "#c65f8e", "#d8b63c"];

/** One object needs no `scene`. @param {ViewState} state @param {SceneObject[]} objects */
function setObjects(state, objects, moving = false) {
  const cleared = state.without(
    "scene",
    "model",
    "transform",
    "show",
    "hide",
    "explode",
    ...("scene" in state.keys && objects.length > 1 ? [] : ["color"]),
  );
  state.update({ ...cleared, ...(objects.length === 1 ? objects[0] : { scene: objects }) }, moving);
}

/** Offers the daemon's models as the user types. @param {HTMLElement} row */
function suggestModels(row) {
  const input = /** @type {HTMLInputElement} */ (row.querySelector("input"));
  const list = el("datalist", { id: uniqueId() });
  const suggest = newestWins(async (/** @type {string} */ search) => {
    const { models } = await listModels({ search, limit: 30 }).catch(() => ({ models: [] }));
    fill(list, ...models.map(({ name }) => el("option", { value: name })));
  });
  input.setAttribute("list", list.id);
  input.addEventListener("focus", () => suggest(""));
  input.addEventListener("input", () => suggest(input.value));
  row.append(list);
}

/** @param {string} name @param {number} reach of a slider that moves the object @returns {Key} */
function placementKey(name, reach) {
  if (name === "scale") return { name, kind: "number", help: "Scales the model about its own origin" };
  if (name.startsWith("turn")) return { name, kind: "number", help: "Degrees about this axis", range: [-180, 180, 1] };
  return { name, kind: "number", help: "Moves it along this axis", range: [-reach, reach, tidy(reach / 200)] };
}

/**
 * Sliders for a simple placement, and the steps as JSON for any other.
 * @param {() => any} get @param {import("./fields.js").Setter} set @param {number} reach
 */
function transformFields(get, set, reach) {
  const steps = field({ name: "transform", kind: "json", help: "Steps from object to world coordinates" }, set);
  const parts = /** @type {(keyof typeof UNMOVED)[]} */ (Object.keys(UNMOVED)).map((name) => {
    const place = (/** @type {any} */ value) => ({ ...UNMOVED, ...placementOf(get()), [name]: value ?? UNMOVED[name] });
    return { name, ...field(placementKey(name, reach), (value, moving) => set(stepsOf(place(value)), moving)) };
  });
  const refresh = () => {
    const placement = placementOf(get());
    steps.show(get());
    steps.element.hidden = placement !== null;
    for (const { name, element, show } of parts) {
      element.hidden = placement === null;
      show(placement?.[name] === UNMOVED[name] ? undefined : placement?.[name], UNMOVED[name]);
    }
  };
  return { rows: [...parts, steps].map(({ element }) => element), refresh };
}

/** @param {ViewState} state @param {number} index @param {number} reach */
function objectEditor(state, index, reach) {
  const object = () => objectsOf(state.keys)[index] ?? {};
  const change = (/** @type {Partial<SceneObject>} */ changes, moving = false) =>
    setObjects(
      state,
      objectsOf(state.keys).map((old, at) => (at === index ? { ...old, ...changes } : old)),
      moving,
    );
  const model = field({ name: "model", kind: "text", help: "The model's name", required: true }, (name) => {
    if (name === undefined || name === object().model) return change({});
    // Another model has other parts, variants and clips.
    state.update(state.without("variant", "animation", "time"));
    change({ model: name, show: undefined, hide: undefined });
  });
  const color = field({ name: "color", kind: "color", help: "In place of the model's own" }, (value, moving) =>
    change({ color: value }, moving),
  );
  const placing = transformFields(
    () => object().transform,
    (transform, moving) => change({ transform }, moving),
    reach,
  );
  const remove = iconButton("trash", `Remove object ${index + 1}`, () => {
    setObjects(
      state,
      objectsOf(state.keys).filter((_, at) => at !== index),
    );
    state.update(state.without("_point", "_object"));
  });
  suggestModels(model.element);
  const refresh = () => {
    model.show(object().model);
    color.show(object().color);
    placing.refresh();
    remove.hidden = objectsOf(state.keys).length === 1;
  };
  return { element: section(`Object ${index + 1}`, remove, model.element, color.element, ...placing.rows), refresh };
}

/** @param {ViewState} state @param {string | undefined} name the last object's model, if undefined */
async function addObject(state, name) {
  const objects = objectsOf(state.keys);
  const model = name ?? objects[objects.length - 1].model;
  const [info, first, taken, up] = await Promise.all([
    state.modelInfo(model),
    state.modelInfo(objects[0].model),
    sceneBounds(state, state.keys),
    state.upAxis(),
  ]);
  const isTwin = objects.some((other) => other.model === model);
  const color = isTwin ? COLORS[(objects.length - 1) % COLORS.length] : undefined;
  setObjects(state, [...objects, { model, transform: stepsOf(placedBeside(info, first, taken, up)), color }]);
  state.update({ zoom: undefined, "camera.at": undefined, "camera.distance": undefined });
}

/** @param {ViewState} state */
function adder(state) {
  const input = el("input", { type: "text", name: "added", "aria-label": "Model to add", autocomplete: "off" });
  const add = () => addObject(state, input.value.trim() || undefined).catch((error) => toast(error.message));
  const row = el("div", { class: "adder" }, input, labelledButton("plus", "Add object", add));
  input.addEventListener("keydown", ({ key }) => key === "Enter" && add());
  state.watch(() => (input.placeholder = objectsOf(state.keys).at(-1)?.model ?? ""));
  suggestModels(row);
  return row;
}

/** @param {ViewState} state */
export function sceneTab(state) {
  const list = el("div", { class: "objects" });
  /** @type {ReturnType<typeof objectEditor>[]} */
  let editors = [];
  const rebuild = newestWins(async () => {
    if (editors.length === objectsOf(state.keys).length) return;
    const size = await state.modelInfo(objectsOf(state.keys)[0].model).then(
      ({ bounds }) => longestSide(bounds),
      () => 1,
    );
    const objects = objectsOf(state.keys);
    editors = objects.map((_, index) => objectEditor(state, index, tidy(size * (1 + objects.length), 1)));
    editors.forEach(({ refresh }) => refresh());
    fill(list, ...editors.map(({ element }) => element));
  });
  state.watch(() => {
    rebuild(null);
    editors.forEach(({ refresh }) => refresh());
  });
  return el("div", {}, adder(state), list);
}
