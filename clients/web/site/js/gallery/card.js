// One model in the gallery.
import { Problem, call, modelUrl, routeUrl } from "../common/api.js";
import { ask, toast } from "../common/dialogs.js";
import { el, fill } from "../common/dom.js";
import { lastPart } from "../common/format.js";
import { icon, iconButton } from "../common/icons.js";
import { viewerRoute } from "../common/route.js";

const SOURCES = { builtin: "Built in", file: "File", folder: "Folder", upload: "Upload" };
const RETRIES = 3;
const RETRY_MS = 1000;

/**
 * An <img> is not told why it failed, so a failure is fetched again to read the reason.
 * @param {string} model @param {number | undefined} version
 */
function thumbnail(model, version) {
  const width = devicePixelRatio > 1 ? 480 : 240;
  const src = routeUrl("render", { model, width, height: (width * 5) / 6, margin: 0.1, _version: version });
  let failures = 0;
  const onerror = async () => {
    const problem = await call(src).then(
      () => null,
      (error) => /** @type {Problem} */ (error),
    );
    const mayPass = !problem || problem.status === 503;
    if (mayPass && ++failures <= RETRIES) {
      setTimeout(() => (image.src = src), problem ? RETRY_MS * failures : 0);
      return;
    }
    const { message } = problem ?? new Problem(0);
    frame.className = "thumbnail broken";
    fill(frame, icon("warning"), el("p", { title: message }, message));
  };
  const onload = () => frame.classList.remove("waiting");
  /** @type {HTMLImageElement} */
  const image = el("img", { loading: "lazy", decoding: "async", alt: "", draggable: "false", src, onload, onerror });
  /** @type {HTMLElement} */
  const frame = el("div", { class: "thumbnail waiting" }, image);
  return frame;
}

/** @param {string} name @param {() => void} onDeleted */
async function confirmDeletion(name, onDeleted) {
  const body = [el("p", {}, el("strong", {}, name), " will be removed from the daemon. This cannot be undone.")];
  if (!(await ask({ heading: "Delete this model?", body, action: "Delete", destructive: true }))) return;
  try {
    await call(modelUrl(name), { method: "DELETE" });
    toast(`Deleted ${name}`);
  } catch (error) {
    toast(/** @type {Error} */ (error).message);
  }
  onDeleted();
}

/**
 * @param {import("../common/api.js").ModelEntry} model
 * @param {number | undefined} version changes when this page replaces the model, whose old picture it would else keep
 * @param {() => void} onDeleted
 */
export function modelCard({ name, source }, version, onDeleted) {
  const folder = name.slice(0, -lastPart(name).length);
  return el(
    "li",
    { class: "card" },
    el(
      "a",
      { href: viewerRoute(name), title: name },
      thumbnail(name, version),
      el("span", { class: "name" }, lastPart(name)),
      el("span", { class: "source" }, folder || SOURCES[source]),
    ),
    source === "upload" && iconButton("trash", `Delete ${name}`, () => confirmDeletion(name, onDeleted)),
  );
}
