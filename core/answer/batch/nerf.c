/* transforms.json, as nerfstudio reads it. Poses are OpenGL's, and the top left pixel's centre is at (½, ½). */
#include "core/answer/batch/layout.h"
#include "core/answer/camera.h"
#include "core/base/number_text.h"

/* OpenCV's k4 to k6 divide, and nerfstudio has none that do. */
enum { USABLE_COEFFICIENTS = 5 };

static bool check(const ph_batch *batch, size_t frame, const ph_calibration *camera, ph_error *error) {
    const ph_request *own = ph_request_frame(batch->request, frame), *first = ph_request_frame(batch->request, 0);
    if (ph_has_coefficients_from(camera, USABLE_COEFFICIENTS))
        return ph_fail(error, PH_INVALID, "/layout", "nerf has no place for the distortion's k4 to k6; colmap has");
    if (camera->model != ph_frame_calibration(batch, 0).model)
        return ph_fail(error, PH_INVALID, "/layout", "nerf has one distortion_model for all frames");
    if (own->depth_scale != first->depth_scale)
        return ph_fail(error, PH_INVALID, "/depth_scale", "must be the same for all frames of the nerf layout");
    return ph_check_no_skew("nerf", camera, error);
}

static void write_member(ph_buffer *out, const char *name, double value) {
    ph_buffer_printf(out, "\"%s\":", name);
    ph_json_number(out, value);
    ph_buffer_text(out, ",");
}

static void write_intrinsics(const ph_batch *batch, size_t frame, ph_buffer *out) {
    static const char *const names[][USABLE_COEFFICIENTS + 1] = {
        [PH_DISTORTION_OPENCV] = {"k1", "k2", "p1", "p2", "k3"}, [PH_DISTORTION_FISHEYE] = {"k1", "k2", "k3", "k4"}};
    const ph_view *view = batch->frames[frame].setup.views;
    ph_calibration camera = ph_frame_calibration(batch, frame);
    write_member(out, "w", view->width);
    write_member(out, "h", view->height);
    write_member(out, "fl_x", camera.k.m[0][0]);
    write_member(out, "fl_y", camera.k.m[1][1]);
    write_member(out, "cx", camera.k.m[0][2] + 0.5);
    write_member(out, "cy", camera.k.m[1][2] + 0.5);
    /* All that the first NeRF reads. */
    write_member(out, "camera_angle_x", 2 * atan(view->width / 2.0 / camera.k.m[0][0]));
    for (size_t i = 0; names[camera.model][i]; i++)
        write_member(out, names[camera.model][i], camera.distortion.values[i]);
}

static void write_frame(const ph_batch *batch, size_t frame, ph_buffer *out) {
    static const char *const keys[PH_OUTPUT_COUNT] = {
        [PH_OUTPUT_COLOR] = "file_path", [PH_OUTPUT_DEPTH] = "depth_file_path", [PH_OUTPUT_MASK] = "mask_path"};
    for (ph_output output = 0; output < PH_OUTPUT_COUNT; output++) {
        if (!keys[output] || !ph_outputs_hold(&ph_request_frame(batch->request, frame)->outputs, output))
            continue;
        char name[PH_FILE_NAME_ROOM];
        ph_name_frame_file(batch, frame, output, name);
        ph_buffer_printf(out, "\"%s\":\"%s\",", keys[output], name);
    }
    ph_mat4 pose = ph_mat4_identity();
    ph_mat4_invert(ph_flip_camera_axes(ph_frame_calibration(batch, frame).extrinsics), &pose);
    pose.m[3][3] = 1;
    ph_buffer_text(out, "\"transform_matrix\":");
    ph_json_rows(out, &pose, 4);
}

static void write_transforms(const ph_batch *batch, ph_buffer *out) {
    bool shared = true;
    double depth_scale = 0;
    for (size_t i = 0; i < batch->frame_count; i++) {
        shared = shared && ph_frames_share_intrinsics(batch, 0, i);
        depth_scale = fmax(depth_scale, batch->frames[i].depth_scale);
    }
    ph_buffer_printf(out, "{\"camera_model\":\"%s\",",
                     ph_frame_calibration(batch, 0).model == PH_DISTORTION_FISHEYE ? "OPENCV_FISHEYE" : "OPENCV");
    if (shared)
        write_intrinsics(batch, 0, out);
    if (depth_scale > 0)
        write_member(out, "depth_unit_scale_factor", 1 / depth_scale);
    for (size_t i = 0; i < batch->frame_count; i++) {
        ph_buffer_text(out, i ? "},\n{" : "\"frames\":[\n{");
        if (!shared)
            write_intrinsics(batch, i, out);
        write_frame(batch, i, out);
    }
    ph_buffer_text(out, "}\n]}\n");
}

const ph_layout_writer ph_nerf_writer = {
    .name = "nerf",
    .folders = {[PH_OUTPUT_COLOR] = "images", [PH_OUTPUT_DEPTH] = "depths", [PH_OUTPUT_MASK] = "masks"},
    .digits = 3,
    .check = check,
    .depth_scale = ph_usual_depth_scale,
    .texts = {{"transforms.json", write_transforms}},
};
