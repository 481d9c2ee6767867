/* COLMAP's text model, with known poses and no points. The top left pixel's centre is at (½, ½). */
#include "core/answer/batch/layout.h"
#include "core/base/number_text.h"

#include <string.h>

static bool check(const ph_batch *batch, size_t frame, const ph_calibration *camera, ph_error *error) {
    (void)batch, (void)frame;
    return ph_check_no_skew("colmap", camera, error);
}

static void write_numbers(ph_buffer *out, const double *numbers, size_t count) {
    for (size_t i = 0; i < count; i++) {
        ph_buffer_text(out, " ");
        ph_json_number(out, numbers[i]);
    }
}

/* A frame shares the camera of the one before it if it can. */
static bool begins_camera(const ph_batch *batch, size_t frame) {
    return !frame || !ph_frames_share_intrinsics(batch, frame - 1, frame);
}

static void write_cameras(const ph_batch *batch, ph_buffer *out) {
    ph_buffer_text(out, "# CAMERA_ID MODEL WIDTH HEIGHT PARAMS[]\n");
    for (size_t frame = 0, id = 0; frame < batch->frame_count; frame++) {
        if (!begins_camera(batch, frame))
            continue;
        const ph_view *view = batch->frames[frame].setup.views;
        ph_calibration camera = ph_frame_calibration(batch, frame);
        bool fisheye = camera.model == PH_DISTORTION_FISHEYE;
        size_t count = ph_has_coefficients_from(&camera, 4)              ? 8
                       : fisheye || ph_has_coefficients_from(&camera, 0) ? 4
                                                                         : 0;
        const char *model = fisheye ? "OPENCV_FISHEYE" : count == 8 ? "FULL_OPENCV" : count ? "OPENCV" : "PINHOLE";
        ph_buffer_printf(out, "%zu %s %d %d", ++id, model, view->width, view->height);
        write_numbers(
            out, (double[]){camera.k.m[0][0], camera.k.m[1][1], camera.k.m[0][2] + 0.5, camera.k.m[1][2] + 0.5}, 4);
        write_numbers(out, camera.distortion.values, count);
        ph_buffer_text(out, "\n");
    }
}

/* w, x, y, z. Each row of the table is the quaternion times four of one of its parts; the largest is the exactest. */
static void find_quaternion(const ph_mat4 *rotation, double quaternion[4]) {
    const double(*r)[4] = rotation->m;
    double wx = r[2][1] - r[1][2], wy = r[0][2] - r[2][0], wz = r[1][0] - r[0][1];
    double xy = r[0][1] + r[1][0], xz = r[0][2] + r[2][0], yz = r[1][2] + r[2][1];
    const double products[4][4] = {{1 + r[0][0] + r[1][1] + r[2][2], wx, wy, wz},
                                   {wx, 1 + r[0][0] - r[1][1] - r[2][2], xy, xz},
                                   {wy, xy, 1 - r[0][0] + r[1][1] - r[2][2], yz},
                                   {wz, xz, yz, 1 - r[0][0] - r[1][1] + r[2][2]}};
    int best = 0;
    for (int i = 1; i < 4; i++)
        best = products[i][i] > products[best][best] ? i : best;
    const double *q = products[best];
    double length = copysign(sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3]), q[0]);
    for (int i = 0; i < 4; i++)
        quaternion[i] = q[i] / length;
}

static void write_images(const ph_batch *batch, ph_buffer *out) {
    ph_buffer_text(out, "# IMAGE_ID QW QX QY QZ TX TY TZ CAMERA_ID NAME, and then an empty line of points\n");
    for (size_t frame = 0, id = 0; frame < batch->frame_count; frame++) {
        ph_mat4 extrinsics = ph_frame_calibration(batch, frame).extrinsics;
        double pose[7] = {[4] = extrinsics.m[0][3], extrinsics.m[1][3], extrinsics.m[2][3]};
        find_quaternion(&extrinsics, pose);
        char name[PH_FILE_NAME_ROOM];
        ph_name_frame_file(batch, frame, PH_OUTPUT_COLOR, name);
        id += begins_camera(batch, frame);
        ph_buffer_printf(out, "%zu", frame + 1);
        write_numbers(out, pose, PH_COUNT(pose));
        ph_buffer_printf(out, " %zu %s\n\n", id, strchr(name, '/') + 1);
    }
}

static void write_points(const ph_batch *batch, ph_buffer *out) {
    (void)batch;
    ph_buffer_text(out, "# POINT3D_ID X Y Z R G B ERROR TRACK[]\n");
}

const ph_layout_writer ph_colmap_writer = {
    .name = "colmap",
    .folders = {[PH_OUTPUT_COLOR] = "images", [PH_OUTPUT_DEPTH] = "depths", [PH_OUTPUT_MASK] = "masks"},
    .digits = 3,
    .masks_add_extension = true,
    .check = check,
    .depth_scale = ph_usual_depth_scale,
    .texts = {{"sparse/0/cameras.txt", write_cameras},
              {"sparse/0/images.txt", write_images},
              {"sparse/0/points3D.txt", write_points}},
};
