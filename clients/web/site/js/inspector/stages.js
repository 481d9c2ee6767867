// A point at each stage of the pipeline, with the matrix that leads to the next.
import { el } from "../common/dom.js";
import { brief } from "../common/format.js";

/** @typedef {import("../common/geometry.js").Matrix} Matrix */

const PLANES = ["left", "right", "bottom", "top", "near", "far"];

/** A cell's tooltip has every digit. @param {number[]} numbers @param {"td" | "span"} tag */
function cells(numbers, tag) {
  const largest = Math.max(...numbers.map(Math.abs));
  return numbers.map((value) => el(tag, { title: value }, brief(value, largest)));
}

/** @param {string} name @param {Matrix} matrix */
function matrixTable(name, matrix) {
  return el(
    "table",
    { class: "matrix" },
    el("caption", {}, name),
    el("tbody", {}, ...matrix.map((row) => el("tr", {}, ...cells(row, "td")))),
  );
}

let factorsOpen = false;

/** @param {import("../viewer/state.js").Camera} camera */
function projectionStep({ projection, factors }) {
  if (!projection) return [el("p", {}, "A curved projection has no matrix")];
  /** @type {HTMLDetailsElement} */
  const details = el(
    "details",
    { open: factorsOpen, ontoggle: () => (factorsOpen = details.open) },
    el("summary", {}, "Its factors"),
    ...(factors ?? []).map(({ name, matrix }) => matrixTable(name, matrix)),
  );
  return [matrixTable("projection", projection), (factors?.length ?? 0) > 1 && details];
}

/** @param {number} outcode */
function clippingStep(outcode) {
  const outside = PLANES.filter((_, bit) => (outcode >> bit) & 1);
  return el("p", {}, outside.length ? `Clipped away: past ${outside.join(", ")}` : "Clip, then divide by w");
}

/**
 * @param {import("../viewer/state.js").Camera} camera
 * @param {Matrix} transform
 * @param {Record<string, any[]> | undefined} vertex what /v1/vertices answers for one point
 */
export function stageList(camera, transform, vertex) {
  const onward = {
    object: [matrixTable("transform", transform)],
    world: [matrixTable("view", camera.view)],
    eye: projectionStep(camera),
    clip: [clippingStep(vertex?.outcode[0] ?? 0)],
    ndc: [matrixTable("viewport", camera.viewport)],
    window: [el("p", {}, "Count from the top left pixel's centre")],
    pixel: [],
  };
  return el(
    "ol",
    { class: "stages" },
    ...Object.entries(onward).map(([stage, step]) => {
      const value = vertex?.[stage][0];
      return el(
        "li",
        { "data-stage": stage },
        el(
          "div",
          { class: "value" },
          el("strong", {}, stage),
          ...(value ? cells(value, "span") : [vertex && "behind the eye"]),
        ),
        ...step,
      );
    }),
  );
}
