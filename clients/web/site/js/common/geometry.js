// Vectors are arrays of numbers; a matrix is an array of rows, for column vectors.

/** @typedef {number[]} Vector */
/** @typedef {number[][]} Matrix */

export const DEGREE = Math.PI / 180;

/** @param {Vector} a @param {Vector} b */
export const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

/** @param {Vector} a @param {number} factor */
export const scaled = (a, factor) => a.map((value) => value * factor);

/** a + factor · b. @param {Vector} a @param {Vector} b */
export const add = (a, b, factor = 1) => a.map((value, i) => value + factor * b[i]);

/** @param {Vector} a */
export const unit = (a) => scaled(a, 1 / Math.hypot(...a));

/** @param {Vector} a @param {Vector} b */
export const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];

/** @param {Matrix} matrix */
export const transposed = (matrix) => matrix[0].map((_, column) => matrix.map((row) => row[column]));

/** @param {Matrix} a @param {Matrix} b */
export const product = (a, b) => a.map((row) => transposed(b).map((column) => dot(row, column)));

/** Three rows, as glRotate has them. @param {number[]} turn degrees, then a unit axis @returns {Matrix} */
export function rotation([degrees, ...axis]) {
  const [cos, sin] = [Math.cos(degrees * DEGREE), Math.sin(degrees * DEGREE)];
  const columns = [0, 1, 2].map((index) => {
    const along = [0, 1, 2].map((other) => Number(other === index));
    return add(add(scaled(along, cos), cross(axis, along), sin), axis, axis[index] * (1 - cos));
  });
  return transposed(columns);
}

/** @param {Matrix} matrix @param {Vector} vector */
export const turned = (matrix, vector) => matrix.map((row) => dot(row, vector));

/** @param {Matrix} affine @param {Vector} point */
export const moved = (affine, point) => affine.slice(0, 3).map((row) => dot(row, [...point, 1]));

/** The point that `moved` takes to this one, by Cramer's rule. @param {Matrix} affine @param {Vector} point */
export function movedBack(affine, point) {
  const [x, y, z, origin] = transposed(affine.slice(0, 3));
  const offset = add(point, origin, -1);
  return [cross(y, z), cross(z, x), cross(x, y)].map((normal) => dot(offset, normal) / dot(x, cross(y, z)));
}

/** @param {Vector[]} points */
export function boundsOf(points) {
  const axes = transposed(points);
  return { min: axes.map((values) => Math.min(...values)), max: axes.map((values) => Math.max(...values)) };
}

/** Bits 0, 1 and 2 of a corner's number say which end of x, y and z. @param {{min: Vector, max: Vector}} bounds */
export function cornersOf({ min, max }) {
  return Array.from({ length: 8 }, (_, corner) => min.map((low, axis) => ((corner >> axis) & 1 ? max[axis] : low)));
}

/** Pairs of corners' numbers, the four edges along x first. */
export const BOX_EDGES = [1, 2, 4].flatMap((bit) =>
  [0, 1, 2, 3, 4, 5, 6, 7].filter((corner) => !(corner & bit)).map((corner) => [corner, corner | bit]),
);

/** @param {{min: Vector, max: Vector}} bounds */
export function longestSide({ min, max }) {
  return Math.max(...add(max, min, -1)) || 1;
}

/** Where three planes [a, b, c, d] meet. @param {Vector[]} planes */
export function meetingPoint(planes) {
  return movedBack(planes, [0, 0, 0]);
}
