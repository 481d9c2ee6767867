// Sends uploads one after another, and shows how each is going. They go on while the viewer is open.
import { Problem, listModels, modelUrl, signedIn } from "../common/api.js";
import { ask, toast } from "../common/dialogs.js";
import { el, fill } from "../common/dom.js";
import { plural } from "../common/format.js";
import { iconButton } from "../common/icons.js";
import { viewerRoute } from "../common/route.js";
import { authorization } from "../common/session.js";
import { bundlesOf, passedOver } from "./bundles.js";

/** @typedef {import("./bundles.js").Bundle} Bundle */

/** @param {Bundle} bundle */
function bodyOf({ files }) {
  if (files.length === 1) return files[0].file;
  const form = new FormData();
  for (const { path, file } of files) form.append("file", file, path);
  return form;
}

/**
 * By XMLHttpRequest, because fetch tells nothing of an upload's progress.
 * @param {Bundle} bundle @param {HTMLProgressElement} progress @param {AbortSignal} signal
 * @returns {Promise<import("../common/api.js").ModelInfo>}
 */
function put(bundle, progress, signal) {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const request = new XMLHttpRequest();
    request.open("PUT", modelUrl(bundle.name));
    for (const [name, value] of Object.entries(authorization())) request.setRequestHeader(name, value);
    request.upload.onprogress = ({ loaded, total }) => (progress.value = loaded / (total || 1));
    request.upload.onload = () => progress.removeAttribute("value");
    request.onloadend = () => {
      if (request.status === 200 || request.status === 201) resolve(JSON.parse(request.responseText));
      else reject(new Problem(request.status, request.responseText));
    };
    signal.addEventListener("abort", () => request.abort());
    request.send(bodyOf(bundle));
  });
}

/** Leaves out those that would replace an upload, unless the user agrees. @param {Bundle[]} bundles */
async function withConsent(bundles) {
  /** @type {string[]} */
  const taken = [];
  for (const { name } of bundles) {
    const { models } = await listModels({ search: name, limit: 1000 });
    if (models.some((model) => model.name === name && model.source === "upload")) taken.push(name);
  }
  const agreed =
    taken.length === 0 ||
    (await ask({
      heading: `Replace ${plural(taken.length, "model")}?`,
      body: [
        el(
          "p",
          {},
          "The daemon already has ",
          el("strong", {}, taken.slice(0, 5).join(", ")),
          taken.length > 5 ? " and more." : ".",
        ),
      ],
      action: "Replace",
      destructive: true,
    }));
  return agreed ? bundles : bundles.filter(({ name }) => !taken.includes(name));
}

/** Fires "stored" when the daemon has taken a model. */
class Uploads extends EventTarget {
  /** @type {Map<string, number>} */
  versions = new Map();
  queue = Promise.resolve();
  cancelled = new AbortController();
  heading = el("h2", { role: "status" });
  list = el("ul");
  tray = el(
    "section",
    { class: "tray", "aria-label": "Uploads", hidden: true },
    el(
      "header",
      {},
      this.heading,
      iconButton("close", "Close, and cancel what is left", () => this.close()),
    ),
    this.list,
  );

  /** @param {string} name */
  versionOf(name) {
    return this.versions.get(name);
  }

  /** @param {import("./files.js").Finding} found */
  async add(found) {
    const { signal } = this.cancelled;
    const row = el("li", { class: "reading" }, el("progress", { "aria-label": "Reading the files" }));
    this.list.append(row);
    this.summarize();
    try {
      const files = await found;
      const bundles = await bundlesOf(files);
      if (bundles.length === 0) toast("There is no model among those files. Add textures together with their model.");
      const agreed = new Set(await withConsent(bundles));
      const kept = bundles
        .filter((bundle) => !agreed.has(bundle))
        .map(({ name }) => ({ path: name, why: "not replaced" }));
      if (!signal.aborted) this.passOver([...kept, ...passedOver(files, bundles)]);
      for (const bundle of agreed) if (!signal.aborted) this.enqueue(bundle);
    } catch (error) {
      toast(/** @type {Error} */ (error).message);
    }
    row.remove();
    this.summarize();
  }

  /** @param {{path: string, why: string}[]} files */
  passOver(files) {
    for (const { path, why } of files) {
      const name = el("span", { class: "name", title: path }, path);
      this.list.append(el("li", { class: "passed" }, name, el("p", {}, `Passed over: ${why}.`)));
    }
  }

  /** @param {Bundle} bundle */
  enqueue(bundle) {
    const { name } = bundle;
    const { signal } = this.cancelled;
    const progress = el("progress", { value: 0, "aria-label": name });
    const row = el("li", { class: "pending" }, el("span", { class: "name" }, name), progress);
    this.list.append(row);
    this.queue = this.queue.then(async () => {
      try {
        const { warnings } = await signedIn(() => put(bundle, progress, signal));
        row.className = "stored";
        fill(
          row,
          el("a", { class: "name", href: viewerRoute(name) }, name),
          ...warnings.map((text) => el("p", {}, text)),
        );
        this.versions.set(name, Date.now());
        this.dispatchEvent(new Event("stored"));
      } catch (error) {
        row.className = "failed";
        progress.replaceWith(el("p", {}, /** @type {Error} */ (error).message));
        // The user would not sign in, and should not be asked again for each file.
        if (error instanceof Problem && error.status === 401) this.cancel();
      }
      this.summarize();
    });
  }

  summarize() {
    const count = (/** @type {string} */ state) => this.list.getElementsByClassName(state).length;
    let progress = `${plural(count("stored"), "model")} uploaded`;
    if (count("reading")) progress = "Reading the files";
    if (count("pending")) progress = `Uploading: ${count("pending")} to go`;
    const failed = count("failed") && `${count("failed")} failed`;
    const passed = count("passed") && `${plural(count("passed"), "file")} passed over`;
    this.heading.textContent = [progress, failed, passed].filter(Boolean).join(", ");
    this.tray.hidden = this.list.childElementCount === 0;
  }

  cancel() {
    this.cancelled.abort(new Error("Cancelled."));
    this.cancelled = new AbortController();
  }

  close() {
    this.cancel();
    this.list.replaceChildren();
    this.summarize();
  }
}

export const uploads = new Uploads();

// Leaving the page would lose what has not been sent, so the browser asks first.
addEventListener("beforeunload", (event) => {
  if (uploads.list.querySelector(".pending")) event.preventDefault();
});
