#include "core/answer/picture.h"

#include "core/image/encode.h"
#include "core/image/pass.h"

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
};

/* Nanoseconds, each to the right order of magnitude. */
enum {
    SAMPLE_COST = 1,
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

static double count_primitives(const ph_request *frame, ph_model *const *models) {
    double count = 0;
    for (size_t i = 0; i < frame->object_count; i++) {
        const ph_model *model = models[frame->objects[i].model];
        count += (double)(model->triangle_count + model->line_count + model->point_count);
    }
    return frame->sheet == PH_SHEET_NONE ? count : count * PH_SHEET_VIEWS;
}

ph_cost ph_picture_cost(const ph_request *frame, ph_model *const *models) {
    const ph_style *style = &frame->style;
    double pixels = (double)frame->spec.width * frame->spec.height, primitives = count_primitives(frame, models);
    double instances = (double)ph_frame_instance_count(frame, models);
    int effects = style->occlusion + style->shadow;
    bool edges = style->edges != PH_EDGES_NONE || style->section_count || frame->format == PH_FORMAT_SVG;
    bool small = frame->format == PH_FORMAT_PNG && frame->compression == PH_COMPRESSION_SMALL;

    double pixel_cost = style->samples * SAMPLE_COST + effects * EFFECT_PIXEL_COST +
                        (small ? SMALL_PNG_PIXEL_COST : formats[frame->format].nanoseconds_a_pixel);
    double primitive_cost = PRIMITIVE_COST * (1 + effects) + edges * EDGE_COST;
    /* The picture, a file that may be as large, a layer for each effect, and what libwebp keeps. */
    double pixel_bytes = 2 * (style->output == PH_OUTPUT_NORMAL ? 12 : 4) + 4 * (effects + edges) +
                         (frame->format == PH_FORMAT_WEBP ? 12 : 0);
    return (ph_cost){(pixels * pixel_cost + primitives * primitive_cost + instances * INSTANCE_COST) * 1e-9,
                     (size_t)(pixels * pixel_bytes + primitives * (edges ? 16 : 1) + instances * INSTANCE_BYTES)};
}

ph_lane ph_cost_lane(ph_cost cost) {
    return cost.seconds > QUICK_SECONDS ? PH_LANE_LONG : PH_LANE_QUICK;
}

static bool check_numbers_fit(const ph_setup *setup, ph_error *error) {
    ph_output output = setup->request->style.output;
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
    bool numbers = frame->style.output == PH_OUTPUT_TRIANGLE || frame->style.output == PH_OUTPUT_OBJECT ||
                   frame->style.output == PH_OUTPUT_PART;
    return !numbers || frame->format != PH_FORMAT_PNG || check_numbers_fit(setup, error);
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
    if (frame->style.output != PH_OUTPUT_DEPTH || frame->format != PH_FORMAT_PNG)
        return 0;
    if (frame->depth_scale > 0)
        return frame->depth_scale;
    double far = 0;
    for (size_t i = 0; i < setup->view_count; i++)
        far = fmax(far, greatest_depth(&setup->views[i], &setup->scene));
    return isnormal(PH_MOST_IN_GREY / far) ? PH_MOST_IN_GREY / far : 1;
}

static bool encode_png(const ph_encoder *encoder, const ph_setup *setup, ph_image image, ph_buffer *out,
                       ph_error *error) {
    static const ph_packing packings[] = {
        [PH_OUTPUT_DEPTH] = PH_PACKING_DEPTH,        [PH_OUTPUT_ZBUFFER] = PH_PACKING_FRACTION,
        [PH_OUTPUT_NORMAL] = PH_PACKING_NORMAL,      [PH_OUTPUT_TRIANGLE] = PH_PACKING_NUMBER_RGB,
        [PH_OUTPUT_OBJECT] = PH_PACKING_NUMBER_GREY, [PH_OUTPUT_PART] = PH_PACKING_NUMBER_RGB,
    };
    ph_output output = setup->request->style.output;
    if (output != PH_OUTPUT_COLOR &&
        !ph_pack_pass(encoder, &image, packings[output], ph_picture_depth_scale(setup), error))
        return false;
    bool small = setup->request->compression == PH_COMPRESSION_SMALL;
    return (small ? ph_encode_png_small : ph_encode_png_fast)(encoder, &image, out, error);
}

static bool encode(const ph_encoder *encoder, const ph_setup *setup, ph_image image, ph_buffer *out, ph_error *error) {
    if (setup->request->pack == PH_PACK_GIF)
        return ph_encode_gif(encoder, &image, out, error);
    switch (setup->request->format) {
    case PH_FORMAT_JPEG: return ph_encode_jpeg(encoder, &image, setup->request->quality, out, error);
    case PH_FORMAT_WEBP: return ph_encode_webp(encoder, &image, setup->request->quality, out, error);
    case PH_FORMAT_NPY: return ph_encode_npy(encoder, &image, out, error);
    default: return encode_png(encoder, setup, image, out, error);
    }
}

bool ph_picture_encode(const ph_runner *runner, const ph_setup *setup, ph_image image, ph_buffer *out,
                       double *encode_seconds, ph_error *error) {
    double start = ph_now();
    bool encoded = encode(&(ph_encoder){runner->worker, runner->deadline}, setup, image, out, error);
    *encode_seconds += ph_now() - start;
    return encoded;
}

bool ph_picture_make(const ph_runner *runner, const ph_setup *setup, ph_buffer *out, double *encode_seconds,
                     ph_error *error) {
    ph_shot shot = ph_setup_shot(setup);
    if (setup->request->format == PH_FORMAT_SVG)
        return ph_render_svg(runner, &shot, out, error) && (!out->failed || ph_fail_memory(error));
    ph_image image;
    return ph_render(runner, &shot, &image, error) &&
           ph_picture_encode(runner, setup, image, out, encode_seconds, error);
}
