// One labelled row for each kind of key.
import { el, fill, uniqueId } from "../common/dom.js";
import { iconButton } from "../common/icons.js";
import { choiceLabel, keyLabel } from "../common/labels.js";
import { isNumberList, textToValue, valueToText } from "../common/request.js";

/** @typedef {import("./schema.js").Key} Key */
/** Undefined unsets the key. @typedef {(value: any, moving?: boolean) => void} Setter */
/** `fallback` is what holds while there is no value. @typedef {(value: any, fallback?: any) => void} Show */
/** Replaces a list's choices. @typedef {(choices: (string | number)[]) => void} Offer */
/** The label belongs to the last part. @typedef {{parts: HTMLElement[], show: Show, offer?: Offer}} Control */

/** @param {unknown} value */
function spelled(value) {
  if (value === undefined) return "";
  return isNumberList(value) ? /** @type {number[]} */ (value).join(", ") : valueToText(value);
}

/** @param {Key} key @param {Setter} set @returns {Control} */
function textControl(key, set) {
  const input = key.kind === "json" ? el("textarea", { rows: 1 }) : el("input", { type: "text" });
  Object.assign(input, { spellcheck: false, autocapitalize: "off", autocomplete: "off" });
  let typing = false;
  input.addEventListener("input", () => (typing = true));
  input.addEventListener("blur", () => (typing = false));
  input.addEventListener("change", () => {
    typing = false;
    const text = input.value.trim();
    if (text === "") set(undefined);
    else set(key.kind === "text" || key.kind === "color" ? text : textToValue(text));
  });
  return {
    parts: [input],
    show(value, fallback) {
      if (!typing) input.value = spelled(value);
      input.placeholder = spelled(fallback) || (key.example ?? (key.required ? "required" : "auto"));
    },
  };
}

/** @param {Key} key @param {Setter} set @returns {Control} */
function numberControl(key, set) {
  const text = textControl(key, set);
  if (!key.range) return text;
  const [min, max, step] = key.range;
  /** @type {HTMLInputElement} */
  const slider = el("input", {
    type: "range",
    min,
    max,
    step,
    "aria-label": `${labelOf(key)} slider`,
    oninput: () => set(slider.valueAsNumber, true),
  });
  return {
    parts: [slider, ...text.parts],
    show(value, fallback) {
      slider.value = String(value ?? fallback ?? min);
      text.show(value, fallback);
    },
  };
}

/** The #rrggbb of any CSS colour, which is all that a colour input takes. @param {string} color */
function hexOf(color) {
  const context = /** @type {CanvasRenderingContext2D} */ (el("canvas").getContext("2d"));
  context.fillStyle = /^[\da-f]+$/i.test(color) ? `#${color}` : color;
  return context.fillStyle.startsWith("#") ? context.fillStyle : "#ffffff";
}

/** @param {Key} key @param {Setter} set @returns {Control} */
function colorControl(key, set) {
  const text = textControl(key, set);
  /** @type {HTMLInputElement} */
  const swatch = el("input", {
    type: "color",
    "aria-label": `Pick ${labelOf(key)}`,
    oninput: () => set(swatch.value, true),
  });
  let shown = "";
  return {
    parts: [swatch, ...text.parts],
    show(value, fallback) {
      const color = String(value ?? fallback ?? "transparent");
      if (color !== shown) swatch.value = hexOf((shown = color));
      swatch.classList.toggle("clear", color === "transparent");
      text.show(value, fallback);
    },
  };
}

/**
 * The kind "names" is for users' own words, which stay as they are.
 * @param {Key} key
 * @param {Setter} set
 * @returns {Control}
 */
function choiceControl({ kind, choices = [], labels = {}, required, help }, set) {
  const unset = el("option", { value: "" }, labels[""] ?? (help.includes("by default") ? "Auto" : "None"));
  /** @type {HTMLSelectElement} */
  const select = el("select", { onchange: () => set(choices.find((choice) => String(choice) === select.value)) });
  const named = (/** @type {string | number} */ choice) =>
    Object.hasOwn(labels, choice) ? labels[choice] : kind === "names" ? choice : choiceLabel(choice);
  const offer = (/** @type {(string | number)[]} */ offered) => {
    choices = offered;
    fill(select, !required && unset, ...choices.map((choice) => el("option", { value: choice }, named(choice))));
  };
  offer(choices);
  return {
    parts: [select],
    offer,
    show(value, fallback) {
      const text = String(value ?? fallback ?? "");
      if (kind === "names" && text && !choices.includes(text)) offer([...choices, text]);
      unset.hidden = fallback !== undefined;
      select.value = kind === "names" ? text : text.toLowerCase();
    },
  };
}

/** @param {Key} _key @param {Setter} set @returns {Control} */
function switchControl(_key, set) {
  /** @type {boolean | undefined} */
  let usual;
  /** @type {HTMLInputElement} */
  const input = el("input", {
    type: "checkbox",
    role: "switch",
    onchange: () => set(input.checked === usual ? undefined : input.checked),
  });
  return {
    parts: [input],
    show(value, fallback) {
      usual = fallback;
      input.checked = Boolean(value ?? fallback);
    },
  };
}

const CONTROLS = {
  text: textControl,
  list: textControl,
  json: textControl,
  number: numberControl,
  color: colorControl,
  choice: choiceControl,
  names: choiceControl,
  switch: switchControl,
};

/** @param {Key} key */
function labelOf({ name, label }) {
  return label ?? keyLabel(name);
}

/**
 * @param {Key} key @param {Setter} set
 * @returns {{element: HTMLElement, show: Show, offer: Offer}}
 */
export function field(key, set) {
  const { parts, show, offer = () => {} } = CONTROLS[key.kind](key, set);
  const input = parts[parts.length - 1];
  input.id = uniqueId();
  input.setAttribute("name", key.name);
  const reset = iconButton("close", `Unset ${key.name}`, () => {
    set(undefined);
    input.focus();
  });
  const element = el(
    "div",
    {
      class: `field ${key.kind}`,
      "data-key": key.name,
      title: key.name.startsWith("_") ? key.help : `${key.name}: ${key.help}`,
    },
    el("label", { for: input.id }, labelOf(key)),
    el("div", { class: "control" }, ...parts),
    reset,
  );
  return {
    element,
    offer,
    show(value, fallback) {
      element.classList.toggle("set", value !== undefined && !key.required);
      show(value, fallback);
    },
  };
}

/** @param {string} heading @param {import("../common/dom.js").Child[]} children */
export function section(heading, ...children) {
  return el("section", {}, el("h2", {}, heading), ...children);
}
