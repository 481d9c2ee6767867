#include "core/request/keys.h"

#define CHOICES(...) .choices = ((const char *const[]){__VA_ARGS__, NULL})
#define FROM(least, most) .range = {PH_RANGE_CLOSED, least, most}
#define ABOVE(least, most) .range = {PH_RANGE_ABOVE, least, most}
#define LIMIT(option, member) .limit = {option, offsetof(ph_limits, member)}
#define ROW(owner, key, kind, member, usual, text, ...)                                                                \
    {                                                                                                                  \
        .name = (key), .type = &ph_type_##kind, .offset = offsetof(owner, member), .fallback = (usual),                \
        .help = (text), __VA_ARGS__                                                                                    \
    }
#define ALSO(list) .words = (list)
#define NEEDS(keys) .needs = (keys)
#define TABLE(rows)                                                                                                    \
    { rows, PH_COUNT(rows) }

const char *const ph_route_names[PH_ROUTE_COUNT] = {"render", "vertices", "camera", "pick", "batch", "parts"};

const char *const ph_field_names[] = {"object", "world",   "eye",     "clip",      "ndc",    "window",
                                      "pixel",  "outcode", "visible", "triangles", "source", NULL};

const char *const ph_output_names[] = {"color",  "depth", "zbuffer", "normal",   "triangle",
                                       "object", "part",  "mask",    "position", NULL};

#define PICTURE_ROUTES (PH_ON(RENDER) | PH_ON(BATCH))
#define PICTURES .routes = PICTURE_ROUTES
#define SURFACES .routes = (PICTURE_ROUTES | PH_ON(PICK))
#define FRAMING .routes = (PICTURE_ROUTES | PH_ON(PICK) | PH_ON(CAMERA))
#define EVERYWHERE .routes = ~0U
#define PAGES .routes = (PH_ON(VERTICES) | PH_ON(PARTS))
#define VERTICES .routes = PH_ON(VERTICES)
#define KEY(name, type, member, ...) ROW(ph_request_draft, name, type, request.member, __VA_ARGS__)

#define SHOW_HELP "Only these parts: numbers, or patterns for names with * and ?"
#define HIDE_HELP "Not these parts, even if show names them"
#define EXPLODE_HELP "Moves each part outwards by this times its distance from the model's centre"
#define ANIMATION_HELP "A clip's name or number; by default the first"
#define TIME_HELP "Seconds into the clip; by default the pose at rest"
#define VARIANT_HELP "The name or number of a variant of the model's materials"
#define EXPLODE_RANGE FROM(-1000, 1000)

static const ph_key request_keys[] = {
    ROW(ph_request_draft, "model", name, lone.name, NULL,
        "The model's name; by default the first file served, else teapot", EVERYWHERE,
        ALSO("file filename src url input mesh name path")),
    ROW(ph_request_draft, "transform", steps, lone.transform, NULL,
        "Steps from object to world coordinates; the last acts first", .example = "[{\"rotate\":[90,0,1,0]}]"),
    ROW(ph_request_draft, "scene", scene, scene, NULL, "Several models, in place of model and transform",
        FROM(1, INFINITY), LIMIT("--max-objects", scene_objects), ALSO("models objects")),
    KEY("show", parts, parts.show, NULL, SHOW_HELP, EVERYWHERE, .example = "[\"*\"]", ALSO("only isolate include")),
    KEY("hide", parts, parts.hide, NULL, HIDE_HELP, EVERYWHERE, .example = "[0]", ALSO("hidden exclude")),
    KEY("explode", number, parts.explode, "0", EXPLODE_HELP, EVERYWHERE, EXPLODE_RANGE, ALSO("exploded explosion")),
    KEY("animation", label, state.animation, NULL, ANIMATION_HELP, ALSO("anim action take animation_name")),
    KEY("time", moment, state.time, NULL, TIME_HELP, .example = "0.5", ALSO("seconds animation_time current_time")),
    KEY("variant", label, state.variant, NULL, VARIANT_HELP, ALSO("variant_name material_variant")),
    KEY("up", choice, up, NULL, "The axis that cameras hold upright; by default the first model's",
        .choices = ph_up_names, ALSO("up_axis up_direction")),
    KEY("camera", camera, spec.camera, NULL, "Where the eye is; by default an orbit",
        ALSO("view cam viewpoint iso=isometric side=right rear=back")),
    KEY("projection", lens, spec.lens, NULL, "By default perspective, or orthographic for a named view",
        ALSO("proj ortho=orthographic camera_orthographic=orthographic parallel=orthographic persp=perspective "
             "pano=equirectangular panorama=equirectangular")),
    KEY("opencv", opencv, spec.lens, NULL, "A calibrated camera, in place of camera and projection",
        .example = "{\"R\":[3.14159,0,0],\"t\":[0,0,15]}", ALSO("calibration extrinsics")),
    KEY("fit", choice, spec.fit, "tight", "Frame the outline, or the bounding sphere, which is alike from all sides",
        CHOICES("tight", "sphere")),
    KEY("margin", number, spec.margin, "0.05", "The share of the picture's side left free at each edge",
        .range = {PH_RANGE_BELOW, 0, 0.5}, ALSO("pad padding border")),
    KEY("zoom", number, spec.zoom, "1", "Magnifies about the picture's centre, after fitting", FROM(1e-6, 1e6),
        ALSO("zoom_factor camera_zoom_factor magnification scale")),
    KEY("width", integer, spec.width, "512", "In pixels; given alone, it sets the height too", FROM(1, 65535),
        LIMIT("--max-side", picture_side), ALSO("w size res resolution resolution_x dimensions imgsize")),
    KEY("height", integer, spec.height, "512", "In pixels; given alone, it sets the width too", FROM(1, 65535),
        LIMIT("--max-side", picture_side), ALSO("h size res resolution resolution_y dimensions imgsize")),
    KEY("viewport", viewport, spec.viewport, NULL, "The part drawn in, from the bottom left; by default all"),
    KEY("depth_range", depth_range, spec.depth_range, "0,1", "Window z at the near and the far plane"),

    KEY("output", outputs, outputs, "color", "What each pixel holds; a list gives several at once", PICTURES,
        .choices = ph_output_names,
        ALSO("pass aov normals=normal rgb=color rgba=color outputs silhouette=mask xyz=position")),
    KEY("format", choice, format, "png", "The file's format; svg is a line drawing, and npz is the default for a list",
        PICTURES, CHOICES("png", "jpeg", "webp", "npy", "svg", "npz"), ALSO("f fm fmt ext type file_format")),
    KEY("samples", integer, style.samples, "4", "Samples a pixel", PICTURES, CHOICES("1", "4", "16"),
        ALSO("aa msaa ssaa antialias anti_aliasing spp")),
    KEY("background", background, style.background, "transparent", "The colour where nothing is drawn, or environment",
        PICTURES,
        ALSO("bg bgcolor bg_color background_color clear_color no_background=transparent alpha=transparent "
             "transparent=transparent film_transparent=transparent")),
    KEY("color", coloring, coloring, NULL, "Replaces the model's own colours; parts gives each part its own", PICTURES,
        ALSO("colour fg base_color diffuse tint")),
    KEY("shading", choice, style.shading, "smooth", "How surfaces are lit", SURFACES,
        CHOICES("smooth", "flat", "unlit"), ALSO("shade flat_shading=flat shadeless=unlit")),
    KEY("lights", lights, style.lights, NULL, "Replace the default light; file adds the model's own to it", PICTURES,
        FROM(0, PH_MOST_LIGHTS), .example = "[{\"direction\":[1,2,3]}]", ALSO("light lighting lamp sun")),
    KEY("environment", environment, style.environment, NULL,
        "The panorama that lights the scene: studio, outdoor, white or your own", PICTURES, .example = "\"outdoor\"",
        ALSO("env envmap env_map environment_image hdr hdri ibl skybox panorama")),
    KEY("exposure", number, style.exposure, "1", "Multiplies the light, before the tone curve", PICTURES, FROM(0, 1e6),
        ALSO("brightness tone_mapping_exposure")),
    KEY("tone", choice, style.tone, "soft", "The curve that fits bright light into the picture", PICTURES,
        CHOICES("soft", "neutral", "none"), ALSO("tone_mapping tonemap view_transform")),
    KEY("cull", choice, style.cull, "none", "Which faces are left out; if given, it overrules one-sided materials",
        SURFACES, CHOICES("none", "back", "front"), ALSO("culling backface_culling=back double_sided=none")),
    KEY("edges", choice, style.edges, "none", "Draws the outline, creases and borders, or every edge", PICTURES,
        CHOICES("none", "feature", "all"), ALSO("wireframe=all wire=all outline=feature freestyle=feature")),
    KEY("hidden_edges", boolean, style.hidden_edges, "false", "Draws hidden edges too, dashed", PICTURES,
        ALSO("hidden_lines"), NEEDS("edges=feature")),
    KEY("surface", boolean, style.surface, "true", "False leaves only the edges", PICTURES, ALSO("faces"),
        NEEDS("edges=feature")),
    KEY("point_size", number, style.point_size, NULL, "In pixels; by default fitted to the points' spacing", SURFACES,
        ABOVE(0, 256)),
    KEY("line_width", number, style.line_width, "1", "In pixels", SURFACES, ABOVE(0, 64),
        ALSO("edge_width stroke_width thickness")),
    KEY("occlusion", boolean, style.occlusion, "false", "Darkens hollows and corners", PICTURES,
        ALSO("ao ssao gtao ambient_occlusion")),
    KEY("shadow", boolean, style.shadow, "false", "A soft shadow on the ground", PICTURES,
        ALSO("cast_shadow contact_shadow ground_shadow shadow_catcher")),
    KEY("grid", boolean, style.grid, "false", "A grid on the ground", PICTURES),
    KEY("axes", boolean, style.axes, "false", "A marker of the world's axes", PICTURES, ALSO("axis axes_helper gizmo")),
    KEY("section", planes, style.sections, NULL, "World planes; keeps ax+by+cz+d >= 0 and caps the cut", SURFACES,
        FROM(0, PH_MOST_SECTIONS), .example = "[[0,0,-1,0]]", ALSO("cut slice clipping_planes clip_plane")),
    KEY("preset", choice, preset, NULL, "A set of keys, which the request's own override", FRAMING,
        CHOICES("", "studio", "drawing"), ALSO("style")),
    KEY("sheet", choice, sheet, NULL, "Front, top and side at one scale, and an isometric view", FRAMING,
        CHOICES("", "third_angle", "first_angle")),
    KEY("compression", choice, compression, "fast", "For PNG", PICTURES, CHOICES("fast", "small")),
    KEY("quality", integer, quality, "85", "For JPEG and WebP", PICTURES, FROM(1, 100), ALSO("q"),
        NEEDS("format=jpeg")),
    KEY("depth_scale", number, depth_scale, NULL, "Grey levels a unit of depth, in a PNG; by default 65535 / far",
        PICTURES, ABOVE(0, INFINITY), NEEDS("output=depth")),

    KEY("points", points, vertices.points, NULL, "Your own points, in place of the model's vertices", VERTICES),
    KEY("fields", fields, vertices.fields, "object,world,eye,clip,ndc,window,pixel,outcode", "The columns", VERTICES,
        .choices = ph_field_names),
    KEY("offset", count, offset, "0", "The first vertex or part of the page", PAGES, FROM(0, INFINITY)),
    KEY("limit", count, limit, NULL, "The most on the page; by default all", PAGES, FROM(0, INFINITY), ALSO("count")),
    KEY("clip", boolean, vertices.clip, "false", "Cuts the mesh to the view volume", VERTICES),
    KEY("format", choice, vertices.format, "json", "A table, or with obj and ply a mesh", VERTICES,
        CHOICES("json", "csv", "npy", "obj", "ply")),
    KEY("stage", choice, vertices.stage, "ndc", "The coordinates of an obj or ply mesh", VERTICES,
        CHOICES("object", "world", "eye", "clip", "ndc", "window"), NEEDS("format=obj")),

    KEY("pixels", pixels, pixels, NULL, "Columns and rows, from the top left", .routes = PH_ON(PICK), .required = true,
        .example = "[[256,256]]"),

    KEY("views", views, views, NULL, "For each frame, keys to lay over the request", .routes = PH_ON(BATCH),
        FROM(1, INFINITY), LIMIT("--max-views", batch_views)),
    KEY("turntable", integer, turntable, NULL, "This many equal steps round the up axis, framed alike",
        .routes = PH_ON(BATCH), FROM(1, INFINITY), LIMIT("--max-views", batch_views), ALSO("spin rotate auto_rotate")),
    KEY("sphere", integer, sphere, NULL, "This many views spread evenly over a sphere, framed alike",
        .routes = PH_ON(BATCH), FROM(1, INFINITY), LIMIT("--max-views", batch_views)),
    KEY("hemisphere", integer, hemisphere, NULL, "The same over its upper half", .routes = PH_ON(BATCH),
        FROM(1, INFINITY), LIMIT("--max-views", batch_views)),
    KEY("layout", choice, layout, NULL, "Lays the zip out as a data set for another program", .routes = PH_ON(BATCH),
        CHOICES("", "nerf", "colmap", "bop"), .example = "\"nerf\"", ALSO("dataset nerfstudio=nerf")),
    KEY("frames", integer, frames, NULL, "This many equal steps through the clip, framed alike", .routes = PH_ON(BATCH),
        FROM(1, INFINITY), LIMIT("--max-views", batch_views)),
    KEY("pack", choice, pack, "zip", "A zip with cameras.json, one picture of all frames, or an animation",
        .routes = PH_ON(BATCH), CHOICES("zip", "grid", "apng", "webp", "gif")),
    KEY("fps", number, fps, NULL, "An animation's frames a second; by default a loop takes about 4 seconds",
        .routes = PH_ON(BATCH), FROM(0.1, 60), ALSO("framerate frame_rate speed"), NEEDS("pack=webp")),
};
_Static_assert(PH_COUNT(request_keys) <= 64, "a ph_keys has a bit for each");

const ph_preset_row ph_presets[] = {
    [PH_PRESET_STUDIO] = {.keys = {{"occlusion", "true"}, {"shadow", "true"}, {"margin", "0.1"}}},
    [PH_PRESET_DRAWING] =
        {"orthographic", {{"edges", "feature"}, {"color", "e4e8ee"}, {"background", "white"}, {"line_width", "1.25"}}},
};

#define CAMERA(index, ...) [PH_CAMERA_##index] = ROW(ph_camera, __VA_ARGS__)

static const ph_key camera_keys[PH_CAMERA_KEY_COUNT] = {
    CAMERA(AZIMUTH, "azimuth", number, azimuth, "30", "Degrees round the up axis, from the front towards the right",
           ALSO("az azim azimuth_angle yaw theta heading longitude angle rotation")),
    CAMERA(ELEVATION, "elevation", number, elevation, "20", "Degrees above the horizon",
           ALSO("el elev elevation_angle pitch tilt altitude latitude")),
    CAMERA(TWIST, "twist", number, twist, "0", "Degrees about the line of sight", ALSO("roll")),
    CAMERA(DISTANCE, "distance", number, distance, NULL, "From the eye to at; by default fitted", ABOVE(0, INFINITY),
           ALSO("dist radius")),
    CAMERA(EYE, "eye", vector, eye, NULL, "Where the camera stands", .example = "[8,6,12]",
           ALSO("position pos location from")),
    CAMERA(AT, "at", vector, at, NULL, "The point that it faces; by default the middle of the scene",
           ALSO("target look_at focal_point center centre focus")),
    CAMERA(ANGLES, "angles", vector, angles, NULL, "Degrees from the line of sight to +x, +y and +z",
           .example = "[121,113,140]"),
    CAMERA(UP, "up", direction, up, NULL, "What points up in the picture; by default the up axis", ALSO("view_up")),
    CAMERA(VRP, "vrp", vector, vrp, NULL, "The view reference point: the eye", .example = "[8,6,12]"),
    CAMERA(VPN, "vpn", direction, vpn, NULL, "The view plane's normal, towards the viewer", .example = "[8,6,12]"),
    CAMERA(VUP, "vup", direction, vup, NULL, "What points up in the picture; by default the up axis"),
    CAMERA(YAW, "yaw", number, yaw, "0", "Degrees to the left", .example = "34"),
    CAMERA(PITCH, "pitch", number, pitch, "0", "Degrees upwards", .example = "-19"),
    CAMERA(ROLL, "roll", number, roll, "0", "Degrees about the line of sight"),
    CAMERA(NAME, "name", label, name, NULL, "The name or number of one of the file's cameras; by default the first"),
    CAMERA(STEPS, "steps", steps, steps, NULL, "From world to eye; the last acts first",
           .example = "[{\"translate\":[0,0,-15]},{\"rotate\":[20,1,0,0]}]"),
    CAMERA(MATRIX, "matrix", matrix, matrix, NULL,
           "From world to eye, or for a pose the other way; affine and invertible",
           .example = "[[-1,0,0,0],[0,1,0,0],[0,0,-1,-15],[0,0,0,1]]"),
    CAMERA(ROTATION, "rotation", rotation, rotation, NULL, "R: three rows, or a Rodrigues vector in radians",
           .example = "[3.14159,0,0]"),
    CAMERA(TRANSLATION, "translation", vector, translation, "0,0,0", "t: the world's origin, as the camera sees it",
           .example = "[0,0,15]"),
    CAMERA(R, "R", rotation, rotation, NULL, "The same as rotation", .stands_for = PH_KEY(PH_CAMERA_ROTATION),
           .example = "[3.14159,0,0]", ALSO("rvec")),
    CAMERA(T, "t", vector, translation, NULL, "The same as translation", .stands_for = PH_KEY(PH_CAMERA_TRANSLATION),
           .example = "[0,0,15]", ALSO("tvec")),
    CAMERA(QUATERNION, "quaternion", quaternion, rotation, NULL, "The rotation as w, x, y and z, as in COLMAP",
           .stands_for = PH_KEY(PH_CAMERA_ROTATION), .example = "[0,1,0,0]", ALSO("qvec")),
};

#define LENS(index, ...) [PH_LENS_##index] = ROW(ph_lens, __VA_ARGS__)

#define K_HELP "OpenCV's camera matrix, as three rows or nine numbers"
#define DISTORTION_HELP "OpenCV's 4, 5 or 8 coefficients, in its order"
#define DISTORTION_WORDS ALSO("dist dist_coeffs distortion_coefficients")
#define MODEL_HELP "Whose coefficients they are: cv2's, or cv2.fisheye's four"
#define MODELS CHOICES("opencv", "fisheye")

static const ph_key lens_keys[PH_LENS_KEY_COUNT] = {
    LENS(FOVY, "fovy", number, fovy, "30", "The vertical field of view, in degrees", .range = {PH_RANGE_OPEN, 0, 180},
         ALSO("fov vfov yfov field_of_view view_angle")),
    LENS(ASPECT, "aspect", number, aspect, NULL, "Width over height; by default the viewport's", ABOVE(0, INFINITY),
         ALSO("aspect_ratio ar")),
    LENS(KEEP_VERTICAL, "keep_vertical", boolean, keep_vertical, "false", "Keeps upright lines parallel"),
    LENS(FOV, "fov", number, fov, "180", "The field of view, in degrees", ABOVE(0, 360)),
    LENS(SCALE, "scale", number, scale, "1", "Magnifies the picture", ABOVE(0, INFINITY)),
    LENS(ANGLE, "angle", number, angle, "45", "Degrees from the x axis to receding lines"),
    LENS(RATIO, "ratio", number, ratio, NULL, "The length of a receding unit; by default 1 for cavalier, else 0.5"),
    LENS(PLANE, "plane", number, plane, NULL, "The distance that is not shifted; by default the scene's centre's"),
    LENS(COP, "cop", vector, cop, "0,0,0", "The centre of projection, in eye coordinates"),
    LENS(Z, "z", number, z, "-1", "The eye z of the picture plane"),
    LENS(FX, "fx", number, fx, NULL, "The focal length across, in pixels; by default fy", ALSO("focal focal_length")),
    LENS(FY, "fy", number, fy, NULL, "The focal length down, in pixels; by default fx, or a 30 degree view"),
    LENS(CX, "cx", number, cx, NULL, "The principal point's column; by default the middle"),
    LENS(CY, "cy", number, cy, NULL, "The principal point's row; by default the middle"),
    LENS(SKEW, "skew", number, skew, "0", "K's entry in row 0, column 1"),
    LENS(K, "K", camera_matrix, fx, NULL, K_HELP, .stands_for = PH_KEY(PH_LENS_K) - PH_KEY(PH_LENS_FX),
         .example = "[[900,0,255.5],[0,900,255.5],[0,0,1]]", ALSO("camera_matrix cam_k")),
    LENS(DISTORTION, "distortion", coefficients, distortion, NULL, DISTORTION_HELP, .example = "[-0.28,0.09,0,0]",
         DISTORTION_WORDS),
    LENS(DISTORTION_MODEL, "distortion_model", choice, distortion_model, "opencv", MODEL_HELP, MODELS),
    LENS(LEFT, "left", number, window[0].low, NULL, "The window's left edge; by default fitted"),
    LENS(RIGHT, "right", number, window[0].high, NULL, "The window's right edge; by default fitted"),
    LENS(BOTTOM, "bottom", number, window[1].low, NULL, "The window's bottom edge; by default fitted"),
    LENS(TOP, "top", number, window[1].high, NULL, "The window's top edge; by default fitted"),
    LENS(NEAR, "near", number, near, NULL, "Nothing nearer is drawn; by default fitted",
         ALSO("znear clip_start near_clip")),
    LENS(FAR, "far", number, far, NULL, "Nothing farther is drawn; by default fitted", ALSO("zfar clip_end far_clip")),
    LENS(MATRIX, "matrix", matrix, matrix, NULL, "From eye to clip",
         .example = "[[3,0,0,0],[0,3,0,0],[0,0,-1,-0.2],[0,0,-1,0]]"),
};

/* Each is the camera's or the projection's key of the same name. */
static const ph_key opencv_keys[] = {
    ROW(ph_view_spec, "K", camera_matrix, lens.fx, NULL, K_HELP, ALSO("camera_matrix")),
    ROW(ph_view_spec, "R", rotation, camera.rotation, NULL, "From world to camera: rows, or a Rodrigues vector",
        ALSO("rotation rvec")),
    ROW(ph_view_spec, "t", vector, camera.translation, NULL, "The world's origin, as the camera sees it",
        ALSO("translation tvec")),
    ROW(ph_view_spec, "distortion", coefficients, lens.distortion, NULL, DISTORTION_HELP, DISTORTION_WORDS),
    ROW(ph_view_spec, "distortion_model", choice, lens.distortion_model, NULL, MODEL_HELP, MODELS),
    ROW(ph_view_spec, "near", number, lens.near, NULL, "Nothing nearer is drawn; by default fitted"),
    ROW(ph_view_spec, "far", number, lens.far, NULL, "Nothing farther is drawn; by default fitted"),
};

static const ph_key object_keys[] = {
    ROW(ph_object_spec, "model", name, name, NULL, "The model's name"),
    ROW(ph_object_spec, "transform", steps, transform, NULL, "Steps from object to world coordinates"),
    ROW(ph_object_spec, "color", coloring, coloring, NULL, "Replaces this object's own colours"),
    ROW(ph_object_spec, "show", parts, parts.show, NULL, SHOW_HELP),
    ROW(ph_object_spec, "hide", parts, parts.hide, NULL, HIDE_HELP),
    ROW(ph_object_spec, "explode", number, parts.explode, NULL, EXPLODE_HELP, EXPLODE_RANGE),
    ROW(ph_object_spec, "animation", label, state.animation, NULL, ANIMATION_HELP),
    ROW(ph_object_spec, "time", moment, state.time, NULL, TIME_HELP),
    ROW(ph_object_spec, "variant", label, state.variant, NULL, VARIANT_HELP),
};

static const ph_key light_keys[] = {
    ROW(ph_light, "direction", direction, direction, NULL, "Towards a distant light"),
    ROW(ph_light, "position", vector, position, NULL, "Of a point light, in place of a direction"),
    ROW(ph_light, "shadow", boolean, shadow, "false", "Whether it casts shadows", ALSO("cast_shadow shadows")),
    ROW(ph_light, "color", color, color, "white", "The light's colour"),
    ROW(ph_light, "intensity", number, intensity, "1", "Multiplies the colour", FROM(0, 1e12),
        ALSO("energy strength power")),
    ROW(ph_light, "space", choice, space, "eye", "The coordinates of the direction or position",
        CHOICES("eye", "world")),
};

static const ph_key environment_keys[] = {
    ROW(ph_environment_choice, "name", name, name, NULL, "By default a studio that turns with the camera"),
    ROW(ph_environment_choice, "rotation", number, rotation, "0",
        "Degrees about the up axis, anticlockwise from above"),
    ROW(ph_environment_choice, "intensity", number, intensity, "1", "Multiplies its light", FROM(0, 1e6)),
};

static const ph_key step_keys[] = {
    [PH_STEP_TRANSLATE] = ROW(ph_transform_step, "translate", vector, translate, NULL, "Moves by x, y and z",
                              ALSO("position location move")),
    [PH_STEP_ROTATE] = ROW(ph_transform_step, "rotate", turn, rotate, NULL,
                           "Turns by degrees about an axis, as glRotate", ALSO("rotation")),
    [PH_STEP_SCALE] = ROW(ph_transform_step, "scale", scale, scale, NULL, "Scales by one factor, or one an axis"),
    [PH_STEP_MATRIX] = ROW(ph_transform_step, "matrix", matrix, matrix, NULL, "Any matrix, for column vectors"),
};

static const ph_kind *camera_at(size_t index) {
    return &ph_camera_kinds[index].about;
}

static const ph_kind *implied_camera(ph_keys given) {
    const ph_kind *calibrated = &ph_camera_kind_named("opencv")->about;
    if (given && !(given & ~calibrated->keys))
        return calibrated;
    return &ph_camera_kind_named(given & PH_KEY(PH_CAMERA_EYE) ? "look_at" : "orbit")->about;
}

static const ph_kind *lens_at(size_t index) {
    return &ph_lens_kinds[index].about;
}

static const ph_kind *implied_lens(ph_keys given) {
    const ph_kind *usual = &ph_lens_kind_named("perspective")->about;
    const ph_kind *calibrated = &ph_lens_kind_named("intrinsics")->about;
    return given & calibrated->keys & ~usual->keys ? calibrated : usual;
}

const ph_key_table ph_request_keys = TABLE(request_keys), ph_object_keys = TABLE(object_keys),
                   ph_light_keys = TABLE(light_keys), ph_environment_keys = TABLE(environment_keys),
                   ph_step_keys = TABLE(step_keys);
const ph_key_table ph_opencv_keys = TABLE(opencv_keys);
const ph_family ph_camera_family = {"camera", TABLE(camera_keys), camera_at, implied_camera};
const ph_family ph_projection_family = {"projection", TABLE(lens_keys), lens_at, implied_lens};

ph_keys ph_key_stored_at(size_t offset) {
    for (size_t i = 0; i < PH_COUNT(request_keys); i++)
        if (request_keys[i].offset == offset)
            return PH_KEY(i);
    return 0;
}
