// The daemon's table of keys, read from its OpenAPI document.
import { keysWhere, textToValue } from "../common/request.js";

/**
 * @typedef {object} Key
 * @property {string} name as a query spells it
 * @property {"text" | "number" | "list" | "json" | "color" | "choice" | "names" | "switch"} kind
 * @property {string} help
 * @property {string} [label]
 * @property {Record<string, any>} [labels] of its choices; "" is for none of them
 * @property {any} [default]
 * @property {boolean} [required]
 * @property {boolean} [isOtherSpelling] it says what another key does
 * @property {string} [example]
 * @property {(string | number)[]} [choices]
 * @property {number[]} [range] a slider's least, most and step
 */

/** @typedef {Record<string, any>} JsonSchema */
/** @typedef {{help: string, keys: Key[]}} Variant */

// The useful part of a range, for keys that have a slider.
/** @type {Record<string, number[]>} */
const SLIDERS = {
  azimuth: [-180, 180, 1],
  elevation: [-90, 90, 1],
  twist: [-180, 180, 1],
  yaw: [-180, 180, 1],
  pitch: [-90, 90, 1],
  roll: [-180, 180, 1],
  angle: [-180, 180, 1],
  fovy: [1, 150, 1],
  fov: [10, 360, 1],
  margin: [0, 0.45, 0.01],
  zoom: [0.2, 4, 0.05],
  line_width: [0.25, 6, 0.25],
  exposure: [0.1, 4, 0.05],
  intensity: [0, 3, 0.05],
  quality: [1, 100, 1],
};

/** @param {JsonSchema} schema @returns {Key["kind"]} */
function kindOf({ type, format, items, enum: choices }) {
  if (choices) return "choice";
  if (type === "boolean") return "switch";
  if (type === "number" || type === "integer") return "number";
  if (type === "string") return format === "color" ? "color" : "text";
  return items?.type === "number" || items?.type === "integer" ? "list" : "json";
}

/** @param {JsonSchema} schema @returns {JsonSchema[]} */
const formsOf = (schema) => schema.oneOf ?? schema.anyOf ?? [schema];

export class Schema {
  /** @param {JsonSchema} openapi */
  constructor(openapi) {
    this.openapi = openapi;
    const request = this.requestOf("render");
    this.keys = this.keysOf(request, "");
    this.variants = {
      camera: this.variantsOf(request.properties.camera, "camera."),
      projection: this.variantsOf(request.properties.projection, "projection."),
    };
    const light = formsOf(this.resolved(request.properties.lights)).find(({ items }) => items)?.items;
    this.lightKeys = this.keysOf(light, "light.");
    /** @type {Record<string, Record<string, string>>} */
    this.presets = this.resolved(request.properties.preset)["x-presets"] ?? {};
  }

  /** @param {JsonSchema} schema @returns {JsonSchema} */
  resolved({ $ref, ...own }) {
    if (!$ref) return own;
    const path = /** @type {string} */ ($ref).split("/").slice(1);
    return { ...this.resolved(path.reduce((part, name) => part[name], this.openapi)), ...own };
  }

  /** @param {string} route */
  requestOf(route) {
    const { content } = this.resolved(this.openapi.paths[`/v1/${route}`].post.requestBody);
    return this.resolved(content["application/json"].schema);
  }

  /** @param {JsonSchema} object @param {string} prefix @returns {Key[]} */
  keysOf({ properties, required = [] }, prefix) {
    return Object.keys(properties)
      .filter((name) => name !== "type")
      .map((name) => {
        const whole = this.resolved(properties[name]);
        // Of a choice that may also be a list of them, the panel offers the choice.
        const schema = { ...whole, ...formsOf(whole).find((form) => form.enum?.length > 1) };
        const kind = kindOf(schema);
        return {
          name: prefix + name,
          kind,
          help: schema.description ?? "",
          default: schema.default,
          required: required.includes(name),
          isOtherSpelling: schema["x-other-spelling"],
          example: kind === "json" && schema.examples ? `e.g. ${JSON.stringify(schema.examples[0])}` : undefined,
          choices: schema.enum,
          range: SLIDERS[name],
        };
      });
  }

  /** @param {JsonSchema} group @param {string} prefix @returns {Map<string, Variant>} */
  variantsOf(group, prefix) {
    /** @type {JsonSchema[]} */
    const forms = this.resolved(group).oneOf.map((/** @type {JsonSchema} */ form) => this.resolved(form));
    return new Map(
      forms
        .filter(({ properties }) => properties?.type)
        .map((form) => {
          const type = form.properties.type.const;
          return [type, { help: form.description ?? "", keys: this.keysOf(form, prefix) }];
        }),
    );
  }

  /** @param {string} route @param {string} name */
  accepts(route, name) {
    return name.split(".")[0] in this.requestOf(route).properties;
  }

  /** @param {string} route @param {import("../common/request.js").Keys} keys */
  keysFor(route, keys) {
    return keysWhere(keys, (name) => this.accepts(route, name));
  }

  /** @param {string} name */
  isText(name) {
    return (
      ["environment.name", "variant"].includes(name) ||
      this.keys.some((key) => key.name === name && (key.kind === "text" || key.kind === "color"))
    );
  }

  /** What holds while a key is left out. @param {Key} key @param {string | undefined} preset */
  defaultOf({ name, default: usual }, preset) {
    const text = this.presets[preset ?? ""]?.[name];
    if (text === undefined) return usual;
    return this.isText(name) ? text : textToValue(text);
  }

  /** @param {"camera" | "projection"} group @param {string} type @param {string} name */
  variantKey(group, type, name) {
    return this.variants[group].get(type)?.keys.find((key) => key.name === `${group}.${name}`);
  }

  /** An orbit whose angles are fixed. @param {string} type */
  isNamedView(type) {
    return Boolean(this.variantKey("camera", type, "distance") && !this.variantKey("camera", type, "azimuth"));
  }

  namedViews() {
    return [...this.variants.camera.keys()].filter((type) => this.isNamedView(type));
  }

  /** @param {string} type */
  isOblique(type) {
    return Boolean(this.variantKey("projection", type, "ratio"));
  }
}
