// The browser's storage, which a user may have forbidden. Daemons behind different path prefixes are kept apart.

/** @typedef {"localStorage" | "sessionStorage"} Store */

/** @param {Store} store @param {string} name */
export function recall(store, name) {
  try {
    return window[store].getItem(location.pathname + name) ?? "";
  } catch {
    return "";
  }
}

/** @param {Store} store @param {string} name @param {string} value */
export function remember(store, name, value) {
  try {
    window[store].setItem(location.pathname + name, value);
  } catch {
    // It then lasts only as long as the page.
  }
}
