#include "core/pipeline/passes.h"

#include "core/model/numbering.h"

#include <string.h>

ph_image ph_output_image(ph_output output, int width, int height) {
    static const ph_pixel_type types[] = {
        [PH_OUTPUT_COLOR] = PH_PIXEL_RGBA8,     [PH_OUTPUT_DEPTH] = PH_PIXEL_FLOAT,
        [PH_OUTPUT_ZBUFFER] = PH_PIXEL_FLOAT,   [PH_OUTPUT_NORMAL] = PH_PIXEL_FLOAT3,
        [PH_OUTPUT_TRIANGLE] = PH_PIXEL_INT32,  [PH_OUTPUT_OBJECT] = PH_PIXEL_INT32,
        [PH_OUTPUT_PART] = PH_PIXEL_INT32,      [PH_OUTPUT_MASK] = PH_PIXEL_GREY8,
        [PH_OUTPUT_POSITION] = PH_PIXEL_FLOAT3,
    };
    return (ph_image){.type = types[output], .width = width, .height = height};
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

uint32_t ph_pass_empty(ph_output output, const ph_style *style, const ph_view *view) {
    ph_color color = style->background;
    switch (output) {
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

/* One row of a tile's used pixels. Arrays are indexed by the tile's x. */
typedef struct {
    const ph_frame *frame;
    int x0, x1;
    const float *depths;
    const uint32_t *ids;
    ph_vec4 start, per_pixel, per_depth; /* unless it is curved: the homogeneous eye point at x = 0, and its steps */
    float rays[4][PH_COLOR_STRIDE];      /* if it is, and points are wanted */
} sample_row;

static void find_rays(const ph_tile *tile, int y, sample_row *row) {
    float columns[PH_COLOR_STRIDE], rows[PH_COLOR_STRIDE];
    int count = row->x1 - row->x0;
    for (int i = 0; i < count + PH_TILE_PADDING; i++) {
        columns[i] = (float)(tile->rect.x0 + row->x0 + i) + 0.5F;
        rows[i] = (float)(tile->rect.y0 + y) + 0.5F;
    }
    float *const rays[4] = {row->rays[0] + row->x0, row->rays[1] + row->x0, row->rays[2] + row->x0, row->rays[3]};
    tile->frame->isa->find_rays(tile->frame, columns, rows, count, rays);
}

static void read_row(const ph_tile *tile, int y, int x0, int x1, bool with_points, sample_row *row) {
    const ph_frame *frame = row->frame = tile->frame;
    row->x0 = x0;
    row->x1 = x1;
    row->depths = tile->depth + ph_sample_index(tile, 0, y);
    row->ids = tile->ids + ph_sample_index(tile, 0, y);
    const ph_mat4 *to_eye = &frame->raster_to_eye;
    row->start = ph_mat4_apply(
        to_eye, (ph_vec4){(tile->rect.x0 + 0.5) * PH_SUBPIXELS, (tile->rect.y0 + y + 0.5) * PH_SUBPIXELS, 0, 1});
    row->per_pixel = ph_mat4_apply(to_eye, (ph_vec4){PH_SUBPIXELS, 0, 0, 0});
    row->per_depth = ph_mat4_apply(to_eye, (ph_vec4){0, 0, 1, 0});
    if (frame->curved && with_points)
        find_rays(tile, y, row);
}

static inline ph_vec3 eye_point(const sample_row *row, int x) {
    if (row->frame->curved)
        return ph_vec3_scale((ph_vec3){row->rays[0][x], row->rays[1][x], row->rays[2][x]},
                             row->frame->curved_depth / row->depths[x]);
    ph_vec4 eye = ph_vec4_combine(1, ph_vec4_combine(1, row->start, x, row->per_pixel), row->depths[x], row->per_depth);
    return ph_vec3_scale(ph_vec4_xyz(eye), 1 / eye.w);
}

static inline double eye_depth(const sample_row *row, int x) {
    return ph_view_is_panoramic(row->frame->view) ? row->frame->curved_depth / row->depths[x] : -eye_point(row, x).z;
}

static inline double window_z(const sample_row *row, int x) {
    const ph_frame *frame = row->frame;
    const ph_view *view = frame->view;
    double ndc_z = frame->curved ? ph_view_ndc_z(view, eye_depth(row, x))
                                 : frame->ndc_z_at_0 + frame->ndc_z_per_depth * row->depths[x];
    return view->depth_range[0] + PH_CLAMP((ndc_z + 1) / 2, 0, 1) * (view->depth_range[1] - view->depth_range[0]);
}

static inline int32_t object_number(const ph_frame *frame, uint32_t id) {
    const ph_object *object = id & PH_LOOSE_ID ? ph_scene_object_of_part(frame->scene, id & ~PH_LOOSE_ID)
                                               : ph_frame_batch(frame, id)->placement->instance->object;
    return (int32_t)object->number;
}

static inline int32_t triangle_number(const ph_frame *frame, uint32_t id) {
    const ph_placement *placement = id & PH_LOOSE_ID ? NULL : ph_frame_batch(frame, id)->placement;
    if (!placement || ph_is_cap(placement))
        return -1;
    return (int32_t)(placement->instance->object->first_triangle + ph_placement_triangle(placement, id));
}

static int32_t part_number(const ph_frame *frame, uint32_t id) {
    if (id & PH_LOOSE_ID)
        return (int32_t)(id & ~PH_LOOSE_ID);
    const ph_placement *placement = ph_frame_batch(frame, id)->placement;
    const ph_object *object = placement->instance->object;
    uint32_t part = placement->instance->part, triangle = ph_placement_triangle(placement, id);
    if (part == PH_NONE)
        part =
            ph_is_cap(placement) ? placement->cap_parts[triangle] : ph_model_part_of_triangle(object->model, triangle);
    return (int32_t)(object->first_part + part);
}

static inline uint32_t word_of(const sample_row *row, ph_output output, int x) {
    switch (output) {
    case PH_OUTPUT_DEPTH: return float_bits(eye_depth(row, x));
    case PH_OUTPUT_ZBUFFER: return float_bits(window_z(row, x));
    case PH_OUTPUT_TRIANGLE: return (uint32_t)triangle_number(row->frame, row->ids[x]);
    case PH_OUTPUT_PART: return (uint32_t)part_number(row->frame, row->ids[x]);
    default: return (uint32_t)object_number(row->frame, row->ids[x]);
    }
}

static inline __attribute__((always_inline)) void write_words(const ph_tile *tile, ph_output output,
                                                              ph_render_target target) {
    bool with_points =
        (output == PH_OUTPUT_DEPTH || output == PH_OUTPUT_ZBUFFER) && ph_view_is_distorted(tile->frame->view);
    for (int y = tile->used.y0; y < tile->used.y1; y++) {
        uint32_t *restrict words = (uint32_t *)target.pixels + y * target.stride;
        sample_row row;
        read_row(tile, y, tile->used.x0, tile->used.x1, with_points, &row);
        for (int x = row.x0; x < row.x1; x++)
            words[x] = row.depths[x] > 0 ? word_of(&row, output, x) : target.empty;
    }
}

static void write_mask(const ph_tile *tile, ph_render_target target) {
    for (int y = tile->used.y0, end = tile->used.x1; y < tile->used.y1; y++) {
        uint8_t *restrict bytes = (uint8_t *)target.pixels + y * target.stride;
        const float *depths = tile->depth + ph_sample_index(tile, 0, y);
        for (int x = tile->used.x0; x < end; x++)
            bytes[x] = depths[x] > 0 ? UINT8_MAX : 0;
    }
}

static void write_positions(const ph_tile *tile, ph_render_target target) {
    ph_mat4 to_world;
    ph_mat4_invert(tile->frame->view->camera, &to_world);
    for (int y = tile->used.y0; y < tile->used.y1; y++) {
        float *restrict floats = (float *)target.pixels + 3 * target.stride * y;
        sample_row row;
        read_row(tile, y, tile->used.x0, tile->used.x1, true, &row);
        for (int x = row.x0; x < row.x1; x++) {
            ph_vec3 world = row.depths[x] > 0 ? ph_mat4_affine_point(&to_world, eye_point(&row, x)) : (ph_vec3){0};
            floats[3 * x] = (float)world.x;
            floats[3 * x + 1] = (float)world.y;
            floats[3 * x + 2] = (float)world.z;
        }
    }
}

static void write_normals(const ph_tile *tile, ph_render_target target) {
    tile->frame->isa->find_normals(tile, true);
    for (int y = tile->used.y0; y < tile->used.y1; y++) {
        float *row = (float *)target.pixels + 3 * target.stride * y;
        for (int x = tile->used.x0, pixel = y * PH_COLOR_STRIDE + x; x < tile->used.x1; x++, pixel++) {
            row[3 * x] = tile->color[0][pixel];
            row[3 * x + 1] = tile->color[1][pixel];
            row[3 * x + 2] = tile->color[2][pixel];
        }
    }
}

void ph_pass_write(const ph_tile *tile, ph_output output, ph_render_target target) {
    switch (output) {
    case PH_OUTPUT_COLOR: tile->frame->isa->resolve(tile, target); break;
    case PH_OUTPUT_NORMAL: write_normals(tile, target); break;
    case PH_OUTPUT_MASK: write_mask(tile, target); break;
    case PH_OUTPUT_POSITION: write_positions(tile, target); break;
    case PH_OUTPUT_DEPTH: write_words(tile, PH_OUTPUT_DEPTH, target); break; /* the commonest has a loop of its own */
    default: write_words(tile, output, target); break;
    }
}

ph_hit ph_pass_hit(const ph_tile *tile, int x, int y) {
    const ph_frame *frame = tile->frame;
    sample_row row;
    read_row(tile, y, x, x + 1, true, &row);
    ph_mat4 to_world;
    if (row.depths[x] <= 0 || !ph_mat4_invert(frame->view->camera, &to_world))
        return (ph_hit){.object = -1, .triangle = -1};
    int pixel = y * PH_COLOR_STRIDE + x;
    return (ph_hit){.object = object_number(frame, row.ids[x]),
                    .part = part_number(frame, row.ids[x]),
                    .triangle = triangle_number(frame, row.ids[x]),
                    .depth = (float)eye_depth(&row, x),
                    .world = ph_mat4_affine_point(&to_world, eye_point(&row, x)),
                    .normal = {tile->color[0][pixel], tile->color[1][pixel], tile->color[2][pixel]}};
}
