// The `environment` key: a picker of the daemon's panoramas, and sliders that turn and dim the chosen one.
import { query } from "../common/api.js";
import { el } from "../common/dom.js";
import { title } from "../common/format.js";
import { field } from "./fields.js";

const BUILT_IN = ["studio", "outdoor", "white"];

/** @type {import("./schema.js").Key[]} */
const SETTINGS = [
  {
    name: "environment.rotation",
    kind: "number",
    default: 0,
    range: [-180, 180, 1],
    help: "Degrees about the up axis",
  },
  { name: "environment.intensity", kind: "number", default: 1, range: [0, 4, 0.05], help: "Multiplies its light" },
];

/** @returns {Promise<string[]>} */
async function environmentNames() {
  const { environments } = await query("environments", { limit: 1000 }).catch(() => ({ environments: [] }));
  return [...new Set([...BUILT_IN, ...environments.map((/** @type {{name: string}} */ { name }) => name)])];
}

/** @param {import("../viewer/state.js").ViewState} state */
export function environmentFields(state) {
  const labels = { "": "Default", ...Object.fromEntries(BUILT_IN.map((name) => [name, title(name)])) };
  const picker = field(
    { name: "environment", kind: "names", labels, help: "A panorama that lights the model" },
    (name) => state.update(name ? { "environment.name": name } : state.without("environment")),
  );
  const rows = SETTINGS.map((key) => ({
    key,
    ...field(key, (value, moving) => state.update({ [key.name]: value }, moving)),
  }));
  const refresh = () => {
    picker.show(state.keys["environment.name"]);
    for (const { key, element, show } of rows) {
      element.hidden = !("environment.name" in state.keys);
      show(state.keys[key.name], key.default);
    }
  };
  environmentNames().then(picker.offer).then(refresh);
  state.watch(refresh);
  return el("div", {}, picker.element, ...rows.map(({ element }) => element));
}
