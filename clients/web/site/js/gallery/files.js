// Getting files from the user: picked, or dropped, folders included.
import { el } from "../common/dom.js";
import { icon, labelledButton } from "../common/icons.js";

/** `path` starts at what the user picked or dropped. @typedef {{path: string, file: File}} Found */
/** A large folder takes a while to list. @typedef {Found[] | Promise<Found[]>} Finding */

/** @param {"files" | "folder"} kind @param {(files: Finding) => void} take */
export function filePicker(kind, take) {
  const input = el("input", {
    type: "file",
    name: kind,
    hidden: true,
    multiple: true,
    webkitdirectory: kind === "folder",
    onchange() {
      take([...(input.files ?? [])].map((file) => ({ path: file.webkitRelativePath || file.name, file })));
      input.value = "";
    },
  });
  const button =
    kind === "folder"
      ? labelledButton("folder", "Add folder", () => input.click())
      : labelledButton("upload", "Upload", () => input.click(), "primary");
  return el("span", { class: `pick-${kind}` }, input, button);
}

/** @param {FileSystemEntry} entry @returns {Promise<Found[]>} */
async function filesUnder(entry) {
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) =>
      /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject),
    );
    return [{ path: entry.fullPath.slice(1), file }];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  /** @type {Found[]} */
  const found = [];
  for (;;) {
    // A folder is read about a hundred entries at a time.
    /** @type {FileSystemEntry[]} */
    const entries = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (entries.length === 0) return found;
    for (const child of entries) for (const file of await filesUnder(child)) found.push(file);
  }
}

/** @param {DataTransfer} transfer */
async function droppedFiles(transfer) {
  const lists = [...transfer.items].map((item) => {
    const entry = item.webkitGetAsEntry();
    const file = item.getAsFile();
    if (entry) return filesUnder(entry);
    return file ? [{ path: file.name, file }] : [];
  });
  return (await Promise.all(lists)).flat();
}

/**
 * Covers the window while files are dragged over it.
 * @param {(files: Finding) => void} take
 * @param {AbortSignal} signal
 */
export function dropZone(take, signal) {
  /** @type {HTMLElement} */
  const zone = el(
    "div",
    { class: "drop-zone", hidden: true, ondragleave: () => (zone.hidden = true) },
    el("p", {}, icon("upload"), "Drop to upload"),
  );
  const hasFiles = (/** @type {DragEvent} */ event) => event.dataTransfer?.types.includes("Files");
  addEventListener("dragenter", (event) => (zone.hidden = !hasFiles(event)), { signal });
  addEventListener(
    "drop",
    (event) => {
      zone.hidden = true;
      if (event.dataTransfer && hasFiles(event)) take(droppedFiles(event.dataTransfer));
    },
    { signal },
  );
  return zone;
}
