// The client's place, kept in the URL's fragment: #/?search=gear, or #/view? and a request's query.

export function currentRoute() {
  const [path, ...query] = location.hash.slice(1).split("?");
  return { path, query: new URLSearchParams(query.join("?")) };
}

/** Commas stay as they are, for the sake of those who read the URL. @param {Record<string, string>} pairs */
export function queryText(pairs) {
  const encode = (/** @type {string} */ text) => encodeURIComponent(text).replaceAll("%2C", ",");
  return Object.entries(pairs)
    .map(([key, value]) => `${encode(key)}=${encode(value)}`)
    .join("&");
}

/** @param {string} path @param {Record<string, string>} pairs */
export function routeTo(path, pairs) {
  const query = queryText(pairs);
  return `#${path}${query && "?"}${query}`;
}

/** Framed by its bounding sphere, a model keeps its size as it turns. @param {string} model */
export function viewerRoute(model) {
  return routeTo("/view", { model, fit: "sphere" });
}
