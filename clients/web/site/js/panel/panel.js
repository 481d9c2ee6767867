// The side panel and its tabs.
import { el, uniqueId } from "../common/dom.js";
import { title } from "../common/format.js";
import { modelTab } from "./model.js";
import { cameraTab, pictureTab } from "./options.js";
import { sceneTab } from "./scene.js";

/** @typedef {import("../viewer/state.js").ViewState} ViewState */

/** @param {ViewState} state @param {Record<string, HTMLElement>} pages */
function tabbed(state, pages) {
  const names = Object.keys(pages);
  const current = () => Math.max(0, names.indexOf(state.keys._tab));
  const choose = (/** @type {number} */ index) => state.update({ _tab: index ? names[index] : undefined });
  const panes = names.map((name) =>
    el("div", { class: "pane", role: "tabpanel", id: uniqueId(), "aria-label": title(name) }, pages[name]),
  );
  const tabs = names.map((name, index) =>
    el(
      "button",
      { role: "tab", type: "button", "aria-controls": panes[index].id, onclick: () => choose(index) },
      title(name),
    ),
  );
  const onkeydown = (/** @type {KeyboardEvent} */ { key }) => {
    if (key !== "ArrowLeft" && key !== "ArrowRight") return;
    choose((current() + (key === "ArrowRight" ? 1 : names.length - 1)) % names.length);
    tabs[current()].focus();
  };
  state.watch(() =>
    tabs.forEach((tab, index) => {
      const chosen = index === current();
      tab.setAttribute("aria-selected", String(chosen));
      tab.tabIndex = chosen ? 0 : -1;
      panes[index].hidden = !chosen;
    }),
  );
  return [el("div", { class: "tabs", role: "tablist", onkeydown }, ...tabs), ...panes];
}

/** Marks the field that the daemon's refusal points at. @param {HTMLElement} root @param {string} key */
function markFault(root, key) {
  for (const row of /** @type {NodeListOf<HTMLElement>} */ (root.querySelectorAll("[data-key]"))) {
    row.classList.toggle("at-fault", `${key}.`.startsWith(`${row.dataset.key}.`));
  }
}

/**
 * @param {ViewState} state
 * @param {import("../viewer/frames.js").Frames} frames
 * @param {import("../viewer/navigation.js").Navigation} navigation
 * @param {HTMLElement} inspect
 */
export function panel(state, frames, navigation, inspect) {
  const pages = {
    camera: cameraTab(state, navigation),
    picture: pictureTab(state),
    model: modelTab(state, navigation),
    scene: sceneTab(state),
    inspect,
  };
  const root = el("aside", { class: "panel", "aria-label": "Options" }, ...tabbed(state, pages));
  frames.addEventListener("change", () => markFault(root, frames.problem?.key ?? ""));
  return root;
}
