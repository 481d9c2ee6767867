#include "core/answer/camera.h"

#include "core/base/number_text.h"
#include "core/request/keys.h"
#include "core/view/calibration.h"

static void write_vector(ph_buffer *out, ph_vec3 v) {
    if (isfinite(v.x) && isfinite(v.y) && isfinite(v.z))
        ph_json_numbers(out, (double[]){v.x, v.y, v.z}, 3);
    else
        ph_buffer_text(out, "null");
}

void ph_json_rows(ph_buffer *out, const ph_mat4 *matrix, size_t size) {
    for (size_t row = 0; row < size; row++) {
        ph_buffer_text(out, row ? "," : "[");
        ph_json_numbers(out, matrix->m[row], size);
    }
    ph_buffer_text(out, "]");
}

static void write_key(ph_buffer *out, const char *name) {
    ph_buffer_printf(out, ",\"%s\":", name);
}

static void write_matrices(ph_buffer *out, const ph_resolved_view *resolved) {
    const ph_view *view = &resolved->view;
    ph_buffer_text(out, "\"view\":");
    ph_json_rows(out, &view->camera, 4);
    write_key(out, "projection");
    if (view->curve)
        ph_buffer_text(out, "null");
    else
        ph_json_rows(out, &view->projection, 4);
    ph_vec3 middle = ph_view_window(view, (ph_vec3){0, 0, 0});
    ph_vec3 half = {view->viewport.width / 2.0, view->viewport.height / 2.0, view->depth_range[1] - middle.z};
    ph_mat4 viewport = ph_mat4_mul(ph_mat4_translation(middle), ph_mat4_scaling(half));
    write_key(out, "viewport");
    ph_json_rows(out, &viewport, 4);
    ph_buffer_text(out, ",\"factors\":[");
    for (size_t i = 0; i < resolved->factors.count && !view->curve; i++) {
        ph_buffer_printf(out, "%s{\"name\":\"%s\",\"matrix\":", i ? "," : "", resolved->factors.names[i]);
        ph_json_rows(out, &resolved->factors.matrices[i], 4);
        ph_buffer_text(out, "}");
    }
    ph_buffer_text(out, "]");
}

static void write_pose(ph_buffer *out, const ph_mat4 *to_world) {
    write_key(out, "eye");
    write_vector(out, ph_mat4_point(to_world, (ph_vec3){0, 0, 0}));
    for (int axis = 0; axis < 3; axis++) {
        ph_buffer_printf(out, "%s\"%c\":", axis ? "," : ",\"axes\":{", "uvn"[axis]);
        write_vector(out, ph_vec3_unit((ph_vec3){to_world->m[0][axis], to_world->m[1][axis], to_world->m[2][axis]}));
    }
    ph_buffer_text(out, "}");
}

/* In the order of the ndc cube's: x changes fastest, then y, then z. */
static void write_corners(ph_buffer *out, const ph_mat4 *to_world, const ph_mat4 *to_eye) {
    write_key(out, "corners");
    for (int i = 0; to_eye && i < 8; i++) {
        ph_buffer_text(out, i ? "," : "[");
        ph_vec3 ndc = {i & 1 ? 1 : -1, i & 2 ? 1 : -1, i & 4 ? 1 : -1};
        write_vector(out, ph_mat4_point(to_world, ph_mat4_point(to_eye, ndc)));
    }
    ph_buffer_text(out, to_eye ? "]" : "null");
}

/* Of the axis's two ends, a curved view may show both; this is the one nearer the line of sight. */
static bool vanishing_point(const ph_view *view, int axis, ph_vec3 *pixel) {
    ph_vec3 way = ph_vec3_unit((ph_vec3){view->camera.m[0][axis], view->camera.m[1][axis], view->camera.m[2][axis]});
    ph_vec4 clip = ph_view_eye_to_clip(view, ph_vec4_from(ph_vec3_scale(way, way.z > 0 ? -1 : 1), 0));
    *pixel = ph_view_pixel(view, ph_view_window(view, (ph_vec3){clip.x / clip.w, clip.y / clip.w, 0}));
    double rounding = 1e-12 * ph_vec3_length(ph_vec4_xyz(ph_mat4_row(&view->projection, 3)));
    bool is_folded = ph_view_is_distorted(view) && !ph_view_reaches(view, ph_vec3_scale(way, way.z > 0 ? -1 : 1));
    return !is_folded && fabs(clip.w) > rounding && fabs(pixel->x) < 1e15 && fabs(pixel->y) < 1e15;
}

static void write_vanishing_points(ph_buffer *out, const ph_view *view) {
    int count = 0;
    for (int axis = 0; axis < 3; axis++) {
        ph_buffer_printf(out, "%s\"%c\":", axis ? "," : ",\"vanishing_points\":{", "xyz"[axis]);
        ph_vec3 pixel;
        bool exists = vanishing_point(view, axis, &pixel);
        if (exists)
            ph_json_numbers(out, (double[]){pixel.x, pixel.y}, 2);
        else
            ph_buffer_text(out, "null");
        count += exists;
    }
    ph_buffer_printf(out, "},\"perspective_points\":%d", count);
}

/* The distance that one step of window z covers at this ndc z, by its derivative. */
static double depth_step(const ph_view *view, const ph_mat4 *to_eye, double ndc_z) {
    double ndc_step = 2 / (fabs(view->depth_range[1] - view->depth_range[0]) * (0x1p24 - 1));
    if (ph_view_is_panoramic(view))
        return fabs(view->far - view->near) / 2 * ndc_step;
    if (!to_eye)
        return NAN;
    ph_vec4 eye = ph_mat4_apply(to_eye, (ph_vec4){0, 0, ndc_z, 1});
    return fabs(to_eye->m[2][2] * to_eye->m[3][3] - to_eye->m[2][3] * to_eye->m[3][2]) / (eye.w * eye.w) * ndc_step;
}

static void write_depths(ph_buffer *out, const ph_view *view) {
    write_key(out, "near");
    ph_json_number(out, view->near);
    write_key(out, "far");
    ph_json_number(out, view->far);
}

static void write_coefficients(ph_buffer *out, const ph_coefficients *coefficients) {
    ph_json_numbers(out, coefficients->values, coefficients->count);
}

static void write_opencv(ph_buffer *out, const ph_resolved_view *resolved) {
    ph_calibration camera;
    write_key(out, "opencv");
    if (!ph_view_calibration(resolved, &camera)) {
        ph_buffer_text(out, "null");
        return;
    }
    ph_buffer_text(out, "{\"K\":");
    ph_json_rows(out, &camera.k, 3);
    write_key(out, "R");
    ph_json_rows(out, &camera.extrinsics, 3);
    write_key(out, "t");
    write_vector(out, ph_mat4_point(&camera.extrinsics, (ph_vec3){0, 0, 0}));
    write_key(out, "distortion");
    write_coefficients(out, &camera.distortion);
    ph_buffer_text(out, camera.model == PH_DISTORTION_FISHEYE ? ",\"distortion_model\":\"fisheye\"}" : "}");
}

static void write_typed(ph_buffer *out, const ph_family *family, const ph_kind *kind, ph_keys given, const void *base) {
    ph_buffer_printf(out, "\"%s\":{\"type\":\"%s\"", family->name, kind->name);
    for (size_t i = 0; i < family->table.count; i++) {
        const ph_key *key = &family->table.keys[i];
        const void *value = (const char *)base + key->offset;
        if (!(given & kind->keys & PH_KEY(i)) || key->stands_for)
            continue;
        write_key(out, key->name);
        ph_buffer_text(out, key->type == &ph_type_steps ? "[{\"matrix\":" : "");
        if (key->type == &ph_type_coefficients)
            write_coefficients(out, value);
        else if (key->choices)
            ph_buffer_printf(out, "\"%s\"", key->choices[*(const unsigned *)value]);
        else if (key->type->size == sizeof(ph_mat4))
            ph_json_rows(out, value, key->type == &ph_type_rotation ? 3 : 4);
        else if (key->type->size == sizeof(ph_vec3))
            write_vector(out, *(const ph_vec3 *)value);
        else
            ph_json_number(out, *(const double *)value);
        ph_buffer_text(out, key->type == &ph_type_steps ? "}]" : "");
    }
    ph_buffer_text(out, "}");
}

static void write_request(ph_buffer *out, const ph_setup *setup, const ph_resolved_view *resolved) {
    ph_camera camera = resolved->camera;
    /* The answer has no place for `up`, so a camera that may lean on it goes back as its matrix. */
    if (setup->has_other_up)
        camera = ph_matrix_camera(resolved->view.camera);
    ph_buffer_text(out, ",\"request\":{");
    write_typed(out, &ph_camera_family, &camera.kind->about, camera.given, &camera);
    ph_buffer_text(out, ",");
    write_typed(out, &ph_projection_family, &resolved->lens.kind->about, resolved->lens.given, &resolved->lens);
    ph_buffer_text(out, "}");
}

static void write_members(ph_buffer *out, const ph_setup *setup, const ph_resolved_view *resolved) {
    const ph_view *view = &resolved->view;
    ph_mat4 to_world, inverse;
    ph_mat4_invert(view->camera, &to_world);
    bool has_volume = !ph_view_is_panoramic(view) && !ph_matrix_is_flat(view->projection, 4) &&
                      ph_mat4_invert(view->projection, &inverse);
    const ph_mat4 *to_eye = has_volume ? &inverse : NULL;
    write_matrices(out, resolved);
    write_pose(out, &to_world);
    write_depths(out, view);
    write_corners(out, &to_world, view->curve ? NULL : to_eye);
    write_vanishing_points(out, view);
    ph_buffer_text(out, ",\"depth_step\":{\"near\":");
    ph_json_number(out, depth_step(view, to_eye, -1));
    write_key(out, "far");
    ph_json_number(out, depth_step(view, to_eye, 1));
    ph_buffer_text(out, "}");
    write_opencv(out, resolved);
    write_request(out, setup, resolved);
}

void ph_write_camera_members(const ph_setup *setup, ph_buffer *out) {
    write_members(out, setup, &setup->resolved[0]);
    for (size_t i = 0; setup->view_count > 1 && i < setup->view_count; i++) {
        ph_buffer_text(out, i ? ",{" : ",\"views\":[{");
        write_members(out, setup, &setup->resolved[i]);
        ph_buffer_text(out, i + 1 < setup->view_count ? "}" : "}]");
    }
}
