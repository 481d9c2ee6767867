// Where the user last was in the gallery, so that coming back from a model finds the same page and the same card.
import { recall, remember } from "../common/storage.js";

/**
 * @typedef {object} Place
 * @property {string} route
 * @property {string[]} trail the cursors of the pages before
 * @property {number} scroll
 * @property {string} [model] the one that was opened
 */

/** @type {Place} */
let last = JSON.parse(recall("sessionStorage", "place") || "null") ?? { route: "#/", trail: [], scroll: 0 };

export const lastPlace = () => last;

/** @param {Place} place */
export function leavePlace(place) {
  last = place;
  remember("sessionStorage", "place", JSON.stringify(place));
}
