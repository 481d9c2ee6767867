// The API page: the daemon's OpenAPI document, laid out for a person.
import { getJson } from "../common/api.js";
import { el } from "../common/dom.js";
import { valueToText } from "../common/request.js";
import { Schema } from "../panel/schema.js";

/** @typedef {import("../panel/schema.js").JsonSchema} JsonSchema */
/** @typedef {import("../common/dom.js").Child} Child */

const METHODS = ["get", "post", "put", "delete"];
const EXAMPLES = [
  "camera.azimuth=60&width=320&height=240",
  "preset=studio&color=tomato&width=320&height=240",
  "preset=drawing&camera=isometric&width=320&height=240",
].map((keys) => `v1/render?model=teapot&${keys}`);

/** @param {string} text */
const code = (text) => el("code", {}, text);

/** @param {Child[]} items */
const spaced = (items) => items.flatMap((item) => [item, " "]);

/** @param {Child[][]} rows each a term, what it means, and notes */
function definitions(rows) {
  const entries = rows.map(([term, meaning, ...notes]) =>
    el("div", {}, el("dt", {}, term), el("dd", {}, el("p", {}, meaning), el("p", { class: "notes" }, ...notes))),
  );
  return el("dl", {}, ...entries);
}

/** What a value may be. @param {JsonSchema} schema @returns {Child[]} */
function shapeOf(schema) {
  const { type, items, minItems, maxItems, minimum, maximum, exclusiveMinimum, exclusiveMaximum } = schema;
  const oneOf = schema.oneOf ?? schema.anyOf;
  if (oneOf)
    return oneOf.flatMap((/** @type {JsonSchema} */ form, /** @type {number} */ at) => [
      at > 0 && " or ",
      ...shapeOf(form),
    ]);
  if (schema.enum || schema.const) return spaced((schema.enum ?? [schema.const]).map(String).map(code));
  if (schema.properties) return ["{ ", ...spaced(Object.keys(schema.properties).map(code)), "}"];
  if (items) return [`list of ${minItems && minItems === maxItems ? `${minItems} × ` : ""}`, ...shapeOf(items)];
  const bounds = Object.entries({ "≥": minimum, ">": exclusiveMinimum, "≤": maximum, "<": exclusiveMaximum });
  const range = bounds.flatMap(([sign, bound]) => (bound === undefined ? [] : [` ${sign} ${bound}`])).join(",");
  const names = /** @type {Record<string, string>} */ ({ boolean: "true or false", string: "text" });
  return [
    `${
      schema.format === "color"
        ? "CSS colour"
        : [type ?? "request"]
            .flat()
            .map((name) => names[name] ?? name)
            .join(" or ")
    }${range}`,
  ];
}

/** @param {[string, JsonSchema][]} keys */
function keyList(keys) {
  const noted = (/** @type {string} */ name, /** @type {unknown} */ value) =>
    value === undefined ? [] : [` · ${name} `, code(valueToText(value))];
  return definitions(
    keys.map(([name, key]) => [
      code(name),
      key.description,
      ...(["camera", "projection"].includes(name) ? ["a type and its keys, as listed below"] : shapeOf(key)),
      ...noted("default", key.default),
      ...noted("for example", key.examples?.[0]),
    ]),
  );
}

/** @param {Schema} schema */
function routeList({ openapi }) {
  return definitions(
    Object.entries(openapi.paths).map(([path, item]) => {
      const methods = METHODS.filter((method) => method in item);
      const summaries = [...new Set(methods.map((method) => item[method].summary))];
      const keyed = item.post?.requestBody?.content?.["application/json"] || path === "/v1/thumbnail";
      const parameters = methods.flatMap((method) => (keyed ? [] : (item[method].parameters ?? [])));
      const listed = parameters.flatMap(({ name, description }) => [el("br"), code(name), ` ${description ?? ""}`]);
      return [code(path), summaries.join(" · "), methods.join(", ").toUpperCase(), ...listed];
    }),
  );
}

/** Keys are grouped by the routes that take them. @param {Schema} schema @returns {[string, ...Child[]][]} */
function keyChapters(schema) {
  const routes = Object.keys(schema.openapi.paths)
    .filter((path) => schema.openapi.paths[path].post?.requestBody?.content?.["application/json"])
    .map((path) => path.slice("/v1/".length));
  const own = (/** @type {string} */ route) => Object.entries(schema.requestOf(route).properties);
  const pictures = schema.requestOf("render").properties;
  const isShared = (/** @type {string} */ name) => schema.accepts("camera", name);
  const isNew = (/** @type {[string, JsonSchema]} */ [name, key]) => key.description !== pictures[name]?.description;
  /** @type {[string, [string, JsonSchema][]][]} */
  const groups = [
    ["Scene and view", own("render").filter(([name]) => isShared(name))],
    ["Pictures", own("render").filter(([name]) => !isShared(name))],
  ];
  for (const route of routes) groups.push([`/v1/${route}`, own(route).filter(isNew)]);
  return groups.filter(([, keys]) => keys.length).map(([heading, keys]) => [heading, keyList(keys)]);
}

/** @param {Schema} schema @param {"camera" | "projection"} group @returns {Child[]} */
function typeChapter(schema, group) {
  /** @type {JsonSchema[]} */
  const forms = schema.resolved(schema.requestOf("render").properties[group]).oneOf;
  const keys = new Map(forms.flatMap(({ properties = {} }) => Object.entries(properties)));
  keys.delete("type");
  const types = [...schema.variants[group]].map(([type, { help, keys: own }]) => [
    code(`${group}=${type}`),
    help,
    ...spaced(own.map(({ name }) => code(name.slice(group.length + 1)))),
  ]);
  return [
    definitions(types),
    el("h3", {}, "Their keys"),
    keyList([...keys].map(([name, key]) => [`${group}.${name}`, key])),
  ];
}

/** @param {Schema} schema @returns {Child[]} */
function introduction({ openapi }) {
  const figures = EXAMPLES.map((href) =>
    el(
      "a",
      { href },
      el("img", { src: href, alt: "", width: 320, height: 240 }),
      code(href.replace(/^.*?&|&width.*/g, "")),
    ),
  );
  const lines = [
    `curl '${new URL("v1/render?model=teapot&camera.azimuth=60", location.href)}' -o teapot.png`,
    `curl ${new URL("v1/render", location.href)} -o teapot.png -d '{"camera": {"azimuth": 60}}'`,
  ];
  return [
    el("p", {}, openapi.info.description, " In a query, a dot nests and commas make a list."),
    el("pre", {}, lines.join("\n")),
    el("div", { class: "examples" }, ...figures),
    el("p", {}, "Programs can read all of this page from ", el("a", { href: "openapi.json" }, "openapi.json"), "."),
  ];
}

/** @param {Schema} schema */
function errorList({ openapi: { components } }) {
  /** @type {string[]} */
  const causes = Object.values(components.responses).flatMap(({ description }) => description.split("; "));
  return definitions(causes.map((cause) => [code(cause.replace(/ \D.*/, "")), cause.replace(/^[\d, ]+/, "")]));
}

export async function referencePage() {
  const schema = new Schema(await getJson("openapi.json"));
  document.title = "API · pinhole";
  /** @type {[string, ...Child[]][]} */
  const chapters = [
    ["Getting started", ...introduction(schema)],
    ["Routes", routeList(schema)],
    ...keyChapters(schema),
    ["Cameras", ...typeChapter(schema, "camera")],
    ["Projections", ...typeChapter(schema, "projection")],
    [
      "Errors",
      el("p", {}, "An error is JSON. Its detail names the cause, and its pointer the key."),
      errorList(schema),
    ],
  ];
  const sections = chapters.map(([heading, ...body]) => el("section", {}, el("h2", {}, heading), ...body));
  // The fragment holds the page's route, so these cannot be links.
  const contents = chapters.map(([heading], at) =>
    el("button", { class: "button quiet", type: "button", onclick: () => sections[at].scrollIntoView() }, heading),
  );
  return el(
    "div",
    { class: "reference" },
    el("nav", { "aria-label": "Contents" }, ...contents),
    el("article", {}, el("h1", {}, "HTTP API"), ...sections),
  );
}
