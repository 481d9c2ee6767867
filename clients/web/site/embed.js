// <pinhole-view model="NAME" query="preset=studio">: a picture that turns when dragged.
// It is a classic script that only ever loads an <img>, so a page of any origin can use it without CORS.
(() => {
  const script = document.currentScript ?? document.querySelector('script[src*="/embed.js"]');
  const RENDER_URL = new URL("v1/render", /** @type {HTMLScriptElement} */ (script).src).href;

  /** Keys of /v1/render that are attributes too, and then win over `query`. */
  const KEY_ATTRIBUTES = ["model", "variant", "environment", "animation", "time", "show", "hide", "explode", "color"];
  const LONGEST_SIDE = 2560;
  const DRAFT_SIDE = 640;
  const REST_MS = 160;
  const DEGREES_PER_PIXEL = 0.4;
  const KEY_DEGREES = 10;
  const ZOOM_STEP = 1.25;

  /** Azimuth and elevation. @type {Record<string, number[]>} */
  const VIEWS = {
    orbit: [30, 20],
    front: [0, 0],
    right: [90, 0],
    back: [180, 0],
    left: [-90, 0],
    top: [0, 90],
    bottom: [0, -90],
    isometric: [45, 35.264],
    dimetric: [20.705, 19.471],
  };
  /** @type {Record<string, number[]>} */
  const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

  // A constructed sheet passes a page's Content-Security-Policy, which may forbid <style>.
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(`
    :host { display: block; position: relative; width: var(--width, 100%); max-width: 100%;
      aspect-ratio: var(--ratio, 4 / 3); overflow: hidden; cursor: grab; touch-action: pan-y pinch-zoom;
      -webkit-user-select: none; user-select: none; }
    :host([hidden]), [hidden] { display: none !important; }
    :host(:active) { cursor: grabbing; }
    img { position: absolute; inset: 0; width: 100%; height: 100%; object-fit: contain; pointer-events: none; }
    img:not([src]) { visibility: hidden; }
    p { position: absolute; inset: 0; display: grid; place-content: center; margin: 0; padding: 1em; opacity: 0.7; }
    span { position: absolute; right: 8px; bottom: 8px; padding: 3px 10px; border-radius: 1em;
      background: rgb(0 0 0 / 55%); color: #fff; font: 12px/1.4 system-ui, sans-serif; }
    span::after { content: var(--pinhole-hint, "Drag to turn"); }`);

  /** @param {number} value @param {number} low @param {number} high */
  const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

  /**
   * Makes the camera an orbit, turned from where the keys had it. Any other than a named view starts from the default.
   * @param {URLSearchParams} keys @param {number[]} turn degrees of azimuth and elevation
   * @returns {number} the degrees by which it would have gone past a pole
   */
  function turnCamera(keys, turn) {
    const type = (keys.get("camera") ?? keys.get("camera.type") ?? "orbit").toLowerCase();
    const [azimuth, elevation] = ["azimuth", "elevation"].map(
      (name, axis) => Number(keys.get(`camera.${name}`) ?? (VIEWS[type] ?? VIEWS.orbit)[axis]) + turn[axis],
    );
    const hasProjection = [...keys.keys()].some((name) => /^projection($|\.type|\.fovy)/.test(name));
    if (type !== "orbit" && type in VIEWS && !hasProjection) keys.set("projection", "orthographic");
    for (const name of [...keys.keys()]) if (/^camera(?!\.(at|distance|twist)$)/.test(name)) keys.delete(name);
    // Whole degrees, so that a cache serves one visitor's frames to the next.
    keys.set("camera.azimuth", String(((Math.round(azimuth) % 360) + 360) % 360));
    keys.set("camera.elevation", String(clamp(Math.round(elevation), -90, 90)));
    keys.set("fit", "sphere");
    return elevation - clamp(elevation, -90, 90);
  }

  class PinholeView extends HTMLElement {
    static observedAttributes = [...KEY_ATTRIBUTES, "query", "alt", "width", "height"];

    #image = document.createElement("img");
    #failure = document.createElement("p");
    #hint = document.createElement("span");
    #size = new CSSStyleSheet();
    #observer = new ResizeObserver(() => this.#show());
    #onResize = () => this.#show();
    /** Degrees of azimuth and elevation, or null while it stands as its attributes say. @type {number[] | null} */
    #turn = null;
    #zoom = 1;
    /** @type {PointerEvent | null} */
    #grip = null;
    #moving = false;
    #restTimer = 0;
    #loading = false;

    constructor() {
      super();
      const root = this.attachShadow({ mode: "open" });
      root.adoptedStyleSheets = [sheet, this.#size];
      root.append(this.#image, this.#failure, this.#hint);
      Object.assign(this.#image, { loading: "lazy", draggable: false, part: "picture" });
      Object.assign(this.#failure, { hidden: true, part: "failure", textContent: "The picture could not be loaded." });
      Object.assign(this.#hint, { hidden: true, part: "hint", ariaHidden: "true" });
      for (const type of ["load", "error"]) this.#image.addEventListener(type, () => this.#arrive(type));
      this.addEventListener("pointerdown", (event) => this.#take(event));
      this.addEventListener("pointermove", (event) => this.#drag(event));
      this.addEventListener("lostpointercapture", () => (this.#grip = null));
      this.addEventListener("keydown", (event) => this.#press(event));
    }

    connectedCallback() {
      if (!this.hasAttribute("tabindex")) this.tabIndex = 0;
      this.#observer.observe(this);
      // Zooming the page, or moving it to another screen, changes the density but not the size.
      addEventListener("resize", this.#onResize);
    }

    disconnectedCallback() {
      this.#observer.disconnect();
      removeEventListener("resize", this.#onResize);
    }

    /** @param {string} name */
    attributeChangedCallback(name) {
      const [width, height] = ["width", "height"].map((side) => Number(this.getAttribute(side)));
      if (name === "width" || name === "height") {
        const ratio = width > 0 && height > 0 ? width / height : 4 / 3;
        const across = width > 0 ? `${width}px` : height > 0 ? `${height * ratio}px` : "100%";
        this.#size.replaceSync(`:host { --width: ${across}; --ratio: ${ratio}; }`);
      }
      this.#image.alt = this.getAttribute("alt") ?? `${this.getAttribute("model") ?? "A model"}; arrow keys turn it`;
      // Attributes that are set together make one request.
      queueMicrotask(() => this.#show());
    }

    /** Goes back to the view that the attributes give. */
    reset() {
      [this.#turn, this.#zoom] = [null, 1];
      this.#show();
    }

    #url() {
      const keys = new URLSearchParams(this.getAttribute("query") ?? "");
      for (const name of KEY_ATTRIBUTES) {
        const value = this.getAttribute(name);
        if (value) keys.set(name, value);
      }
      // Framed by its bounding sphere, a model keeps its size and its centre as it turns.
      if (!keys.has("fit")) keys.set("fit", "sphere");
      if (this.#turn) turnCamera(keys, this.#turn);
      if (this.#zoom !== 1) keys.set("zoom", (Number(keys.get("zoom") ?? 1) * this.#zoom).toPrecision(3));
      const { clientWidth: width, clientHeight: height } = this;
      const scale = Math.min(devicePixelRatio, (this.#moving ? DRAFT_SIDE : LONGEST_SIDE) / Math.max(width, height));
      keys.set("width", String(Math.ceil(width * scale)));
      keys.set("height", String(Math.ceil(height * scale)));
      return `${RENDER_URL}?${keys}`;
    }

    /** One picture is on its way at a time, and the last one stays until it comes. */
    #show() {
      if (this.#loading || !this.clientWidth || !this.clientHeight) return;
      const url = this.#url();
      if (url === this.#image.getAttribute("src")) return;
      this.#loading = true;
      this.#image.src = url;
    }

    /** @param {string} type "load" or "error" */
    #arrive(type) {
      this.#loading = false;
      this.#image.loading = "eager";
      this.#image.hidden = type === "error";
      this.#failure.hidden = type !== "error";
      this.#hint.hidden = type === "error" || this.#turn !== null;
      this.dispatchEvent(new Event(type));
      this.#show();
    }

    /** @param {number} azimuth @param {number} elevation */
    #turnBy(azimuth, elevation) {
      const [across, up] = this.#turn ?? [0, 0];
      this.#turn = [across + azimuth, up + elevation];
      this.#turn[1] -= turnCamera(new URLSearchParams(this.getAttribute("query") ?? ""), this.#turn) || 0;
      this.#moving = true;
      clearTimeout(this.#restTimer);
      this.#restTimer = setTimeout(() => {
        this.#moving = false;
        this.#show();
      }, REST_MS);
      this.#show();
    }

    /** @param {PointerEvent} event */
    #take(event) {
      if (!event.isPrimary || event.button !== 0) return;
      this.setPointerCapture(event.pointerId);
      this.#grip = event;
    }

    /** @param {PointerEvent} event */
    #drag(event) {
      if (event.pointerId !== this.#grip?.pointerId) return;
      const [x, y] = [event.clientX - this.#grip.clientX, event.clientY - this.#grip.clientY];
      this.#grip = event;
      if (x || y) this.#turnBy(-x * DEGREES_PER_PIXEL, y * DEGREES_PER_PIXEL);
    }

    /** @param {KeyboardEvent} event */
    #press(event) {
      const { key } = event;
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (key in ARROWS) this.#turnBy(ARROWS[key][0] * KEY_DEGREES, ARROWS[key][1] * KEY_DEGREES);
      else if (key === "0") this.reset();
      else if (key === "+" || key === "=") this.#zoom = Math.min(this.#zoom * ZOOM_STEP, ZOOM_STEP ** 10);
      else if (key === "-") this.#zoom = Math.max(this.#zoom / ZOOM_STEP, ZOOM_STEP ** -4);
      else return;
      event.preventDefault();
      this.#show();
    }
  }

  if (!customElements.get("pinhole-view")) customElements.define("pinhole-view", PinholeView);
})();
