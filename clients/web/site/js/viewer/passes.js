// Passes whose files look black, or are no pictures at all, painted so that a person can read them.

const GOLDEN_ANGLE = 137.508;

/** @param {string | undefined} output */
export const needsPaint = (output) => ["object", "part", "triangle", "position"].includes(output ?? "");

/** Neighbouring numbers get far-apart hues. @param {number} number */
function colorOf(number) {
  const hue = ((25 + number * GOLDEN_ANGLE) % 360) / 30;
  return [0, 8, 4].map((offset) => {
    const sector = (offset + hue) % 12;
    return 255 * (0.58 - 0.27 * Math.max(-1, Math.min(sector - 3, 9 - sector, 1)));
  });
}

/** @param {Int32Array} numbers -1 where empty @param {Uint8ClampedArray} pixels */
function paintNumbers(numbers, pixels) {
  let [last, color] = [-1, [0, 0, 0, 0]];
  numbers.forEach((number, at) => {
    if (number < 0) return;
    if (number !== last) [last, color] = [number, [...colorOf(number), 255]];
    pixels.set(color, 4 * at);
  });
}

/**
 * x, y and z as red, green and blue, each over its range.
 * @param {Float32Array} points
 * @param {Uint8ClampedArray} pixels
 */
function paintPositions(points, pixels) {
  for (let at = 0; 3 * at < points.length; at++) {
    pixels[4 * at + 3] = points[3 * at] || points[3 * at + 1] || points[3 * at + 2] ? 255 : 0;
  }
  for (const axis of [0, 1, 2]) {
    let [low, high] = [Infinity, -Infinity];
    for (let at = 0; 3 * at < points.length; at++) {
      if (!pixels[4 * at + 3]) continue;
      low = Math.min(low, points[3 * at + axis]);
      high = Math.max(high, points[3 * at + axis]);
    }
    for (let at = 0; 3 * at < points.length; at++) {
      pixels[4 * at + axis] = 40 + (200 * (points[3 * at + axis] - low)) / (high - low || 1);
    }
  }
}

/** @param {ArrayBuffer} npy of int32 numbers, or of float32 points */
export function paintPass(npy) {
  const start = 10 + new DataView(npy).getUint16(8, true);
  const header = new TextDecoder().decode(npy.slice(10, start));
  const [height, width] = (header.match(/\((\d+), ?(\d+)/) ?? []).slice(1).map(Number);
  const image = new ImageData(width, height);
  if (header.includes("f4")) paintPositions(new Float32Array(npy, start), image.data);
  else paintNumbers(new Int32Array(npy, start), image.data);
  const canvas = new OffscreenCanvas(width, height);
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas.convertToBlob();
}
