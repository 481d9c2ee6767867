// Where the scene's objects are in the world, as the daemon works it out.
import { query } from "../common/api.js";
import { boundsOf, cornersOf, moved, transposed } from "../common/geometry.js";
import { objectsOf } from "./state.js";

/** @typedef {import("../common/geometry.js").Matrix} Matrix */

const IDENTITY = [
  [1, 0, 0, 0],
  [0, 1, 0, 0],
  [0, 0, 1, 0],
  [0, 0, 0, 1],
];

/**
 * Its columns are where the three axes and the origin go.
 * @param {import("./state.js").SceneObject} object
 * @returns {Promise<Matrix>}
 */
export async function modelMatrix({ model, transform }) {
  if (!transform) return IDENTITY;
  const { world } = await query("vertices", { model, transform, points: IDENTITY, fields: ["world"] });
  return [...transposed(world), IDENTITY[3]];
}

/** @param {import("./state.js").ViewState} state @param {import("../common/request.js").Keys} request */
export async function sceneBounds(state, request) {
  const boxes = await Promise.all(
    objectsOf(request).map(async (object) => {
      const [{ bounds }, matrix] = await Promise.all([state.modelInfo(object.model), modelMatrix(object)]);
      return cornersOf(bounds).map((corner) => moved(matrix, corner));
    }),
  );
  return boundsOf(boxes.flat());
}
