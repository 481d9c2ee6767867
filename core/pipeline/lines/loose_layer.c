#include "core/pipeline/lines/loose_layer.h"

#include "core/pipeline/lines/fragments.h"
#include "core/pipeline/lines/strokes.h"

enum { MOST_APRON = 8 };

struct ph_loose_layer {
    const ph_frame *frame;
    double *point_sizes;
    int apron; /* how far away the pixels are that shade a point without a normal */
    float to_linear[256];
};

ph_loose_layer *ph_loose_layer_begin(const ph_frame *frame, ph_arena *arena) {
    ph_loose_layer *layer = PH_NEW(arena, ph_loose_layer, 1);
    if (!layer || !(layer->point_sizes = PH_NEW(arena, double, frame->placement_count)))
        return NULL;
    layer->frame = frame;
    layer->apron = 1;
    for (size_t i = 0; i < frame->placement_count; i++) {
        layer->point_sizes[i] = ph_point_size(frame, &frame->placements[i]);
        layer->apron = PH_MAX(layer->apron, (int)fmin(layer->point_sizes[i] * 0.7 + 1, MOST_APRON));
    }
    for (int i = 0; i < 256; i++)
        layer->to_linear[i] = ph_srgb_to_linear(i / 255.0);
    return layer;
}

/* Eye-dome lighting (Boucheny, 2009): a pixel is darker, the more its neighbours stand in front of it. Those towards
 * the key light count for more, which makes slopes read as if they were lit. */
static float dome_light(const ph_loose_layer *layer, const ph_fragment *pixel, ptrdiff_t row) {
    static const struct {
        int x, y;
        float weight;
    } neighbours[] = {{-1, -1, 0.22F}, {0, -1, 0.26F}, {1, -1, 0.1F}, {-1, 0, 0.22F},
                      {1, 0, 0.06F},   {-1, 1, 0.08F}, {0, 1, 0.06F}, {1, 1, 0.04F}};
    float over_step = 1 / (float)(ph_depth_of_pixel(layer->frame, pixel->depth) * layer->apron), shade = 0;
    for (size_t i = 0; i < PH_COUNT(neighbours); i++) {
        const ph_fragment *other = pixel + (neighbours[i].y * row + neighbours[i].x) * layer->apron;
        float rise = other->cover >= 0.5F ? (other->depth - pixel->depth) * over_step : 0;
        shade += neighbours[i].weight * (rise > 0 ? PH_MIN(rise, 6) : 0);
    }
    return 1 / (1 + 1.3F * shade);
}

static void light_by_lights(const ph_tile *tile, const float normal[3], int x, int y, float received[3]) {
    const ph_frame *frame = tile->frame;
    ph_vec3 ray, n = {normal[0], normal[1], normal[2]};
    ph_frame_ray(frame, x, y, &ray);
    double facing = -ph_vec3_dot(ray, n);
    memcpy(received, frame->lighting.rig.walls, 3 * sizeof *received);
    for (const ph_lamp *light = frame->lighting.rig.lamps;
         light < frame->lighting.rig.lamps + frame->lighting.rig.lamp_count; light++) {
        double cosine = ph_vec3_dot(n, (ph_vec3){light->direction[0], light->direction[1], light->direction[2]}) *
                        (facing < 0 ? -1 : 1);
        for (int i = 0; i < 3; i++)
            received[i] += light->color[i] * (float)PH_MAX(cosine, 0);
    }
}

/* The share of a pixel's samples at which the fragment is in front. One that lies on a surface is. */
static float share_in_front(const ph_loose_layer *layer, const ph_tile *tile, const ph_fragment *pixel, int index) {
    const ph_frame *frame = layer->frame;
    double radius = pixel->radius > 0 ? pixel->radius : frame->style->line_width / 2;
    double depth = pixel->depth + (1.5 + 2 * radius) * ph_depth_of_pixel(frame, pixel->depth);
    int count = 0;
    for (int s = 0; s < tile->pattern.count; s++)
        count += !tile->frame->style->surface || depth >= tile->depth[index + s];
    return (float)count / (float)tile->pattern.count;
}

static void blend(const ph_loose_layer *layer, ph_tile *tile, const ph_fragment *pixel, int x, int y, float cover) {
    float received[3] = {1, 1, 1};
    bool lit = pixel->radius > 0 && tile->frame->style->shading != PH_SHADING_UNLIT;
    if (lit && (pixel->normal[0] != 0 || pixel->normal[1] != 0 || pixel->normal[2] != 0))
        light_by_lights(tile, pixel->normal, tile->rect.x0 + x, tile->rect.y0 + y, received);
    else if (lit)
        received[0] = received[1] = received[2] =
            dome_light(layer, pixel, tile->rect.x1 - tile->rect.x0 + 2 * layer->apron);
    for (int channel = 0; channel < 4; channel++) {
        float *kept = &tile->color[channel][y * PH_COLOR_STRIDE + x];
        *kept += ((channel < 3 ? pixel->color[channel] * received[channel] : 1) - *kept) * cover;
    }
}

bool ph_loose_layer_draw(const ph_loose_layer *layer, ph_tile *tile) {
    const ph_style *style = tile->frame->style;
    bool colored = style->output == PH_OUTPUT_COLOR;
    ph_rect own = tile->rect;
    ph_fragment_job job = {layer->frame, layer->point_sizes, layer->to_linear, !colored || style->samples == 1,
                           ph_rect_grown(own, layer->apron)};
    ph_fragment *pixels;
    if (!ph_draw_fragments(&job, tile->worker, &pixels))
        return false;
    for (int y = 0; pixels && y < own.y1 - own.y0; y++)
        for (int x = 0; x < own.x1 - own.x0; x++) {
            const ph_fragment *pixel = &pixels[ph_rect_index(job.area, own.x0 + x, own.y0 + y)];
            if (pixel->cover == 0 || !ph_pixel_shows(layer->frame, own.x0 + x, own.y0 + y))
                continue;
            int index = ph_sample_index(tile, x, y);
            float cover = pixel->cover * share_in_front(layer, tile, pixel, index);
            if (cover > 0 && colored) {
                blend(layer, tile, pixel, x, y, cover);
            } else if (cover > 0) {
                tile->depth[index] = PH_MAX(pixel->depth, FLT_MIN);
                tile->ids[index] = PH_LOOSE_ID | pixel->part;
            }
        }
    return true;
}
