// Says a resolved camera again in the keys of another type, so that changing the type leaves the picture as it is.
import { rounded } from "../common/format.js";
import { DEGREE, add, cross, dot, scaled, transposed, turned } from "../common/geometry.js";
import { upright, uprightTurn } from "../common/up.js";

/** @typedef {import("./state.js").Camera} Camera */
/** @typedef {import("../common/geometry.js").Vector} Vector */

/** @param {Camera} camera @param {string} up */
export function anglesOf({ axes }, up) {
  const [u, n] = [axes.u, axes.n].map((axis) => turned(upright(up), axis));
  const level = Math.hypot(n[0], n[2]);
  const azimuth = level > 1e-9 ? Math.atan2(n[0], n[2]) : Math.atan2(-u[2], u[0]);
  const right = [Math.cos(azimuth), 0, -Math.sin(azimuth)];
  const twist = Math.atan2(dot(u, cross(n, right)), dot(u, right));
  const angles = rounded(scaled([azimuth, Math.atan2(n[1], level), twist], 1 / DEGREE), 1e-4);
  return { azimuth: angles[0], elevation: angles[1], twist: angles[2] };
}

/**
 * The point that the camera turns about: an orbit's own, else midway through the view volume.
 * @param {Camera} camera
 */
export function pivotOf({ request, eye, axes, near, far }) {
  const distance = request.camera.distance ?? (near + far > 0 ? (near + far) / 2 : 1);
  return { distance, at: add(eye, axes.n, -distance) };
}

/** @param {string} type @param {Camera} camera @param {string} up @returns {Record<string, any>} */
export function cameraAs(type, camera, up) {
  const { azimuth, elevation, twist } = anglesOf(camera, up);
  const pivot = pivotOf(camera);
  const [eye, at, distance] = rounded([camera.eye, pivot.at, pivot.distance], pivot.distance * 1e-5);
  const [v, n] = rounded([camera.axes.v, camera.axes.n]);
  const flipped = camera.view.slice(0, 3).map((row, index) => scaled(row, index ? -1 : 1));
  const turns = [[-twist, 0, 0, 1], [elevation, 1, 0, 0], [-azimuth, 0, 1, 0], uprightTurn(up)];
  switch (type) {
    case "orbit":
      return { azimuth, elevation, twist: twist || undefined, distance, at };
    case "look_at":
      return { eye, at, up: twist || Math.abs(elevation) === 90 ? v : undefined };
    case "view_plane":
      return { vrp: eye, vpn: n, vup: v };
    case "yaw_pitch_roll":
      return { eye, yaw: azimuth, pitch: -elevation, roll: twist };
    case "direction_angles":
      return {
        eye,
        angles: rounded(
          camera.axes.n.map((cosine) => Math.acos(-cosine) / DEGREE),
          1e-4,
        ),
        up: v,
      };
    case "steps":
      return {
        steps: [...turns.filter(([angle]) => angle).map((rotate) => ({ rotate })), { translate: scaled(eye, -1) }],
      };
    case "matrix":
      return { matrix: camera.view };
    case "pose":
      return { matrix: [...transposed([camera.axes.u, camera.axes.v, camera.axes.n, camera.eye]), [0, 0, 0, 1]] };
    case "opencv":
      return { rotation: flipped.map((row) => row.slice(0, 3)), translation: flipped.map((row) => row[3]) };
    default:
      return {};
  }
}
