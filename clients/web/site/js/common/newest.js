// Keeps one job under way at a time. Of the wishes made meanwhile, only the newest is served.

/**
 * @template Wish
 * @param {(wish: Wish) => Promise<void>} serve reports its own failures
 * @returns {(wish: Wish) => void}
 */
export function newestWins(serve) {
  /** @type {Wish[]} */
  let waiting = [];
  let busy = false;
  return async (wish) => {
    waiting = [wish];
    if (busy) return;
    busy = true;
    try {
      while (waiting.length) await serve(/** @type {Wish} */ (waiting.pop()));
    } finally {
      busy = false;
    }
  };
}
