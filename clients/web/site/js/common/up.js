// The up axis, which may be any axis of either sign.
import { rotation } from "./geometry.js";

/**
 * The turn, as degrees and an axis, that takes each to +y. The daemon has the same.
 * @type {Record<string, number[]>}
 */
const UPRIGHT_TURNS = {
  y: [0, 1, 0, 0],
  z: [-90, 1, 0, 0],
  x: [90, 0, 0, 1],
  "-y": [180, 1, 0, 0],
  "-z": [90, 1, 0, 0],
  "-x": [-90, 0, 0, 1],
};

/** @param {string} up */
export const uprightTurn = (up) => UPRIGHT_TURNS[up.replace(/^[+ ]/, "").toLowerCase()] ?? UPRIGHT_TURNS.y;

/** Its rows are the world's directions to the right, upwards and to the front. @param {string} up */
export const upright = (up) => rotation(uprightTurn(up)).map((row) => row.map(Math.round));
