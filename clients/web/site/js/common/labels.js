// Keys and choices in plain words. A key that is not here is labelled by its own name.
import { title } from "./format.js";

/** @type {Record<string, string>} */
const KEYS = {
  "camera.azimuth": "Turn",
  "camera.elevation": "Tilt",
  "camera.twist": "Roll",
  "camera.eye": "Position",
  "camera.at": "Target",
  "camera.angles": "Angles to axes",
  "camera.up": "Up direction",
  "camera.vrp": "Position",
  "camera.vpn": "Plane normal",
  "camera.vup": "Up direction",
  "camera.R": "Rotation R",
  "camera.t": "Translation t",
  "projection.fovy": "Field of view",
  "projection.fov": "Field of view",
  "projection.aspect": "Aspect ratio",
  "projection.keep_vertical": "Keep verticals upright",
  "projection.angle": "Slant",
  "projection.ratio": "Depth ratio",
  "projection.plane": "Fixed plane",
  "projection.cop": "Centre",
  "projection.z": "Picture plane",
  "projection.fx": "Focal length x",
  "projection.fy": "Focal length y",
  "projection.cx": "Centre x",
  "projection.cy": "Centre y",
  "projection.K": "Camera matrix",
  "projection.distortion_model": "Lens model",
  "projection.near": "Near plane",
  "projection.far": "Far plane",
  "light.color": "Colour",
  "light.space": "Fixed to",
  animation: "Clip",
  color: "Colour",
  cull: "Hide faces",
  fit: "Frame by",
  occlusion: "Shade hollows",
  opencv: "OpenCV view",
  section: "Planes",
  shadow: "Ground shadow",
  surface: "Surfaces",
  time: "Time, s",
  tone: "Tone curve",
  up: "Up axis",
};

/** @type {Record<string, string>} */
const CHOICES = {
  color: "Colour",
  eye: "Camera",
  feature: "Outline and creases",
  jpeg: "JPEG",
  npy: "NumPy array",
  npz: "NumPy archive",
  opencv: "OpenCV",
  ortho2d: "Orthographic 2D",
  png: "PNG",
  svg: "SVG",
  webp: "WebP",
  gif: "GIF",
  apng: "APNG",
  yaw_pitch_roll: "Yaw, pitch and roll",
  zbuffer: "Z-buffer",
};

/** @param {string} name as a query spells it */
export const keyLabel = (name) => KEYS[name] ?? title(name.slice(name.lastIndexOf(".") + 1));

/** @param {string | number} choice */
export const choiceLabel = (choice) =>
  CHOICES[choice] ?? (/^[-+]?[xyz]$/.test(`${choice}`) ? `${choice}` : title(`${choice}`));
