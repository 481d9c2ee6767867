// Sorts a heap of files into uploads: each model with the materials and textures that it names.
import { lastPart, stem } from "../common/format.js";

/** @typedef {import("./files.js").Found} Found */
/** The model's own file is first. @typedef {{name: string, files: Found[]}} Bundle */

const COMPANION = /\.(mtl|bin|png|jpe?g|webp|gif|bmp|tga|tiff?|dds|ktx2?|exr|hdr)$/i;
const SELF_CONTAINED = /\.(stl|3mf|zip)$/i;
const CLUTTER = /(^|\/)(\.|__MACOSX\/)|\/[^./]*$|\.(txt|md|pdf|html?|json|url|ini|db|docx?|rtf|csv)$/i;

// Files name their companions near their start or their end.
const SEARCHED_BYTES = 4 << 20;

/** @param {string} text */
const folded = (text) => text.normalize().toLowerCase();

/** @param {File} file */
async function searchableText(file) {
  const ends = new Blob([
    file.slice(0, SEARCHED_BYTES),
    file.slice(Math.max(SEARCHED_BYTES, file.size - SEARCHED_BYTES)),
  ]);
  // Without its zero bytes, UTF-16 reads as UTF-8 does, at least for Latin letters.
  return folded((await ends.text()).replaceAll("\0", ""));
}

/** How many folders two paths share. @param {Found} a @param {Found} b */
function kinship(a, b) {
  const theirs = b.path.split("/");
  return a.path.split("/").findIndex((part, depth) => part !== theirs[depth]);
}

/** Of companions with one name, those nearest the owner. @param {Found} owner @param {Found[]} companions */
async function namedBy(owner, companions) {
  const text = await searchableText(owner.file);
  const named = companions.filter(
    ({ file: { name } }) =>
      text.includes(folded(name)) || text.includes(folded(encodeURI(name))) || stem(name) === stem(owner.path),
  );
  return named.filter(
    (one) =>
      !named.some(
        (other) => folded(other.file.name) === folded(one.file.name) && kinship(owner, other) > kinship(owner, one),
      ),
  );
}

/** @param {Found} model @param {Found[]} companions */
async function filesOf(model, companions) {
  if (SELF_CONTAINED.test(model.path) || companions.length === 0) return [model];
  const files = new Set([model]);
  for (const owner of files) {
    if (owner !== model && !/\.mtl$/i.test(owner.path)) continue;
    for (const companion of await namedBy(owner, companions)) files.add(companion);
  }
  return [...files];
}

/** The files that no bundle has, each with why. @param {Found[]} found @param {Bundle[]} bundles */
export function passedOver(found, bundles) {
  const bundled = new Set(bundles.flatMap(({ files }) => files));
  return found
    .filter((file) => !bundled.has(file))
    .map(({ path }) => ({ path, why: COMPANION.test(path) ? "no model names it" : "not a model" }));
}

/**
 * Models that share a file name are told apart by their folders.
 * @param {Found[]} found
 * @returns {Promise<Bundle[]>}
 */
export async function bundlesOf(found) {
  const wanted = found.length === 1 ? found : found.filter(({ path }) => !CLUTTER.test(path));
  const companions = wanted.filter(({ path }) => COMPANION.test(path));
  const models = wanted.filter(({ path }) => !COMPANION.test(path));
  /** @type {Map<string, number>} */
  const uses = new Map();
  for (const { path } of models) uses.set(lastPart(path), (uses.get(lastPart(path)) ?? 0) + 1);
  const bundles = [];
  for (const model of models) {
    const name = uses.get(lastPart(model.path)) === 1 ? lastPart(model.path) : model.path.replaceAll("/", "-");
    bundles.push({ name, files: await filesOf(model, companions) });
  }
  return bundles;
}
