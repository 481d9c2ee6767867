// Calls to the daemon. Every URL is relative, so the client works behind a path prefix.
import { toJson, toQuery } from "./request.js";
import { queryText } from "./route.js";
import { askForToken, authorization } from "./session.js";

/** @typedef {import("./request.js").Keys} Keys */

/**
 * @typedef {object} ModelInfo
 * @property {string} name
 * @property {string} format
 * @property {number} triangles
 * @property {number} lines
 * @property {number} points
 * @property {{min: number[], max: number[]}} bounds
 * @property {string} up
 * @property {string | null} unit
 * @property {string[]} warnings
 * @property {string[]} [variants]
 * @property {{name: string, duration: number}[]} [animations]
 */

/** @typedef {{name: string, source: "builtin" | "file" | "folder" | "upload"}} ModelEntry */

// Proxies commonly refuse a request line past 8 KiB.
const LONGEST_QUERY = 4000;

export class Problem extends Error {
  /** @param {number} status 0 if no answer came @param {string} body */
  constructor(status, body = "") {
    let problem;
    try {
      problem = JSON.parse(body);
    } catch {
      // A proxy's own page, or nothing.
    }
    super(problem?.detail ?? (status ? `The server answered ${status}.` : "The daemon is not answering."));
    this.status = status;
    /** The key at fault, as a query spells it. @type {string} */
    this.key = (problem?.pointer ?? "").slice(1).replaceAll("/", ".");
  }
}

/**
 * Tries again for as long as the daemon wants a token and the user gives one.
 * @template T
 * @param {() => Promise<T>} attempt
 */
export async function signedIn(attempt) {
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof Problem && error.status === 401 && (await askForToken()))) throw error;
    }
  }
}

/** Throws a Problem for any answer but a success. @param {string} url @param {RequestInit} options */
export function call(url, options = {}) {
  return signedIn(async () => {
    const response = await fetch(url, { ...options, headers: authorization() }).catch(() => null);
    if (!response?.ok) throw new Problem(response?.status ?? 0, await response?.text());
    return response;
  });
}

/** @param {string} url */
export async function getJson(url) {
  return (await call(url)).json();
}

/** @param {string} route @param {Keys} keys */
export function routeUrl(route, keys) {
  return `v1/${route}?${queryText(toQuery(keys))}`;
}

/**
 * By GET where it fits, since the sign-in cookie then serves a new tab too.
 * @param {string} route
 * @param {Keys} keys
 */
export function send(route, keys) {
  const url = routeUrl(route, keys);
  if (url.length <= LONGEST_QUERY) return call(url, { cache: "no-store" });
  return call(`v1/${route}`, { method: "POST", body: JSON.stringify(toJson(keys)) });
}

/** @param {string} route @param {Keys} keys */
export async function query(route, keys) {
  return (await send(route, keys)).json();
}

/** @param {string} name */
export function modelUrl(name) {
  return `v1/models/${name.split("/").map(encodeURIComponent).join("/")}`;
}

/**
 * Without `folder` it lists every depth; an empty one is the top.
 * @param {{search?: string, after?: string, folder?: string, sort?: string, limit: number}} page
 * @returns {Promise<{models: ModelEntry[], next: string | null, total: number, folders?: string[]}>}
 */
export function listModels({ search, after, folder, sort, limit }) {
  return query("models", {
    limit,
    folder,
    sort: sort || undefined,
    search: search || undefined,
    after: after || undefined,
  });
}
