// Starts the client, and shows the page that the URL names.
import { getJson } from "./common/api.js";
import { byId, el } from "./common/dom.js";
import { plural } from "./common/format.js";
import { currentRoute } from "./common/route.js";
import { resumeSession, signOut } from "./common/session.js";
import { setUpThemeButton } from "./common/theme.js";
import { galleryPage } from "./gallery/gallery.js";
import { referencePage } from "./reference/reference.js";
import { viewerPage } from "./viewer/viewer.js";

let visit = new AbortController();

async function showPage() {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  /** @type {HTMLElement} */
  let page;
  try {
    await resumeSession();
    const { path, query } = currentRoute();
    page = await (path === "/view" ? viewerPage : path === "/api" ? referencePage : galleryPage)(query, signal);
  } catch (error) {
    page = el(
      "div",
      { class: "empty", role: "alert" },
      el("h1", {}, "This page could not be shown"),
      el("p", {}, /** @type {Error} */ (error).message),
      el("button", { class: "button", onclick: showPage }, "Try again"),
    );
  }
  if (signal.aborted) return;
  byId("page").replaceChildren(page);
  scrollTo(0, 0);
  page.dispatchEvent(new Event("shown"));
}

async function showHealth() {
  const { version, isa, workers } = await getJson("health");
  byId("health").textContent = `${version} · ${isa} · ${plural(workers, "worker")}`;
}

history.scrollRestoration = "manual";
setUpThemeButton(byId("theme"));
byId("sign-out").addEventListener("click", signOut);
addEventListener("hashchange", showPage);
// Else a file dropped on a page that takes none would replace the client.
for (const type of ["dragover", "drop"]) {
  addEventListener(type, (event) => {
    if (/** @type {DragEvent} */ (event).dataTransfer?.types.includes("Files")) event.preventDefault();
  });
}
showPage();
showHealth().catch(() => (byId("health").textContent = "not answering"));
