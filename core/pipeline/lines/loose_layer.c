#include "core/pipeline/lines/loose_layer.h"

#include "core/pipeline/lines/cloud_surface.h"
#include "core/pipeline/lines/strokes.h"

struct ph_loose_layer {
    const ph_frame *frame;
    double *point_sizes;
    ph_cloud_scale scale;
    float to_linear[256];
};

ph_loose_layer *ph_loose_layer_begin(const ph_frame *frame, ph_arena *arena) {
    ph_loose_layer *layer = PH_NEW(arena, ph_loose_layer, 1);
    if (!layer || !(layer->point_sizes = PH_NEW(arena, double, frame->placement_count)))
        return NULL;
    layer->frame = frame;
    double largest = 0;
    bool is_scan = false;
    for (size_t i = 0; i < frame->placement_count; i++) {
        size_t count = ph_drawn_point_count(frame->placements[i].mesh);
        layer->point_sizes[i] = count ? ph_point_size(frame, &frame->placements[i]) : 0;
        largest = fmax(largest, layer->point_sizes[i]);
        is_scan |= count >= PH_FEW_POINTS;
    }
    /* Points of a size that was asked for stay as they are. */
    layer->scale = ph_cloud_scale_for(largest, is_scan && frame->style->point_size == 0);
    for (int i = 0; i < 256; i++)
        layer->to_linear[i] = ph_srgb_to_linear(i / 255.0);
    return layer;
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

static void light_point(const ph_cloud_surface *surface, const ph_tile *tile, const ph_fragment *pixel, int x, int y,
                        float received[3]) {
    if (pixel->normal[0] != 0 || pixel->normal[1] != 0 || pixel->normal[2] != 0) {
        light_by_lights(tile, pixel->normal, x, y, received);
        return;
    }
    float normal[3], shade = ph_cloud_slope_at(surface, x, y, normal);
    light_by_lights(tile, normal, x, y, received);
    for (int i = 0; i < 3; i++) {
        /* A scan's colours were photographed with the light that was there. */
        received[i] = pixel->nearness < 0 ? 0.6F + 0.5F * received[i] : received[i] * (0.55F + 0.6F * pixel->nearness);
        received[i] *= 1 - 0.4F * shade;
    }
}

static void blend(const ph_cloud_surface *surface, ph_tile *tile, const ph_fragment *pixel, int x, int y, float cover) {
    float received[3] = {1, 1, 1};
    if (pixel->radius > 0 && tile->frame->style->shading != PH_SHADING_UNLIT)
        light_point(surface, tile, pixel, tile->rect.x0 + x, tile->rect.y0 + y, received);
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
                           ph_rect_grown(own, ph_cloud_apron(layer->scale))};
    ph_fragment *pixels;
    if (!ph_draw_fragments(&job, tile->worker, &pixels))
        return false;
    ph_cloud_surface surface = {layer->frame, layer->scale, job.area, .pixels = pixels};
    if (pixels && layer->scale.step &&
        !ph_find_cloud_surface(&surface, colored && style->shading != PH_SHADING_UNLIT, ph_worker_arena(tile->worker)))
        return false;
    for (int y = 0; pixels && y < own.y1 - own.y0; y++)
        for (int x = 0; x < own.x1 - own.x0; x++) {
            const ph_fragment *pixel = &pixels[ph_rect_index(job.area, own.x0 + x, own.y0 + y)];
            if (pixel->cover == 0 || !ph_pixel_shows(layer->frame, own.x0 + x, own.y0 + y))
                continue;
            int index = ph_sample_index(tile, x, y);
            float cover = pixel->cover * share_in_front(layer, tile, pixel, index);
            if (cover > 0 && colored) {
                blend(&surface, tile, pixel, x, y, cover);
            } else if (cover > 0) {
                tile->depth[index] = PH_MAX(pixel->depth, FLT_MIN);
                tile->ids[index] = PH_LOOSE_ID | pixel->part;
            }
        }
    return true;
}
