// The gallery: one page of thumbnails at a time, with folders, search and uploads.
import { listModels } from "../common/api.js";
import { el, fill } from "../common/dom.js";
import { plural } from "../common/format.js";
import { icon, labelledButton } from "../common/icons.js";
import { newestWins } from "../common/newest.js";
import { routeTo } from "../common/route.js";
import { modelCard } from "./card.js";
import { dropZone, filePicker } from "./files.js";
import { crumbs, folderItems } from "./folders.js";
import { lastPlace, leavePlace } from "./place.js";
import { uploads } from "./uploads.js";

const PAGE_SIZE = 60;

const ORDERS = {
  "": "Name, A to Z",
  "-name": "Name, Z to A",
  "-modified": "Newest first",
  modified: "Oldest first",
  "-bytes": "Largest first",
  bytes: "Smallest first",
};

class Gallery {
  grid = el("ul", { class: "grid" });
  notice = el("div", { class: "empty", role: "status" });
  heading = el("span");
  folders = el("ul", { class: "folders", "aria-label": "Folders" });
  flatSwitch = el("label", { class: "flat", hidden: true });
  count = el("span", { class: "count" });
  pager = el("nav", { class: "pager", "aria-label": "Pages" });
  /** Those on show, kept so that a refresh does not load their pictures again. @type {Map<string, HTMLElement>} */
  cards = new Map();
  refresh = newestWins(() => this.load());

  /** @param {URLSearchParams} query @param {AbortSignal} signal */
  constructor(query, signal) {
    this.signal = signal;
    this.search = query.get("search") ?? "";
    this.folder = query.get("folder") ?? "";
    this.sort = query.get("sort") ?? "";
    this.flat = query.get("flat") ?? "";
    this.after = query.get("after") ?? "";
    /** The cursors of the pages before this one, as far as they are known. @type {string[]} */
    this.trail = history.state?.trail ?? (lastPlace().route === this.route() ? lastPlace().trail : []);
  }

  /** @param {Record<string, string>} changes */
  route(changes = {}) {
    const { search, folder, sort, flat, after } = this;
    const pairs = Object.entries({ search, folder, sort, flat, after, ...changes });
    return routeTo("/", Object.fromEntries(pairs.filter(([, value]) => value)));
  }

  /** Starts again from the first page. @param {{search?: string, sort?: string, flat?: string}} changes */
  change(changes) {
    Object.assign(this, changes, { after: "", trail: [] });
    history.replaceState(null, "", this.route());
    this.refresh(null);
  }

  /** A search looks in every folder. */
  isFlat() {
    return Boolean(this.flat || this.search.trim());
  }

  /** @param {MouseEvent} click */
  leave({ target }) {
    const link = /** @type {Element} */ (target).closest('a[href^="#/view"]');
    const model = link?.getAttribute("title") ?? undefined;
    if (link) leavePlace({ route: this.route(), trail: this.trail, scroll: scrollY, model });
  }

  comeBack() {
    const { route, scroll, model } = lastPlace();
    if (route !== this.route()) return;
    scrollTo(0, scroll);
    [...this.grid.querySelectorAll("a")].find(({ title }) => title === model)?.focus({ preventScroll: true });
  }

  /** @param {string} after @param {string[]} trail */
  async turnTo(after, trail) {
    Object.assign(this, { after, trail });
    history.pushState({ trail }, "", this.route());
    await this.load();
    this.grid.querySelector("a")?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }

  async load() {
    const route = this.route();
    try {
      const { search, after, sort } = this;
      const folder = this.isFlat() ? undefined : this.folder;
      const page = await listModels({ search: search.trim(), after, sort, folder, limit: PAGE_SIZE });
      if (this.signal.aborted || route !== this.route()) return;
      this.showFolders(page.folders ?? []);
      this.showModels(page.models);
      this.showPager(page.models.length, page.total, page.next, page.folders?.length);
    } catch (error) {
      this.grid.replaceChildren();
      fill(
        this.notice,
        el("p", {}, /** @type {Error} */ (error).message),
        el("button", { class: "button", onclick: () => this.refresh(null) }, "Try again"),
      );
    }
  }

  /** @param {string[]} folders */
  showFolders(folders) {
    const routeOf = (/** @type {string} */ folder) => this.route({ folder, search: "", after: "" });
    fill(this.heading, ...crumbs(this.isFlat() ? "" : this.folder, routeOf));
    fill(this.folders, ...folderItems(folders, routeOf));
    this.flatSwitch.hidden = !this.flat && (folders.length === 0 || this.folder !== "");
  }

  /** @param {import("../common/api.js").ModelEntry[]} models */
  showModels(models) {
    const earlier = this.cards;
    this.cards = new Map(
      models.map((model) => {
        const version = uploads.versionOf(model.name);
        const key = `${model.source} ${version} ${model.name}`;
        return [key, earlier.get(key) ?? modelCard(model, version, () => this.refresh(null))];
      }),
    );
    fill(this.grid, ...this.cards.values());
    const none = this.search ? `No model's name has “${this.search}” in it.` : "There are no more models here.";
    fill(this.notice, models.length + this.folders.childElementCount === 0 && el("p", {}, none));
  }

  /** @param {number} shown @param {number} total @param {string | null} next */
  showPager(shown, total, next, folders = 0) {
    const { after, trail } = this;
    const placeIsKnown = !after || trail[0] === "";
    const first = trail.length * PAGE_SIZE + 1;
    const range = placeIsKnown ? `${first.toLocaleString("en")}–${(first + shown - 1).toLocaleString("en")}` : shown;
    const models = after || next ? `${range} of ${total.toLocaleString("en")}` : total && plural(total, "model");
    this.count.textContent = [models, folders && plural(folders, "folder")].filter(Boolean).join(", ");
    const earlier = labelledButton("back", after && !trail.length ? "First page" : "Previous", () =>
      this.turnTo(trail.at(-1) ?? "", trail.slice(0, -1)),
    );
    const later = labelledButton("forward", "Next", () => this.turnTo(next ?? "", [...trail, after]), "reversed");
    earlier.disabled = !after;
    later.disabled = !next;
    fill(this.pager, ...(after || next ? [earlier, later] : []));
  }
}

/** The slash key leads to it. @param {Gallery} gallery */
function searchBox(gallery) {
  /** @type {HTMLInputElement} */
  const input = el("input", {
    type: "search",
    placeholder: "Search models",
    "aria-label": "Search models",
    value: gallery.search,
    oninput: () => gallery.change({ search: input.value }),
  });
  addEventListener(
    "keydown",
    (event) => {
      if (event.key !== "/" || event.target instanceof HTMLInputElement) return;
      event.preventDefault();
      input.focus();
    },
    { signal: gallery.signal },
  );
  return el("label", { class: "search" }, icon("search"), input, el("kbd", { "aria-hidden": "true" }, "/"));
}

/** @param {Gallery} gallery */
function orderControls(gallery) {
  /** @type {HTMLSelectElement} */
  const order = el(
    "select",
    { name: "sort", "aria-label": "Order", onchange: () => gallery.change({ sort: order.value }) },
    ...Object.entries(ORDERS).map(([value, text]) => el("option", { value, selected: value === gallery.sort }, text)),
  );
  /** @type {HTMLInputElement} */
  const flat = el("input", {
    type: "checkbox",
    role: "switch",
    name: "flat",
    checked: Boolean(gallery.flat),
    onchange: () => gallery.change({ flat: flat.checked ? "1" : "" }),
  });
  fill(gallery.flatSwitch, flat, "All folders");
  return el("div", { class: "order" }, gallery.flatSwitch, order);
}

/** @param {URLSearchParams} query @param {AbortSignal} signal ends the visit */
export async function galleryPage(query, signal) {
  const gallery = new Gallery(query, signal);
  const upload = uploads.add.bind(uploads);
  uploads.addEventListener("stored", () => gallery.refresh(null), { signal });
  document.title = "Models · pinhole";
  await gallery.load();
  return el(
    "div",
    {
      class: "gallery",
      onshown: () => gallery.comeBack(),
      onclick: (/** @type {MouseEvent} */ event) => gallery.leave(event),
    },
    el(
      "div",
      { class: "gallery-bar" },
      el("h1", {}, gallery.heading, gallery.count),
      searchBox(gallery),
      orderControls(gallery),
      filePicker("folder", upload),
      filePicker("files", upload),
    ),
    gallery.folders,
    gallery.grid,
    gallery.notice,
    gallery.pager,
    el("p", { class: "hint" }, "Drop files or a folder anywhere: OBJ, STL, PLY, glTF, 3MF, zip and more."),
    uploads.tray,
    dropZone(upload, signal),
  );
}
