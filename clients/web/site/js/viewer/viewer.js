// The viewer's page: joins the state to the stage, the panel and the URL.
import { getJson } from "../common/api.js";
import { el } from "../common/dom.js";
import { title } from "../common/format.js";
import { icon, iconButton } from "../common/icons.js";
import { toQuery } from "../common/request.js";
import { currentRoute, routeTo } from "../common/route.js";
import { lastPlace } from "../gallery/place.js";
import { Inspector } from "../inspector/inspector.js";
import { panel } from "../panel/panel.js";
import { Schema } from "../panel/schema.js";
import { Frames } from "./frames.js";
import { ZOOM_STEP, followGestures } from "./gestures.js";
import { heading } from "./heading.js";
import { Navigation } from "./navigation.js";
import { shareButtons } from "./share.js";
import { Stage, showPicture } from "./stage.js";
import { ViewState, objectsOf } from "./state.js";

/** @param {ViewState} state @param {Navigation} navigation */
function viewButtons(state, navigation) {
  const buttons = state.schema.namedViews().map((view) => {
    const button = el(
      "button",
      { class: "button quiet", type: "button", onclick: () => navigation.reset(view) },
      title(view),
    );
    state.watch(() => button.setAttribute("aria-pressed", String(state.typeOf("camera") === view)));
    return button;
  });
  return el("div", { class: "views", role: "group", "aria-label": "Named views" }, ...buttons);
}

/** @param {Navigation} navigation */
function zoomButtons(navigation) {
  return el(
    "div",
    { class: "zoom" },
    iconButton("minus", "Zoom out (−)", () => navigation.zoom(1 / ZOOM_STEP)),
    iconButton("plus", "Zoom in (+)", () => navigation.zoom(ZOOM_STEP)),
    iconButton("reset", "Reset the view (0)", () => navigation.reset()),
  );
}

/**
 * Not during a drag, since browsers ration changes of history.
 * @param {ViewState} state
 * @param {Frames} frames
 * @param {AbortSignal} signal
 */
function keepInUrl(state, frames, signal) {
  const save = () => {
    if (currentRoute().path !== "/view" || (state.moving && !frames.settled)) return;
    history.replaceState(null, "", routeTo("/view", toQuery(state.keys)));
  };
  state.addEventListener("change", save, { signal });
  frames.addEventListener("change", save, { signal });
}

/**
 * The first frame waits until the stage has a size.
 * @param {ViewState} state
 * @param {Stage} stage
 * @param {Frames} frames
 * @param {AbortSignal} signal
 */
function keepDrawn(state, stage, frames, signal) {
  const show = () => stage.show(frames);
  const observer = new ResizeObserver(() => {
    state.room = stage.room();
    state.dispatchEvent(new Event("room"));
    frames.wish(state.request(), frames.shown !== null);
    show();
  });
  observer.observe(stage.surface);
  state.addEventListener("change", () => frames.wish(state.request(), state.moving), { signal });
  frames.addEventListener("change", show);
  signal.addEventListener("abort", () => {
    observer.disconnect();
    URL.revokeObjectURL(stage.image.src);
  });
}

/** @param {URLSearchParams} query @param {AbortSignal} signal ends the visit */
export async function viewerPage(query, signal) {
  const state = new ViewState(new Schema(await getJson("openapi.json")), query);
  if (!objectsOf(state.keys)[0]?.model) state.update({ scene: undefined, model: "teapot" });
  const stage = new Stage(state);
  const frames = new Frames((picture) => showPicture(stage.image, picture), signal);
  const navigation = new Navigation(state);
  const inspector = new Inspector(state, frames, stage.overlay);
  followGestures(stage.surface, {
    orbit: (x, y) => navigation.orbit(x, y),
    pan: (x, y) => navigation.pan(x / stage.picture.clientWidth, y / stage.picture.clientHeight),
    zoom: (factor) => navigation.zoom(factor),
    reset: () => navigation.reset(),
    point: (x, y) => inspector.pick(stage.shareAt(x, y)),
  });
  keepInUrl(state, frames, signal);
  keepDrawn(state, stage, frames, signal);
  const tools = el("div", { class: "tools" }, viewButtons(state, navigation), zoomButtons(navigation));
  return el(
    "div",
    { class: "viewer" },
    el(
      "div",
      { class: "viewer-bar" },
      el(
        "a",
        { class: "button quiet square", href: lastPlace().route, "aria-label": "All models", title: "All models" },
        icon("back"),
      ),
      heading(state),
      shareButtons(frames),
    ),
    el("div", { class: "canvas" }, tools, stage.element, inspector.volume.element),
    panel(state, frames, navigation, inspector.element),
  );
}
