// Questions and passing messages.
import { byId, el } from "./dom.js";

/**
 * Resolves to whether the user agreed. Escape and Cancel decline.
 * @param {object} question
 * @param {string} question.heading
 * @param {import("./dom.js").Child[]} question.body
 * @param {string} question.action the agreeing button's label
 * @param {boolean} [question.destructive]
 * @param {() => Promise<boolean>} [question.check] the dialog stays open until this holds
 * @returns {Promise<boolean>}
 */
export function ask({ heading, body, action, destructive = false, check = async () => true }) {
  const onsubmit = async (/** @type {SubmitEvent} */ event) => {
    event.preventDefault();
    if (await check()) dialog.close("agreed");
  };
  /** @type {HTMLDialogElement} */
  const dialog = el(
    "dialog",
    { "aria-label": heading },
    el(
      "form",
      { onsubmit },
      el("h2", {}, heading),
      ...body,
      el(
        "div",
        { class: "actions" },
        el("button", { class: "button", type: "button", onclick: () => dialog.close() }, "Cancel"),
        el("button", { class: `button ${destructive ? "danger" : "primary"}` }, action),
      ),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "agreed");
    });
  });
}

/** @param {string} message */
export function toast(message) {
  /** @type {HTMLElement} */
  const note = el("p", { onanimationend: () => note.remove() }, message);
  byId("toast").replaceChildren(note);
}
