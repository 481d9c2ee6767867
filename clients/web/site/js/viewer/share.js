// Taking what is on screen away: as a URL, an element, a curl line, JSON or a file.
import { routeUrl, send } from "../common/api.js";
import { toast } from "../common/dialogs.js";
import { el } from "../common/dom.js";
import { stem } from "../common/format.js";
import { labelledButton } from "../common/icons.js";
import { keysWhere, toJson, toQuery } from "../common/request.js";
import { queryText } from "../common/route.js";
import { authorization } from "../common/session.js";
import { standIn } from "./frames.js";
import { askForSpin } from "./spin.js";
import { sizeOf } from "./stage.js";

/** @typedef {import("./frames.js").Frame} Frame */

/** @param {string} text */
const shellWord = (text) => `'${text.replaceAll("'", "'\\''")}'`;

const EMBED_WIDTH = 640;

/** @param {import("../common/request.js").Keys} request */
function fileName({ model = "scene", format = "png", pack }) {
  return `${
    stem(model)
      .replace(/[^\p{L}\p{N}_]+/gu, "-")
      .replace(/^-|-$/g, "") || "picture"
  }.${pack ?? format}`;
}

/** The token itself stays off the clipboard. @param {Frame} frame */
function curlLine(frame) {
  const url = new URL("v1/render", location.href).href;
  const header = authorization().Authorization ? ' -H "Authorization: Bearer $PINHOLE_TOKEN"' : "";
  const body = JSON.stringify(toJson(frame.request));
  return `curl -fsS ${shellWord(url)}${header} -o ${fileName(frame.request)} -d ${shellWord(body)}`;
}

/** @param {Frame} frame */
const imageUrl = ({ request }) => new URL(routeUrl("render", request), location.href).href;

/** The element finds its own size, and shows only colour. @param {Frame} frame */
function embedCode({ request }) {
  const { width, height } = sizeOf(request);
  const left = ["model", "width", "height", ...(standIn(request) ? ["output", "format"] : [])];
  const query = queryText(toQuery(keysWhere(request, (name) => !left.includes(name))));
  const attributes = {
    model: request.model,
    query,
    width: EMBED_WIDTH,
    height: Math.round((EMBED_WIDTH * height) / width),
  };
  const escaped = (/** @type {unknown} */ value) =>
    String(value).replaceAll("&", "&amp;").replaceAll('"', "&quot;").replaceAll("<", "&lt;");
  const spelled = Object.entries(attributes).flatMap(([name, value]) =>
    value ? [` ${name}="${escaped(value)}"`] : [],
  );
  const script = `<script src="${escaped(new URL("embed.js", location.href))}" async></script>`;
  return `${script}\n<pinhole-view${spelled.join("")}></pinhole-view>`;
}

/** @param {string} text @param {string} what */
async function copy(text, what) {
  if (navigator.clipboard) {
    await navigator.clipboard.writeText(text);
  } else {
    // Over plain HTTP from another machine there is only the old way.
    document.addEventListener(
      "copy",
      (event) => {
        event.clipboardData?.setData("text/plain", text);
        event.preventDefault();
      },
      { once: true },
    );
    if (!document.execCommand("copy")) throw new Error("The browser refused to copy.");
  }
  toast(`Copied ${what}`);
}

/** @param {Blob} file @param {string} name */
function save(file, name) {
  const href = URL.createObjectURL(file);
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {Frame} frame */
async function download({ request, picture, draft }) {
  save(draft || standIn(request) ? await (await send("render", request)).blob() : picture, fileName(request));
}

/** @param {Frame} frame */
async function downloadSpin(frame) {
  const request = await askForSpin(frame.request);
  if (!request) return;
  toast("Making the spin…");
  const file = await (await send("batch", request)).blob();
  save(file, fileName(request));
  toast(`Saved ${fileName(request)}, ${Math.ceil(file.size / 1000)} kB`);
}

/** @type {[import("../common/icons.js").IconName, string, string, (frame: Frame) => string][]} */
const COPIES = [
  ["link", "Copy image URL", "the picture's URL", imageUrl],
  ["code", "Copy embed code", "the embed code", embedCode],
  ["terminal", "Copy as curl", "the curl line", curlLine],
  ["braces", "Copy JSON", "the request", ({ request }) => JSON.stringify(toJson(request), null, 2)],
];

/** @param {import("./frames.js").Frames} frames */
export function shareButtons(frames) {
  const onShown = (/** @type {(frame: Frame) => Promise<void>} */ act) => () =>
    frames.shown && act(frames.shown).catch((error) => toast(error.message));
  // A narrow window has these in a menu.
  const copies = COPIES.map(([name, label, what, text]) =>
    labelledButton(
      name,
      label,
      onShown((frame) => copy(text(frame), what)),
    ),
  );
  const expand = (/** @type {boolean} */ open) => opener.setAttribute("aria-expanded", String(open));
  /** @type {HTMLElement} */
  const opener = labelledButton("copy", "Copy", () => expand(opener.ariaExpanded !== "true"), "copy-menu");
  expand(false);
  const onkeydown = (/** @type {KeyboardEvent} */ { key }) => key === "Escape" && expand(false);
  return el(
    "div",
    { class: "share", onkeydown },
    opener,
    el("div", { class: "copies", onclick: () => expand(false) }, ...copies),
    labelledButton("spin", "Spin", onShown(downloadSpin)),
    labelledButton("download", "Download", onShown(download), "primary"),
  );
}
