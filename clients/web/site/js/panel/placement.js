// An object's transform as the scene editor sees it: a move, three turns and a scale.
import { rounded, tidy } from "../common/format.js";
import { DEGREE, boundsOf, cornersOf, longestSide, scaled } from "../common/geometry.js";

/**
 * @typedef {{x: number, y: number, z: number, turn_x: number, turn_y: number, turn_z: number, scale: number}} Placement
 */
/** @typedef {import("../common/api.js").ModelInfo} ModelInfo */

/** @type {Placement} */
export const UNMOVED = { x: 0, y: 0, z: 0, turn_x: 0, turn_y: 0, turn_z: 0, scale: 1 };

/**
 * Scales, turns about x, y and z in that order, then moves. Undefined if it does nothing.
 * @param {Placement} placement
 */
export function stepsOf({ x, y, z, turn_x, turn_y, turn_z, scale }) {
  const steps = [
    (x || y || z) && { translate: [x, y, z] },
    turn_z && { rotate: [turn_z, 0, 0, 1] },
    turn_y && { rotate: [turn_y, 0, 1, 0] },
    turn_x && { rotate: [turn_x, 1, 0, 0] },
    scale !== 1 && { scale },
  ].filter(Boolean);
  return steps.length ? steps : undefined;
}

/** Null for steps that `stepsOf` would not have written. @param {any} steps @returns {Placement | null} */
export function placementOf(steps = []) {
  if (!Array.isArray(steps)) return null;
  const placement = { ...UNMOVED };
  for (const step of steps) {
    const { translate, rotate, scale } = step ?? {};
    if (Array.isArray(translate)) [placement.x, placement.y, placement.z] = translate;
    if (Array.isArray(rotate)) placement[rotate[1] ? "turn_x" : rotate[2] ? "turn_y" : "turn_z"] = rotate[0];
    if (typeof scale === "number") placement.scale = scale;
  }
  return JSON.stringify(stepsOf(placement) ?? []) === JSON.stringify(steps) ? placement : null;
}

/**
 * Stands a model upright to the right of what is there, on the same ground, and about as large as the first.
 * @param {ModelInfo} model @param {ModelInfo} first @param {{min: number[], max: number[]}} taken @param {string} up
 * @returns {Placement}
 */
export function placedBeside(model, first, taken, up) {
  const scale = tidy(longestSide(first.bounds) / longestSide(model.bounds), 2);
  const turn_x = model.up === up ? 0 : up === "z" ? 90 : -90;
  const [cos, sin] = [Math.cos(turn_x * DEGREE), Math.sin(turn_x * DEGREE)];
  const own = boundsOf(
    cornersOf(model.bounds).map(([x, y, z]) => scaled([x, y * cos - z * sin, y * sin + z * cos], scale)),
  );
  const offsets = ["x", "y", "z"].map((name, axis) => {
    const [atLowEnd, atHighEnd] = [taken.min[axis] - own.min[axis], taken.max[axis] - own.max[axis]];
    if (name === "x") return taken.max[axis] - own.min[axis] + longestSide(own) / 10;
    return name === up ? atLowEnd : (atLowEnd + atHighEnd) / 2;
  });
  const [x, y, z] = rounded(offsets, longestSide(own) / 100);
  return { ...UNMOVED, x, y, z, turn_x, scale };
}
