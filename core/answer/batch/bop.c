/* One scene folder of the BOP benchmark. Cameras are OpenCV's, and lengths are in millimetres. */
#include "core/answer/batch/layout.h"
#include "core/answer/batch/silhouette.h"
#include "core/base/number_text.h"
#include "core/formats/import.h"

#include <stdio.h>

/* The world has the first model's unit. A file that names none is taken to be in millimetres. */
static double millimetres(const ph_batch *batch) {
    double metres = ph_unit_meters(batch->models[0]->unit);
    return metres > 0 ? metres * 1000 : 1;
}

/* Returns the scale that comes before a rigid motion, which is what is left in the transform. */
static double take_scale(ph_mat4 *transform) {
    double scale = cbrt(ph_mat4_determinant(*transform));
    scale = fabs(scale - 1) < 1e-6 ? 1 : scale;
    *transform = ph_mat4_mul(*transform, ph_mat4_scaling((ph_vec3){1 / scale, 1 / scale, 1 / scale}));
    return scale;
}

static bool check(const ph_batch *batch, size_t frame, const ph_calibration *camera, ph_error *error) {
    const ph_setup *setup = &batch->frames[frame].setup;
    (void)camera;
    if (ph_view_is_distorted(setup->views))
        return ph_fail(error, PH_INVALID, "/layout", "bop has no place for a distortion; nerf and colmap have");
    for (size_t i = 0; i < setup->scene.count; i++) {
        ph_mat4 motion = setup->scene.objects[i].transform;
        if (!(take_scale(&motion) > 0) || !ph_matrix_is_rigid(&motion))
            return ph_fail(error, PH_INVALID, "/layout",
                           "bop states a rigid pose for each object, but object %zu is stretched or mirrored", i);
    }
    return true;
}

static double depth_scale(const ph_batch *batch, double greatest) {
    return millimetres(batch) * ph_power_of_ten_within(greatest / millimetres(batch));
}

/* `kind` is w2c or m2c. */
static void write_pose(const ph_batch *batch, const char *kind, const ph_mat4 *to_camera, ph_buffer *out) {
    double k[9], r[9], t[3];
    ph_calibration_numbers(&(ph_calibration){.extrinsics = *to_camera}, k, r, t);
    for (int i = 0; i < 3; i++)
        t[i] *= millimetres(batch);
    ph_buffer_printf(out, "\"cam_R_%s\":", kind);
    ph_json_numbers(out, r, 9);
    ph_buffer_printf(out, ",\"cam_t_%s\":", kind);
    ph_json_numbers(out, t, 3);
}

static void note_pose(const ph_batch *batch, size_t index, size_t object) {
    ph_batch_frame *frame = &batch->frames[index];
    ph_mat4 motion = frame->setup.scene.objects[object].transform;
    double scale = take_scale(&motion);
    motion = ph_mat4_mul(ph_frame_calibration(batch, index).extrinsics, motion);
    ph_buffer_printf(&frame->poses, "%s{\"obj_id\":%zu,", object ? "," : "",
                     frame->setup.request->objects[object].model + 1);
    write_pose(batch, "m2c", &motion, &frame->poses);
    if (scale != 1) {
        ph_buffer_text(&frame->poses, ",\"scale\":");
        ph_json_number(&frame->poses, scale);
    }
    ph_buffer_text(&frame->poses, "}");
}

static void write_box(ph_buffer *out, const char *name, const ph_pixel_extent *extent, bool is_seen) {
    if (is_seen)
        ph_buffer_printf(out, "\"%s\":[%d,%d,%d,%d],", name, extent->least[0], extent->least[1],
                         extent->most[0] - extent->least[0] + 1, extent->most[1] - extent->least[1] + 1);
    else
        ph_buffer_printf(out, "\"%s\":[-1,-1,-1,-1],", name);
}

/* Every pixel of a mask has a depth, so all of them are valid. */
static void note_visibility(const ph_silhouette *found, bool is_first, ph_buffer *out) {
    ph_buffer_text(out, is_first ? "{" : ",{");
    write_box(out, "bbox_obj", &found->all, found->seen.count);
    write_box(out, "bbox_visib", &found->seen, found->seen.count);
    ph_buffer_printf(out, "\"px_count_all\":%zu,\"px_count_valid\":%zu,\"px_count_visib\":%zu,\"visib_fract\":",
                     found->all.count, found->count_in_picture, found->seen.count);
    ph_json_number(out, found->all.count ? (double)found->seen.count / (double)found->all.count : 0);
    ph_buffer_text(out, "}");
}

static bool add_mask(ph_batch_frame *frame, ph_picture *picture, const char *folder, size_t index, size_t object,
                     ph_image mask, ph_error *error) {
    char name[PH_FILE_NAME_ROOM];
    snprintf(name, sizeof name, "%s/%06zu_%06zu.png", folder, index, object);
    ph_buffer *file = ph_frame_add_file(frame, name, error);
    return file && ph_picture_encode(picture, PH_OUTPUT_MASK, mask, file, error);
}

static bool add_masks(const ph_batch *batch, size_t index, ph_picture *picture, const ph_image *objects,
                      ph_error *error) {
    ph_batch_frame *frame = &batch->frames[index];
    ph_arena *arena = ph_worker_arena(picture->runner->worker), checkpoint = *arena;
    for (size_t i = 0; i < frame->setup.scene.count; i++) {
        ph_silhouette found;
        if (!ph_find_silhouette(picture, &frame->setup.scene.objects[i], objects, &found, error) ||
            !add_mask(frame, picture, "mask", index, i, found.whole, error) ||
            !add_mask(frame, picture, "mask_visib", index, i, found.visible, error))
            return false;
        note_pose(batch, index, i);
        note_visibility(&found, !i, &frame->visibility);
        ph_arena_rewind(arena, checkpoint);
    }
    return !(frame->poses.failed || frame->visibility.failed) || ph_fail_memory(error);
}

static void write_cameras(const ph_batch *batch, ph_buffer *out) {
    for (size_t i = 0; i < batch->frame_count; i++) {
        ph_calibration camera = ph_frame_calibration(batch, i);
        double k[9], r[9], t[3];
        ph_calibration_numbers(&camera, k, r, t);
        ph_buffer_printf(out, "%s\n\"%zu\":{\"cam_K\":", i ? "}," : "{", i);
        ph_json_numbers(out, k, 9);
        ph_buffer_text(out, ",\"depth_scale\":");
        ph_json_number(out, millimetres(batch) / batch->frames[i].depth_scale);
        ph_buffer_text(out, ",");
        write_pose(batch, "w2c", &camera.extrinsics, out);
    }
    ph_buffer_text(out, "}\n}\n");
}

static void write_notes(const ph_batch *batch, bool poses, ph_buffer *out) {
    for (size_t i = 0; i < batch->frame_count; i++) {
        const ph_buffer *notes = poses ? &batch->frames[i].poses : &batch->frames[i].visibility;
        ph_buffer_printf(out, "%s\n\"%zu\":[", i ? "]," : "{", i);
        ph_buffer_append(out, notes->data, notes->size);
    }
    ph_buffer_text(out, "]\n}\n");
}

static void write_poses(const ph_batch *batch, ph_buffer *out) {
    write_notes(batch, true, out);
}

static void write_visibility(const ph_batch *batch, ph_buffer *out) {
    write_notes(batch, false, out);
}

const ph_layout_writer ph_bop_writer = {
    .name = "bop",
    .folders = {[PH_OUTPUT_COLOR] = "rgb"},
    .digits = 6,
    .check = check,
    .depth_scale = depth_scale,
    .add_masks = add_masks,
    .texts = {{"scene_camera.json", write_cameras},
              {"scene_gt.json", write_poses},
              {"scene_gt_info.json", write_visibility}},
};
