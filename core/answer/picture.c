#include "core/answer/picture.h"

#include "core/base/number_text.h"
#include "core/image/encode.h"
#include "core/image/npz.h"
#include "core/image/pass.h"
#include "core/image/png_chunk.h"
#include "core/request/keys.h"
#include "core/view/calibration.h"

static const struct {
    const char *content_type, *extension;
    double nanoseconds_a_pixel;
    uint64_t longest_side;
} formats[] = {
    [PH_FORMAT_PNG] = {"image/png", "png", 2, UINT32_MAX},
    [PH_FORMAT_JPEG] = {"image/jpeg", "jpg", 5, PH_JPEG_LONGEST_SIDE},
    [PH_FORMAT_WEBP] = {"image/webp", "webp", 50, PH_WEBP_LONGEST_SIDE},
    [PH_FORMAT_NPY] = {"application/x-npy", "npy", 1, UINT32_MAX},
    [PH_FORMAT_SVG] = {"image/svg+xml", "svg", 20, UINT32_MAX},
    [PH_FORMAT_NPZ] = {"application/x-npz", "npz", 1, UINT32_MAX},
};

/* Nanoseconds, each to the right order of magnitude. */
enum {
    SAMPLE_COST = 1,
    PASS_PIXEL_COST = 4,
    EFFECT_PIXEL_COST = 10,
    SMALL_PNG_PIXEL_COST = 60,
    PRIMITIVE_COST = 4,
    EDGE_COST = 40,
    INSTANCE_COST = 1000
};
/* With its placement and a draw batch or two. */
enum { INSTANCE_BYTES = 1200 };
static const double QUICK_SECONDS = 0.006;

const char *ph_format_content_type(ph_picture_format format) {
    return formats[format].content_type;
}

const char *ph_format_extension(ph_picture_format format) {
    return formats[format].extension;
}

ph_picture_format ph_output_format(const ph_request *frame, ph_output output) {
    ph_picture_format format = frame->format;
    if (output == PH_OUTPUT_COLOR || format == PH_FORMAT_NPY || format == PH_FORMAT_NPZ)
        return format;
    return output == PH_OUTPUT_POSITION ? PH_FORMAT_NPY : PH_FORMAT_PNG;
}

/* Of all of its outputs together. */
static size_t bytes_a_pixel(const ph_request *frame) {
    size_t bytes = 0;
    for (size_t i = 0; i < frame->outputs.count; i++)
        bytes += ph_pixel_size(ph_output_image(frame->outputs.items[i], 1, 1).type);
    return bytes;
}

/* Nanoseconds, and the bytes of a splat as it is projected and sorted. */
enum { SPLAT_COST = 40, SPLAT_PIXEL_COST = 30, SPLAT_BYTES = 76 };

static double count_primitives(const ph_request *frame, ph_model *const *models) {
    double count = 0;
    for (size_t i = 0; i < frame->object_count; i++) {
        const ph_model *model = models[frame->objects[i].model];
        count += (double)(model->triangle_count + model->line_count + model->point_count);
    }
    return frame->sheet == PH_SHEET_NONE ? count : count * PH_SHEET_VIEWS;
}

static double count_splats(const ph_request *frame, ph_model *const *models) {
    double count = 0;
    for (size_t i = 0; i < frame->object_count; i++) {
        const ph_model *model = models[frame->objects[i].model];
        count += model->mesh_set.splats.count ? (double)model->point_count : 0;
    }
    return count;
}

ph_cost ph_picture_cost(const ph_request *frame, ph_model *const *models) {
    const ph_style *style = &frame->style;
    double pixels = (double)frame->spec.width * frame->spec.height, primitives = count_primitives(frame, models);
    double instances = (double)ph_frame_instance_count(frame, models);
    double splats = count_splats(frame, models);
    int effects = style->occlusion + style->shadow;
    bool edges = style->edges != PH_EDGES_NONE || style->section_count || frame->format == PH_FORMAT_SVG;
    bool small = frame->format == PH_FORMAT_PNG && frame->compression == PH_COMPRESSION_SMALL;

    double pixel_cost = style->samples * SAMPLE_COST + effects * EFFECT_PIXEL_COST +
                        (small ? SMALL_PNG_PIXEL_COST : formats[frame->format].nanoseconds_a_pixel);
    pixel_cost += (frame->outputs.count - 1) * PASS_PIXEL_COST;
    pixel_cost += splats > 0 ? SPLAT_PIXEL_COST : 0;
    double primitive_cost = PRIMITIVE_COST * (1 + effects + (frame->outputs.count > 1)) + edges * EDGE_COST;
    /* The picture, a file that may be as large, a layer for each effect, and what libwebp keeps. */
    double pixel_bytes =
        2 * (double)bytes_a_pixel(frame) + 4 * (effects + edges) + (frame->format == PH_FORMAT_WEBP ? 12 : 0);
    return (ph_cost){
        (pixels * pixel_cost + primitives * primitive_cost + splats * SPLAT_COST + instances * INSTANCE_COST) * 1e-9,
        (size_t)(pixels * pixel_bytes + primitives * (edges ? 16 : 1) + splats * SPLAT_BYTES +
                 instances * INSTANCE_BYTES)};
}

ph_lane ph_cost_lane(ph_cost cost) {
    return cost.seconds > QUICK_SECONDS ? PH_LANE_LONG : PH_LANE_QUICK;
}

static bool check_numbers_fit(const ph_setup *setup, ph_output output, ph_error *error) {
    size_t count = 0, most = output == PH_OUTPUT_OBJECT ? PH_MOST_IN_GREY : PH_MOST_IN_RGB;
    for (const ph_object *object = setup->scene.objects; object < setup->scene.objects + setup->scene.count; object++)
        count += output == PH_OUTPUT_TRIANGLE ? object->model->triangle_count
                 : output == PH_OUTPUT_PART   ? object->model->parts.count
                                              : 1;
    return count <= most ||
           ph_fail(error, PH_INVALID, "/format", "png can number %zu %s, but there are %zu; use npy", most,
                   output == PH_OUTPUT_TRIANGLE ? "triangles"
                   : output == PH_OUTPUT_PART   ? "parts"
                                                : "objects",
                   count);
}

bool ph_picture_check(const ph_setup *setup, ph_error *error) {
    const ph_request *frame = setup->request;
    uint64_t longest_side = formats[frame->format].longest_side;
    if ((uint64_t)PH_MAX(frame->spec.width, frame->spec.height) > longest_side)
        return ph_fail(error, PH_INVALID, "/format", "holds at most %d pixels a side; use png", (int)longest_side);
    if (frame->format == PH_FORMAT_NPZ &&
        (uint64_t)frame->spec.width * frame->spec.height * bytes_a_pixel(frame) > UINT32_MAX - (1 << 20))
        return ph_fail(error, PH_TOO_LARGE, "/format", "npz holds at most 4 GiB; ask for fewer outputs at a time");
    static const ph_output numbers[] = {PH_OUTPUT_TRIANGLE, PH_OUTPUT_OBJECT, PH_OUTPUT_PART};
    for (size_t i = 0; i < PH_COUNT(numbers); i++)
        if (ph_outputs_hold(&frame->outputs, numbers[i]) && ph_output_format(frame, numbers[i]) == PH_FORMAT_PNG &&
            !check_numbers_fit(setup, numbers[i], error))
            return false;
    return true;
}

/* The far plane's depth; but a matrix of the user's may put that at infinity, and then it is the scene's. */
static double greatest_depth(const ph_view *view, const ph_scene *scene) {
    if (isfinite(view->near) && isfinite(view->far))
        return fmax(view->near, view->far);
    ph_vec3 ahead = ph_vec3_scale(ph_vec4_xyz(ph_mat4_row(&view->camera, 2)), -1);
    return -ph_mat4_point(&view->camera, ph_scene_support(scene, ahead)).z;
}

double ph_picture_depth_scale(const ph_setup *setup) {
    const ph_request *frame = setup->request;
    if (!ph_outputs_hold(&frame->outputs, PH_OUTPUT_DEPTH) || ph_output_format(frame, PH_OUTPUT_DEPTH) != PH_FORMAT_PNG)
        return 0;
    if (frame->depth_scale > 0)
        return frame->depth_scale;
    double far = 0;
    for (size_t i = 0; i < setup->view_count; i++)
        far = fmax(far, greatest_depth(&setup->views[i], &setup->scene));
    return isnormal(PH_MOST_IN_GREY / far) ? PH_MOST_IN_GREY / far : 1;
}

static bool encode_png(const ph_encoder *encoder, ph_picture *picture, ph_output output, ph_image image, ph_buffer *out,
                       ph_error *error) {
    static const ph_packing packings[] = {
        [PH_OUTPUT_DEPTH] = PH_PACKING_DEPTH,        [PH_OUTPUT_ZBUFFER] = PH_PACKING_FRACTION,
        [PH_OUTPUT_NORMAL] = PH_PACKING_NORMAL,      [PH_OUTPUT_TRIANGLE] = PH_PACKING_NUMBER_RGB,
        [PH_OUTPUT_OBJECT] = PH_PACKING_NUMBER_GREY, [PH_OUTPUT_PART] = PH_PACKING_NUMBER_RGB,
    };
    if (output == PH_OUTPUT_DEPTH)
        picture->clipped_depths = ph_count_clipped_depths(&image, picture->depth_scale);
    if (output != PH_OUTPUT_COLOR && output != PH_OUTPUT_MASK &&
        !ph_pack_pass(encoder, &image, packings[output], picture->depth_scale, error))
        return false;
    size_t start = out->size;
    bool small = picture->setup->request->compression == PH_COMPRESSION_SMALL;
    if (!(small ? ph_encode_png_small : ph_encode_png_fast)(encoder, &image, out, error))
        return false;
    if (output == PH_OUTPUT_DEPTH) {
        char scale[PH_NUMBER_TEXT_BYTES];
        *ph_print_double(scale, picture->depth_scale) = '\0';
        ph_png_insert_text(out, start, "depth_scale", scale);
    }
    return !out->failed || ph_fail_memory(error);
}

static bool encode(ph_picture *picture, ph_output output, ph_image image, ph_buffer *out, ph_error *error) {
    const ph_request *frame = picture->setup->request;
    const ph_encoder encoder = {picture->runner->worker, picture->runner->deadline};
    if (frame->pack == PH_PACK_GIF)
        return ph_encode_gif(&encoder, &image, out, error);
    switch (ph_output_format(frame, output)) {
    case PH_FORMAT_JPEG: return ph_encode_jpeg(&encoder, &image, frame->quality, out, error);
    case PH_FORMAT_WEBP: return ph_encode_webp(&encoder, &image, frame->quality, out, error);
    case PH_FORMAT_NPY: return ph_encode_npy(&encoder, &image, out, error);
    default: return encode_png(&encoder, picture, output, image, out, error);
    }
}

bool ph_picture_encode(ph_picture *picture, ph_output output, ph_image image, ph_buffer *out, ph_error *error) {
    double start = ph_now();
    bool encoded = encode(picture, output, image, out, error);
    picture->encode_seconds += ph_now() - start;
    return encoded;
}

void ph_picture_images(const ph_request *frame, const ph_outputs *outputs, ph_image images[PH_OUTPUT_COUNT]) {
    for (size_t i = 0; i < outputs->count; i++)
        images[i] = ph_output_image(outputs->items[i], frame->spec.width, frame->spec.height);
}

static bool make_npz(ph_picture *picture, ph_buffer *out, ph_error *error) {
    const ph_setup *setup = picture->setup;
    const ph_outputs *outputs = &setup->request->outputs;
    ph_image images[PH_OUTPUT_COUNT];
    ph_npz_array arrays[PH_OUTPUT_COUNT + 4];
    size_t count = 0;
    ph_picture_images(setup->request, outputs, images);
    for (; count < outputs->count; count++)
        arrays[count] = (ph_npz_array){ph_output_names[outputs->items[count]], .image = &images[count]};
    ph_calibration camera;
    double k[9], r[9], t[3];
    if (ph_view_calibration(&setup->resolved[0], &camera)) {
        ph_calibration_numbers(&camera, k, r, t);
        arrays[count++] = (ph_npz_array){"K", .numbers = k, .rows = 3, .columns = 3};
        arrays[count++] = (ph_npz_array){"R", .numbers = r, .rows = 3, .columns = 3};
        arrays[count++] = (ph_npz_array){"t", .numbers = t, .columns = 3};
        if (ph_view_is_distorted(setup->views))
            arrays[count++] =
                (ph_npz_array){"distortion", .numbers = camera.distortion.values, .columns = camera.distortion.count};
    }
    if (!ph_npz_open(arrays, count, out))
        return ph_fail_memory(error);
    ph_shot shot = ph_setup_shot(setup);
    if (!ph_render_outputs(picture->runner, &shot, outputs, images, error))
        return false;
    double start = ph_now();
    ph_npz_close(arrays, count, out);
    picture->encode_seconds += ph_now() - start;
    return !out->failed || ph_fail_memory(error);
}

bool ph_picture_make(ph_picture *picture, ph_buffer *out, ph_error *error) {
    const ph_request *frame = picture->setup->request;
    ph_shot shot = ph_setup_shot(picture->setup);
    if (frame->format == PH_FORMAT_SVG)
        return ph_render_svg(picture->runner, &shot, out, error) && (!out->failed || ph_fail_memory(error));
    if (frame->format == PH_FORMAT_NPZ)
        return make_npz(picture, out, error);
    ph_image image;
    return ph_render(picture->runner, &shot, &image, error) &&
           ph_picture_encode(picture, frame->style.output, image, out, error);
}
