// The token. Calls carry it in a header; plain <img> elements rely on the cookie that signing in sets.
import { ask } from "./dialogs.js";
import { byId, el } from "./dom.js";
import { recall, remember } from "./storage.js";

let token = "";
let resumed = false;
/** @type {Promise<boolean> | null} */
let asking = null;

/** @returns {Record<string, string>} */
export function authorization() {
  return token ? { Authorization: `Bearer ${token}` } : {};
}

/** @param {string} candidate */
async function signIn(candidate) {
  const headers = { Authorization: `Bearer ${candidate}` };
  const accepted = await fetch("v1/session", { method: "POST", headers }).then(
    ({ ok }) => ok,
    () => false,
  );
  if (accepted) {
    token = candidate;
    remember("sessionStorage", "token", token);
    byId("sign-out").hidden = false;
  }
  return accepted;
}

export async function signOut() {
  remember("sessionStorage", "token", "");
  await fetch("v1/session", { method: "DELETE" }).finally(() => location.reload());
}

/** Signs in with the token of the link that the daemon logged, which leaves the URL, or with this tab's last. */
export async function resumeSession() {
  const linked = location.hash.startsWith("#token=") ? location.hash.slice("#token=".length) : "";
  if (linked) history.replaceState(null, "", "#/");
  const candidate = decodeURIComponent(linked) || (resumed ? "" : recall("sessionStorage", "token"));
  resumed = true;
  if (candidate) await signIn(candidate);
}

/** Resolves to whether the user signed in. Calls that are refused together share one dialog. */
export function askForToken() {
  const input = el("input", { type: "password", required: true, autocomplete: "off", "aria-label": "Token" });
  const complaint = el("p", { class: "complaint", role: "alert" });
  asking ??= ask({
    heading: "Sign in",
    body: [
      el("p", {}, "This daemon asks for its token: the one it was started with, or the one in its log."),
      input,
      complaint,
    ],
    action: "Sign in",
    async check() {
      const accepted = await signIn(input.value.trim());
      complaint.textContent = accepted ? "" : "The daemon did not accept that token.";
      return accepted;
    },
  }).finally(() => (asking = null));
  return asking;
}
