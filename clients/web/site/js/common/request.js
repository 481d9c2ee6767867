// A request as the client holds it, and its two spellings: a query and JSON.

/**
 * Flat, with dots for nesting, as in {"camera.azimuth": 30}. Undefined is absent.
 * @typedef {Record<string, any>} Keys
 */

/** @param {Keys} keys @param {(name: string) => boolean} wanted @returns {Keys} */
export function keysWhere(keys, wanted) {
  return Object.fromEntries(Object.entries(keys).filter(([name, value]) => value !== undefined && wanted(name)));
}

/** @param {unknown} value */
export function isNumberList(value) {
  return Array.isArray(value) && value.length > 1 && value.every((item) => typeof item === "number");
}

/** @param {unknown} value */
export function valueToText(value) {
  return typeof value === "object" && !isNumberList(value) ? JSON.stringify(value) : String(value);
}

/** What cannot be read stays text, for the daemon to explain. @param {string} text */
export function textToValue(text) {
  const numbers = text
    .trim()
    .split(/\s*,\s*|\s+/)
    .map((word) => (word ? Number(word) : NaN));
  if (numbers.every(Number.isFinite)) return numbers.length > 1 ? numbers : numbers[0];
  try {
    return JSON.parse(text) ?? text;
  } catch {
    return text;
  }
}

/** @param {Keys} keys @returns {Record<string, string>} */
export function toQuery(keys) {
  const present = Object.entries(keysWhere(keys, () => true));
  return Object.fromEntries(present.map(([name, value]) => [name, valueToText(value)]));
}

/** @param {Keys} keys */
export function toJson(keys) {
  /** @type {Record<string, any>} */
  const json = Object.create(null);
  for (const [name, value] of Object.entries(keys)) {
    const [outer, ...inner] = name.split(".");
    json[outer] = inner.length ? { ...json[outer], [inner.join(".")]: value } : value;
  }
  return json;
}

/**
 * Spreads a camera, a projection or an environment over keys of its own.
 * @param {Record<string, any>} json
 * @returns {Keys}
 */
export function fromJson(json) {
  return Object.fromEntries(
    Object.entries(json).flatMap(([name, value]) => {
      if (!["camera", "projection", "environment"].includes(name)) return [[name, value]];
      const parts = typeof value === "object" ? value : { [name === "environment" ? "name" : "type"]: value };
      return Object.entries(parts).map(([part, inner]) => [`${name}.${part}`, inner]);
    }),
  );
}

/** @param {URLSearchParams} query @param {(name: string) => boolean} isText whether "123" is a word there */
export function fromQuery(query, isText) {
  return fromJson(
    Object.fromEntries([...query].map(([name, text]) => [name, isText(name) ? text : textToValue(text)])),
  );
}
