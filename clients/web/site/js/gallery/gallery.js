// The gallery: one page of thumbnails at a time, with search and uploads.
import { listModels } from "../common/api.js";
import { el, fill } from "../common/dom.js";
import { icon, labelledButton } from "../common/icons.js";
import { newestWins } from "../common/newest.js";
import { routeTo } from "../common/route.js";
import { modelCard } from "./card.js";
import { dropZone, filePicker } from "./files.js";
import { uploads } from "./uploads.js";

const PAGE_SIZE = 60;

/** Where the viewer's way back leads. */
export let lastGalleryRoute = "#/";

class Gallery {
  grid = el("ul", { class: "grid" });
  notice = el("div", { class: "empty", role: "status" });
  count = el("span", { class: "count" });
  pager = el("nav", { class: "pager", "aria-label": "Pages" });
  /** Those on show, kept so that a refresh does not load their pictures again. @type {Map<string, HTMLElement>} */
  cards = new Map();
  refresh = newestWins(() => this.load());

  /** @param {URLSearchParams} query @param {AbortSignal} signal */
  constructor(query, signal) {
    this.signal = signal;
    this.search = query.get("search") ?? "";
    this.after = query.get("after") ?? "";
    /** The cursors of the pages before this one, as far as they are known. @type {string[]} */
    this.trail = history.state?.trail ?? [];
  }

  route() {
    return routeTo("/", { ...(this.search && { search: this.search }), ...(this.after && { after: this.after }) });
  }

  /** @param {string} search */
  find(search) {
    Object.assign(this, { search, after: "", trail: [] });
    history.replaceState(null, "", this.route());
    this.refresh(null);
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
      const { models, next } = await listModels({ search: this.search.trim(), after: this.after, limit: PAGE_SIZE });
      if (this.signal.aborted || route !== this.route()) return;
      lastGalleryRoute = route;
      this.showModels(models);
      this.showPager(models.length, next);
    } catch (error) {
      this.grid.replaceChildren();
      fill(
        this.notice,
        el("p", {}, /** @type {Error} */ (error).message),
        el("button", { class: "button", onclick: () => this.refresh(null) }, "Try again"),
      );
    }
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
    const none = this.search ? `No model's name has “${this.search}” in it.` : "There are no more models.";
    fill(this.notice, models.length === 0 && el("p", {}, none));
  }

  /** @param {number} shown @param {string | null} next */
  showPager(shown, next) {
    const { after, trail } = this;
    const placeIsKnown = !after || trail[0] === "";
    const first = trail.length * PAGE_SIZE + 1;
    const range = placeIsKnown ? `${first}–${first + shown - 1}` : `${shown} on this page`;
    this.count.textContent = after || next ? range : String(shown);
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
    oninput: () => gallery.find(input.value),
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

/** @param {URLSearchParams} query @param {AbortSignal} signal ends the visit */
export async function galleryPage(query, signal) {
  const gallery = new Gallery(query, signal);
  const upload = uploads.add.bind(uploads);
  uploads.addEventListener("stored", () => gallery.refresh(null), { signal });
  document.title = "Models · pinhole";
  await gallery.load();
  return el(
    "div",
    { class: "gallery" },
    el(
      "div",
      { class: "gallery-bar" },
      el("h1", {}, "Models", gallery.count),
      searchBox(gallery),
      filePicker("folder", upload),
      filePicker("files", upload),
    ),
    gallery.grid,
    gallery.notice,
    gallery.pager,
    el("p", { class: "hint" }, "Drop files or a folder anywhere: OBJ, STL, PLY, glTF, 3MF, zip and more."),
    uploads.tray,
    dropZone(upload, signal),
  );
}
