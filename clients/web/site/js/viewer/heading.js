// The viewer's title: what is shown, its size, and what was missing from its files.
import { el, fill } from "../common/dom.js";
import { plural, sizeText } from "../common/format.js";
import { newestWins } from "../common/newest.js";
import { objectsOf } from "./state.js";

/** @param {import("../common/api.js").ModelInfo[]} infos */
function facts(infos) {
  const counts = /** @type {const} */ (["triangles", "lines", "points"]).map((kind) => {
    const count = infos.reduce((sum, info) => sum + info[kind], 0);
    return count > 0 && plural(count, kind.slice(0, -1));
  });
  return [infos.length === 1 && sizeText(infos[0]), ...counts, infos.length === 1 && infos[0].format]
    .filter(Boolean)
    .join(" · ");
}

/** @param {import("./state.js").ViewState} state */
export function heading(state) {
  const name = el("h1");
  const details = el("div", { class: "facts" });
  const describe = newestWins(async (/** @type {string[]} */ models) => {
    const infos = await Promise.all(models.map((model) => state.modelInfo(model))).catch(() => []);
    const warnings = [...new Set(infos.flatMap((info) => info.warnings))];
    fill(
      details,
      el("span", { class: "name" }, facts(infos)),
      warnings.length > 0 &&
        el(
          "details",
          {},
          el("summary", {}, plural(warnings.length, "warning")),
          el("ul", {}, ...warnings.map((text) => el("li", {}, text))),
        ),
    );
  });
  let described = "";
  state.watch(() => {
    const models = objectsOf(state.keys).map(({ model }) => String(model));
    if (models.join("\n") === described) return;
    described = models.join("\n");
    name.title = name.textContent = models.length === 1 ? models[0] : `Scene of ${plural(models.length, "object")}`;
    document.title = `${name.title} · pinhole`;
    describe(models);
  });
  return el("div", { class: "heading" }, name, details);
}
