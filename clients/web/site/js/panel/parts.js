// A model's parts as a tree, whose ticks write `show` or `hide`.
import { el, fill } from "../common/dom.js";
import { plural } from "../common/format.js";

/** @typedef {import("../viewer/state.js").ViewState} ViewState */
/** @typedef {{name: string, path: string, triangles: number}} Part */
/**
 * `parts` are the numbers of all below it.
 * @typedef {{name: string, parts: number[], children: TreeNode[]}} TreeNode
 */

// A branch grows by so many rows at a time.
const ROWS = 100;

/** The names of the nodes above a part, whose own name may hold a slash. @param {Part} part */
function ancestorsOf({ name, path }) {
  const above = `/${path}`.endsWith(`/${name}`) ? path.slice(0, path.length - name.length) : path;
  return above.split("/").filter(Boolean);
}

/** @param {Part[]} parts @returns {TreeNode} */
function treeOf(parts) {
  /** @type {Map<string, TreeNode>} */
  const branches = new Map();
  /** @type {TreeNode} */
  const root = { name: "All parts", parts: parts.map((_, number) => number), children: [] };
  parts.forEach((part, number) => {
    let [parent, path] = [root, ""];
    for (const name of ancestorsOf(part)) {
      const known = branches.get((path += `\n${name}`));
      const branch = known ?? { name, parts: [], children: [] };
      if (!known) parent.children.push(branch);
      branches.set(path, branch);
      branch.parts.push(number);
      parent = branch;
    }
    parent.children.push({ name: part.name || `Part ${number}`, parts: [number], children: [] });
  });
  return root;
}

/** Whether a name fits a pattern of * and ?, in time that is at most their lengths' product. @param {string} pattern */
function fitsPattern(pattern, /** @type {string} */ name) {
  const letters = [...name.toLowerCase()];
  let reached = [true, ...letters.map(() => false)];
  for (const sign of pattern.toLowerCase()) {
    const first = reached.indexOf(true);
    const before = reached;
    reached = before.map((_, at) =>
      sign === "*" ? first >= 0 && at >= first : at > 0 && before[at - 1] && [letters[at - 1], "?"].includes(sign),
    );
  }
  return reached[letters.length];
}

/** Which parts a value of `show` or `hide` names. @param {Part[]} parts @param {unknown} list */
function namedBy(parts, list) {
  const items = (Array.isArray(list) ? list : String(list).split(",")).map(String);
  const numbers = new Set(items);
  const patterns = items.filter((item) => !/^\d+$/.test(item));
  const fits = (/** @type {Part} */ part) => (/** @type {string} */ pattern) =>
    [part.name ?? "", ...ancestorsOf(part)].some((name) => fitsPattern(pattern, name));
  return parts.map((part, number) => numbers.has(String(number)) || patterns.some(fits(part)));
}

export class PartTree {
  /** The ticks that have been made so far. @type {Map<HTMLInputElement, TreeNode>} */
  ticks = new Map();
  /** @type {boolean[]} */
  visible = [];
  signature = "";

  /** @param {ViewState} state @param {Part[]} parts */
  constructor(state, parts) {
    this.state = state;
    this.parts = parts;
    this.element = el("ul", { class: "tree" }, this.row(treeOf(parts), true));
    this.refresh();
  }

  refresh() {
    const { show, hide } = this.state.keys;
    if (JSON.stringify([show, hide]) !== this.signature) {
      this.signature = JSON.stringify([show, hide]);
      const [shown, hidden] = [show, hide].map((list) => (list === undefined ? null : namedBy(this.parts, list)));
      this.visible = this.parts.map((_, number) => (shown?.[number] ?? true) && !hidden?.[number]);
    }
    for (const [tick, { parts }] of this.ticks) {
      tick.checked = parts.every((number) => this.visible[number]);
      tick.indeterminate = !tick.checked && parts.some((number) => this.visible[number]);
    }
  }

  /**
   * Writes the shorter of the two lists.
   * @param {boolean[]} visible
   */
  write(visible) {
    const [shown, hidden] = [true, false].map((wanted) =>
      visible.flatMap((is, number) => (is === wanted ? [number] : [])),
    );
    const listed = shown.length < hidden.length ? { show: shown } : { hide: hidden };
    const changes = shown.length === 0 ? { hide: "*" } : hidden.length > 0 && listed;
    this.state.update({ show: undefined, hide: undefined, ...changes });
  }

  /** @param {TreeNode} node @param {boolean} open @returns {HTMLElement} */
  row(node, open) {
    const own = new Set(node.parts);
    /** @type {HTMLInputElement} */
    const tick = el("input", {
      type: "checkbox",
      onchange: () => this.write(this.visible.map((was, number) => (own.has(number) ? tick.checked : was))),
    });
    this.ticks.set(tick, node);
    const onclick = () => this.write(this.visible.map((_, number) => own.has(number)));
    const triangles = node.parts.reduce((sum, number) => sum + this.parts[number].triangles, 0);
    const line = el(
      "div",
      { class: "part", title: `${node.name}: ${plural(triangles, "triangle")}` },
      el("label", {}, tick, el("span", { class: "name" }, node.name)),
      own.size < this.parts.length &&
        el(
          "button",
          { class: "button quiet", type: "button", "aria-label": `Show only ${node.name}`, onclick },
          "Only",
        ),
    );
    return node.children.length ? this.branch(node, line, open) : el("li", {}, line);
  }

  /**
   * Its rows are made when it is first opened.
   * @param {TreeNode} node
   * @param {HTMLElement} line
   * @param {boolean} open
   */
  branch({ name, children }, line, open) {
    const list = el("ul", { hidden: true });
    const more = el("li");
    let made = 0;
    const grow = () => {
      const rows = children.slice(made, (made += ROWS)).map((child) => this.row(child, children.length === 1));
      const left = children.length - made;
      fill(more, left > 0 && el("button", { class: "button quiet", type: "button", onclick: grow }, `${left} more`));
      list.append(...rows, more);
      this.refresh();
    };
    const toggle = () => {
      list.hidden = !list.hidden;
      opener.setAttribute("aria-expanded", String(!list.hidden));
      if (!made) grow();
    };
    /** @type {HTMLElement} */
    const opener = el("button", {
      class: "opener",
      "aria-label": `Parts of ${name}`,
      "aria-expanded": "false",
      onclick: toggle,
    });
    if (open) toggle();
    return el("li", {}, opener, line, list);
  }
}
