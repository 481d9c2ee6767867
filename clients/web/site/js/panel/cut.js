// The commonest `section`, one plane across an axis, as a choice and a slider.
import { toast } from "../common/dialogs.js";
import { el } from "../common/dom.js";
import { rounded } from "../common/format.js";
import { objectsOf } from "../viewer/state.js";
import { sceneBounds } from "../viewer/world.js";
import { field } from "./fields.js";

const SIDES = ["+x", "-x", "+y", "-y", "+z", "-z"];

/** The normal of the plane that cuts this side away. @param {string} side */
function normalOf(side) {
  return [..."xyz"].map((axis) => (axis !== side[1] ? 0 : side[0] === "+" ? -1 : 1));
}

/** @param {any} section @returns {string | undefined} */
function sideOf(section) {
  return SIDES.find((side) => section?.length === 1 && String(section[0]).startsWith(`${normalOf(side)},`));
}

/** @param {import("../viewer/state.js").ViewState} state */
export function cutFields(state) {
  /** How much of the scene is cut away, as last set here. */
  let percent = 50;
  /** @type {{signature: string, bounds: ReturnType<typeof sceneBounds>} | undefined} */
  let known;

  const cut = async (/** @type {string | undefined} */ side, moving = false) => {
    if (!side) return state.update({ section: undefined });
    const signature = JSON.stringify(objectsOf(state.keys));
    if (known?.signature !== signature) known = { signature, bounds: sceneBounds(state, state.keys) };
    const { min, max } = await known.bounds;
    const axis = "xyz".indexOf(side[1]);
    const size = max[axis] - min[axis];
    const offset = (side[0] === "+" ? max[axis] : -min[axis]) - (size * percent) / 100;
    state.update({ section: [[...normalOf(side), rounded(offset, (size || 1) * 1e-4)]] }, moving);
  };
  const report = (/** @type {Error} */ error) => toast(error.message);
  const chooser = field(
    { name: "_cut", label: "Cut away", kind: "choice", choices: SIDES, help: "The side to remove" },
    (side) => cut(side).catch(report),
  );
  const depth = field(
    { name: "_depth", label: "Depth, %", kind: "number", range: [0, 100, 1], help: "How much to remove" },
    (value, moving) => {
      percent = typeof value === "number" ? value : 50;
      cut(sideOf(state.keys.section), moving).catch(report);
    },
  );
  state.watch(() => {
    const side = sideOf(state.keys.section);
    chooser.show(side);
    depth.show(percent === 50 ? undefined : percent, 50);
    depth.element.hidden = !side;
  });
  return el("div", {}, chooser.element, depth.element);
}
