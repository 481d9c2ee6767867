#include "core/pipeline/passes.h"

#include "core/model/numbering.h"

#include <string.h>

ph_pixel_type ph_pass_pixel_type(ph_output output) {
    static const ph_pixel_type types[] = {
        [PH_OUTPUT_COLOR] = PH_PIXEL_RGBA8,    [PH_OUTPUT_DEPTH] = PH_PIXEL_FLOAT,
        [PH_OUTPUT_ZBUFFER] = PH_PIXEL_FLOAT,  [PH_OUTPUT_NORMAL] = PH_PIXEL_FLOAT3,
        [PH_OUTPUT_TRIANGLE] = PH_PIXEL_INT32, [PH_OUTPUT_OBJECT] = PH_PIXEL_INT32,
        [PH_OUTPUT_PART] = PH_PIXEL_INT32,
    };
    return types[output];
}

static uint32_t float_bits(double value) {
    float narrow = (float)value;
    uint32_t bits;
    memcpy(&bits, &narrow, sizeof bits);
    return bits;
}

static uint32_t srgb_byte(float linear) {
    return (uint32_t)(ph_linear_to_srgb(linear) * 255 + 0.5);
}

uint32_t ph_pass_empty(const ph_style *style, const ph_view *view) {
    ph_color color = style->background;
    switch (style->output) {
    case PH_OUTPUT_COLOR:
        return srgb_byte(color.r) | srgb_byte(color.g) << 8 | srgb_byte(color.b) << 16 |
               (uint32_t)lroundf(color.a * 255) << 24;
    case PH_OUTPUT_ZBUFFER: return float_bits(view->depth_range[1]);
    case PH_OUTPUT_TRIANGLE:
    case PH_OUTPUT_PART:
    case PH_OUTPUT_OBJECT: return PH_NONE;
    default: return 0;
    }
}

/* One covered pixel of a pass. */
typedef struct {
    double x, y; /* its centre in the picture */
    float depth;
    uint32_t id;
} sample;

static inline sample sample_at(const ph_tile *tile, int x, int y) {
    int index = y * ph_sample_stride(1) + x;
    return (sample){tile->rect.x0 + x + 0.5, tile->rect.y0 + y + 0.5, tile->depth[index], tile->ids[index]};
}

static inline double eye_depth(const ph_frame *frame, sample at) {
    if (frame->view->curve)
        return frame->curved_depth / at.depth;
    ph_vec4 raster = {at.x * PH_SUBPIXELS, at.y * PH_SUBPIXELS, at.depth, 1};
    return -ph_vec4_dot(ph_mat4_row(&frame->raster_to_eye, 2), raster) /
           ph_vec4_dot(ph_mat4_row(&frame->raster_to_eye, 3), raster);
}

static inline double window_z(const ph_frame *frame, sample at) {
    const ph_view *view = frame->view;
    double share = view->curve ? (eye_depth(frame, at) - view->near) / (view->far - view->near)
                               : (frame->ndc_z_at_0 + 1 + frame->ndc_z_per_depth * at.depth) / 2;
    return view->depth_range[0] + PH_CLAMP(share, 0, 1) * (view->depth_range[1] - view->depth_range[0]);
}

static inline int32_t object_number(const ph_frame *frame, sample at) {
    const ph_object *object = at.id & PH_LOOSE_ID ? ph_scene_object_of_part(frame->scene, at.id & ~PH_LOOSE_ID)
                                                  : ph_frame_batch(frame, at.id)->placement->instance->object;
    return (int32_t)object->number;
}

static inline int32_t triangle_number(const ph_frame *frame, sample at) {
    const ph_placement *placement = at.id & PH_LOOSE_ID ? NULL : ph_frame_batch(frame, at.id)->placement;
    if (!placement || ph_is_cap(placement))
        return -1;
    return (int32_t)(placement->instance->object->first_triangle + ph_placement_triangle(placement, at.id));
}

static int32_t part_number(const ph_frame *frame, sample at) {
    if (at.id & PH_LOOSE_ID)
        return (int32_t)(at.id & ~PH_LOOSE_ID);
    const ph_placement *placement = ph_frame_batch(frame, at.id)->placement;
    const ph_object *object = placement->instance->object;
    uint32_t part = placement->instance->part, triangle = ph_placement_triangle(placement, at.id);
    if (part == PH_NONE)
        part =
            ph_is_cap(placement) ? placement->cap_parts[triangle] : ph_model_part_of_triangle(object->model, triangle);
    return (int32_t)(object->first_part + part);
}

static inline uint32_t word_of(const ph_frame *frame, ph_output output, sample at) {
    switch (output) {
    case PH_OUTPUT_DEPTH: return float_bits(eye_depth(frame, at));
    case PH_OUTPUT_ZBUFFER: return float_bits(window_z(frame, at));
    case PH_OUTPUT_TRIANGLE: return (uint32_t)triangle_number(frame, at);
    case PH_OUTPUT_PART: return (uint32_t)part_number(frame, at);
    default: return (uint32_t)object_number(frame, at);
    }
}

static void write_words(const ph_tile *tile, ph_render_target target) {
    ph_output output = tile->frame->style->output;
    for (int y = tile->used.y0; y < tile->used.y1; y++) {
        uint32_t *row = (uint32_t *)target.pixels + y * target.stride;
        for (int x = tile->used.x0; x < tile->used.x1; x++) {
            sample at = sample_at(tile, x, y);
            row[x] = at.depth > 0 ? word_of(tile->frame, output, at) : target.empty;
        }
    }
}

static void write_normals(const ph_tile *tile, ph_render_target target) {
    tile->frame->isa->find_normals(tile, true);
    for (int y = tile->used.y0; y < tile->used.y1; y++) {
        float *row = (float *)target.pixels + 3 * target.stride * y;
        for (int axis = 0; axis < 3; axis++)
            for (int x = tile->used.x0; x < tile->used.x1; x++)
                row[3 * x + axis] = tile->color[axis][y * PH_COLOR_STRIDE + x];
    }
}

void ph_pass_write(const ph_tile *tile, ph_render_target target) {
    ph_output output = tile->frame->style->output;
    if (output == PH_OUTPUT_COLOR)
        tile->frame->isa->resolve(tile, target);
    else if (output == PH_OUTPUT_NORMAL)
        write_normals(tile, target);
    else
        write_words(tile, target);
}

ph_hit ph_pass_hit(const ph_tile *tile, int x, int y) {
    const ph_frame *frame = tile->frame;
    sample at = sample_at(tile, x, y);
    ph_mat4 to_world;
    if (at.depth <= 0 || !ph_mat4_invert(frame->view->camera, &to_world))
        return (ph_hit){.object = -1, .triangle = -1};
    int pixel = y * PH_COLOR_STRIDE + x;
    return (ph_hit){.object = object_number(frame, at),
                    .part = part_number(frame, at),
                    .triangle = triangle_number(frame, at),
                    .depth = (float)eye_depth(frame, at),
                    .world = ph_mat4_point(&to_world, ph_frame_eye_point(frame, at.x, at.y, at.depth)),
                    .normal = {tile->color[0][pixel], tile->color[1][pixel], tile->color[2][pixel]}};
}
