// Line icons on a 24-unit grid, and buttons that carry them.
import { el, svg } from "./dom.js";

const PATHS = {
  back: "M15 5l-7 7 7 7",
  braces: "M9 4C5 4 9 12 4 12c5 0 1 8 5 8M15 4c4 0 0 8 5 8-5 0-1 8-5 8",
  close: "M6 6l12 12M18 6L6 18",
  code: "M8 7l-5 5 5 5M16 7l5 5-5 5",
  copy: "M9 9h11v11H9zM5 15H4V4h11v1",
  download: "M12 4v11M7 11l5 5 5-5M5 20h14",
  folder: "M3 6h6l2 2.5h10V19H3z",
  forward: "M9 5l7 7-7 7",
  link: "M10 14l4-4M8.5 11.5L6 14a3 3 0 0 0 4 4l2.5-2.5M15.5 12.5L18 10a3 3 0 0 0-4-4l-2.5 2.5",
  minus: "M5 12h14",
  plus: "M5 12h14M12 5v14",
  reset: "M5 5v5h5M5.5 10A7 7 0 1 1 6 15.5",
  search: "M4 11a7 7 0 1 0 14 0 7 7 0 1 0-14 0M16 16l5 5",
  spin: "M16 15.5c3-.7 5-2.2 5-4C21 9 17 7 12 7s-9 2-9 4.5S7 16 12 16M9 13l3 3-3 3",
  terminal: "M5 7l5 5-5 5M13 18h6",
  theme: "M20 14A8.3 8.3 0 1 1 10 4a6.7 6.7 0 0 0 10 10z",
  trash: "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13M10 11v5M14 11v5",
  upload: "M12 16V5M7 9l5-5 5 5M5 20h14",
  warning: "M12 4l9 16H3zM12 10v4M12 17v.1",
};

/** @typedef {keyof typeof PATHS} IconName */

/** @param {IconName} name */
export function icon(name) {
  return svg("svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d: PATHS[name] }));
}

/** @param {IconName} name @param {string} label @param {() => unknown} onclick */
export function iconButton(name, label, onclick) {
  return el(
    "button",
    { class: "button quiet square", type: "button", "aria-label": label, title: label, onclick },
    icon(name),
  );
}

/** @param {IconName} name @param {string} label @param {() => unknown} onclick @param {string} kind */
export function labelledButton(name, label, onclick, kind = "") {
  return el("button", { class: `button ${kind}`, type: "button", onclick }, icon(name), el("span", {}, label));
}
