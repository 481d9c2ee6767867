// Light or dark: the system's choice, until the user makes the other one.
import { icon } from "./icons.js";
import { recall, remember } from "./storage.js";

/** @param {HTMLElement} button */
export function setUpThemeButton(button) {
  const { dataset } = document.documentElement;
  dataset.theme = recall("localStorage", "theme");
  button.append(icon("theme"));
  button.addEventListener("click", () => {
    const other = matchMedia("(prefers-color-scheme: dark)").matches ? "light" : "dark";
    dataset.theme = dataset.theme === other ? "" : other;
    remember("localStorage", "theme", dataset.theme);
  });
}
