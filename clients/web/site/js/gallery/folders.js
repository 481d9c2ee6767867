// The way down to the open folder, and the folders within it.
import { el } from "../common/dom.js";
import { lastPart } from "../common/format.js";
import { icon } from "../common/icons.js";

/** @typedef {(folder: string) => string} RouteOf */

// More than these wait behind a button, so that the models stay in sight.
const FIRST_FOLDERS = 24;

/** @param {string} folder @param {RouteOf} routeOf */
export function crumbs(folder, routeOf) {
  const names = ["Models", ...folder.split("/").filter(Boolean)];
  return names.flatMap((name, depth) =>
    depth === names.length - 1
      ? [name]
      : [el("a", { href: routeOf(names.slice(1, depth + 1).join("/")) }, name), " / "],
  );
}

/** @param {string[]} folders @param {RouteOf} routeOf */
export function folderItems(folders, routeOf) {
  const link = (/** @type {string} */ path) =>
    el(
      "li",
      {},
      el(
        "a",
        { class: "button", href: routeOf(path), title: path },
        icon("folder"),
        el("span", { class: "name" }, lastPart(path)),
      ),
    );
  if (folders.length <= FIRST_FOLDERS) return folders.map(link);
  const onclick = () => {
    const list = more.parentElement;
    more.remove();
    for (const path of folders.slice(FIRST_FOLDERS - 1)) list?.append(link(path));
  };
  /** @type {HTMLElement} */
  const more = el(
    "li",
    {},
    el("button", { class: "button quiet", onclick }, `${folders.length - FIRST_FOLDERS + 1} more folders`),
  );
  return [...folders.slice(0, FIRST_FOLDERS - 1).map(link), more];
}
