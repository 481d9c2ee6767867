// Numbers and names, as people read them.

/** @param {number} count @param {string} noun */
export function plural(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** Drops the digits that only rounding put there. @param {number} value */
export function tidy(value, digits = 6) {
  return Number(value.toPrecision(digits));
}

/** Short enough for a table's cell. @param {number} value @param {number} largest of the numbers shown with it */
export function brief(value, largest = 0) {
  const size = Math.abs(value);
  if (size <= largest * 1e-12) return "0";
  const digits = size < 1 ? Number(value.toFixed(3)) : tidy(value, 4);
  return (size >= 1e6 || size < 0.005 ? value.toExponential(1) : String(digits)).replace("-", "−");
}

/** "hidden_edges" gives "Hidden edges". @param {string} name */
export function title(name) {
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
}

/** @param {string} path */
export function lastPart(path) {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** The last part, without its extension. @param {string} path */
export function stem(path) {
  return lastPart(path).replace(/(?<=.)\.[^.]*$/, "");
}

/** To the power of ten at or below `step`; a list, item by item. @param {any} value @returns {any} */
export function rounded(value, step = 1e-6) {
  if (Array.isArray(value)) return value.map((item) => rounded(item, step));
  const power = 10 ** Math.floor(Math.log10(step));
  return Number((Math.round(value / power) * power).toPrecision(15)) || 0;
}

/** @type {Record<string, string>} */
const UNIT_SIGNS = { micron: "µm", millimeter: "mm", centimeter: "cm", meter: "m", inch: "in", foot: "ft" };

/** @param {number} value */
const figure = (value) =>
  value && Math.abs(value) < 1e-4
    ? value.toExponential(2)
    : value.toLocaleString("en", { maximumSignificantDigits: 4 });

/** @param {number} value @param {string | null} unit @param {string} power "²" or "³" */
export function measure(value, unit, power = "") {
  return unit ? `${figure(value)} ${UNIT_SIGNS[unit] ?? unit}${power}` : figure(value);
}

/** Along x, y and z. @param {import("./api.js").ModelInfo} info */
export function sizeText({ bounds: { min, max }, unit }) {
  const [x, y, z] = max.map((high, axis) => high - min[axis]);
  return `${figure(x)} × ${figure(y)} × ${measure(z, unit)}`;
}
