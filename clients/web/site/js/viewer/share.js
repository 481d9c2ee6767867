// Taking what is on screen away: as a curl line, as JSON, or as a file.
import { send } from "../common/api.js";
import { toast } from "../common/dialogs.js";
import { el } from "../common/dom.js";
import { stem } from "../common/format.js";
import { labelledButton } from "../common/icons.js";
import { toJson } from "../common/request.js";
import { authorization } from "../common/session.js";

/** @typedef {import("./frames.js").Frame} Frame */

/** @param {string} text */
const shellWord = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** @param {Frame} frame */
function fileName({ request: { model = "scene", format = "png" } }) {
  return `${
    stem(model)
      .replace(/[^\p{L}\p{N}_]+/gu, "-")
      .replace(/^-|-$/g, "") || "picture"
  }.${format}`;
}

/** The token itself stays off the clipboard. @param {Frame} frame */
function curlLine(frame) {
  const url = new URL("v1/render", location.href).href;
  const header = authorization().Authorization ? ' -H "Authorization: Bearer $PINHOLE_TOKEN"' : "";
  const body = JSON.stringify(toJson(frame.request));
  return `curl -fsS ${shellWord(url)}${header} -o ${fileName(frame)} -d ${shellWord(body)}`;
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

/** @param {Frame} frame */
async function download(frame) {
  const standsIn = frame.draft || frame.request.format === "npy";
  const file = standsIn ? await (await send("render", frame.request)).blob() : frame.picture;
  const href = URL.createObjectURL(file);
  el("a", { href, download: fileName(frame) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {import("./frames.js").Frames} frames */
export function shareButtons(frames) {
  const onShown = (/** @type {(frame: Frame) => Promise<void>} */ act) => () =>
    frames.shown && act(frames.shown).catch((error) => toast(error.message));
  const copyJson = (/** @type {Frame} */ { request }) => copy(JSON.stringify(toJson(request), null, 2), "the request");
  return el(
    "div",
    { class: "share" },
    labelledButton(
      "terminal",
      "Copy as curl",
      onShown((frame) => copy(curlLine(frame), "the curl line")),
    ),
    labelledButton("braces", "Copy JSON", onShown(copyJson)),
    labelledButton("download", "Download", onShown(download), "primary"),
  );
}
