// An object's transform as the scene editor sees it: a move, three turns and a scale.
import { rounded, tidy } from "../common/format.js";
import {
  DEGREE,
  add,
  boundsOf,
  cornersOf,
  longestSide,
  product,
  scaled,
  transposed,
  turned,
} from "../common/geometry.js";
import { upright } from "../common/up.js";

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

/** The turns about x, y and z, in that order, that make a matrix. @param {number[][]} matrix */
function turnsOf([first, second, third]) {
  const locked = Math.abs(third[0]) === 1;
  const x = locked ? Math.atan2(-second[2], second[1]) : Math.atan2(third[1], third[2]);
  const z = locked ? 0 : Math.atan2(second[0], first[0]);
  const [turn_x, turn_y, turn_z] = rounded(scaled([x, Math.asin(-third[0]), z], 1 / DEGREE), 1);
  return { turn_x, turn_y, turn_z };
}

/**
 * Stands a model upright to the right of what is there, on the same ground, and about as large as the first.
 * @param {ModelInfo} model @param {ModelInfo} first @param {{min: number[], max: number[]}} taken @param {string} up
 * @returns {Placement}
 */
export function placedBeside(model, first, taken, up) {
  const scale = tidy(longestSide(first.bounds) / longestSide(model.bounds), 2);
  const toWorld = transposed(upright(up));
  // Laid out with y up, and then turned into the world.
  const own = boundsOf(cornersOf(model.bounds).map((corner) => scaled(turned(upright(model.up), corner), scale)));
  const there = boundsOf(cornersOf(taken).map((corner) => turned(upright(up), corner)));
  const [low, high] = [add(there.min, own.min, -1), add(there.max, own.max, -1)];
  const offset = [there.max[0] - own.min[0] + longestSide(own) / 10, low[1], (low[2] + high[2]) / 2];
  const [x, y, z] = rounded(turned(toWorld, offset), longestSide(own) / 100);
  return { x, y, z, ...turnsOf(product(toWorld, upright(model.up))), scale };
}
