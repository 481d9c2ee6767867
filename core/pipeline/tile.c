/* The stages of one tile, in their order. */
#include "core/pipeline/isa.h"
#include "core/pipeline/lines/lines.h"
#include "core/pipeline/shadow.h"
#include "core/pipeline/splats/splats.h"

/* No two samples of a pixel share a row or a column, so every edge gets all the steps that they can give. */
static const ph_pattern ONE = {1, {128}, 128, 128, 128, 1};
static const ph_pattern FOUR = {4, {96, 224, 32, 160}, 32, 128, 128, 1};
static const ph_pattern SIXTEEN[4] = {
    {4, {24, 248, 8, 40}, 8, 96, 32, 0.25F},
    {4, {136, 120, 152, 168}, 24, 224, 96, 0.25F},
    {4, {72, 56, 88, 104}, 40, 32, 160, 0.25F},
    {4, {184, 200, 216, 232}, 56, 160, 224, 0.25F},
};

/* Shading reads a whole vector of pixels from the last one on. */
enum { SAMPLE_OVERRUN = 4 * PH_TILE_PADDING };

static void use(ph_tile *tile, ph_rect rect) {
    if (!ph_rect_is_empty(rect))
        tile->used = ph_rect_is_empty(tile->used) ? rect : ph_rect_join(tile->used, rect);
}

/* Also finds whether any of them is see-through. */
static bool list_draws(ph_tile *tile, size_t row, bool *see_through) {
    const ph_bins *bins = &tile->frame->bins;
    size_t first = bins->starts[row], end = bins->starts[row + 1];
    if (!(tile->draws = PH_NEW(ph_worker_arena(tile->worker), const ph_draw *, end - first + 1)))
        return false;
    for (size_t i = first; i < end; i++) {
        tile->draws[tile->draw_count] = bins->draws[i];
        tile->draw_count += (bins->draws[i]->x0 < tile->rect.x1) & (bins->draws[i]->x1 > tile->rect.x0);
    }
    ph_rect reach = {INT32_MAX, INT32_MAX, INT32_MIN, INT32_MIN};
    *see_through = false;
    for (size_t i = 0; i < tile->draw_count; i++) {
        reach = ph_rect_join(reach, ph_draw_rect(tile->draws[i]));
        *see_through |= tile->draws[i]->batch->see_through;
    }
    if (tile->draw_count)
        use(tile, ph_tile_local(tile, reach));
    return true;
}

static void *take_samples(const ph_tile *tile) {
    size_t count = (size_t)ph_sample_stride(tile->pattern.count) * PH_TILE_HEIGHT + SAMPLE_OVERRUN;
    return PH_NEW(ph_worker_arena(tile->worker), float, count);
}

static bool take_buffers(ph_tile *tile) {
    enum { PLANE = PH_COLOR_STRIDE * PH_TILE_HEIGHT + PH_TILE_PADDING };
    float *colors = PH_NEW(ph_worker_arena(tile->worker), float, 4 * PLANE);
    for (int channel = 0; colors && channel < 4; channel++)
        tile->color[channel] = colors + channel * PLANE;
    return colors && (tile->depth = take_samples(tile)) && (tile->ids = take_samples(tile));
}

static bool take_peel(const ph_tile *tile, ph_peel *peel) {
    return (peel->ceiling = take_samples(tile)) && (peel->ceiling_ids = take_samples(tile)) &&
           (peel->alpha = take_samples(tile)) && (peel->transmittance = take_samples(tile)) &&
           (peel->front = take_samples(tile)) && (peel->front_ids = take_samples(tile));
}

static void fill_samples(const ph_tile *tile, float *samples, float value) {
    size_t count = (size_t)(tile->used.x1 - tile->used.x0) * tile->pattern.count;
    for (int y = tile->used.y0; y < tile->used.y1; y++)
        ph_fill_floats(samples + ph_sample_index(tile, tile->used.x0, y), value, count);
}

static bool rasterize(ph_tile *tile) {
    if (tile->frame->curved)
        return tile->frame->isa->rasterize_curved(tile);
    tile->frame->isa->rasterize(tile);
    return true;
}

/* Leaves the first surface that showed in the tile's depths and ids. */
static bool draw_see_through(ph_tile *tile, ph_peel *peel, bool first_pass) {
    const ph_frame *frame = tile->frame;
    fill_samples(tile, peel->transmittance, 1);
    fill_samples(tile, peel->ceiling, PH_CLOSED);
    fill_samples(tile, peel->front, 0);
    tile->peel = peel;
    bool drawn, replace = first_pass;
    do {
        drawn = rasterize(tile);
        frame->isa->shade(tile, replace);
        replace = false;
        ph_worker_pause(tile->worker);
    } while (frame->isa->peel(tile) && drawn && !ph_deadline_passed(frame->deadline));
    tile->peel = NULL;
    float *spare = tile->depth;
    uint32_t *spare_ids = tile->ids;
    tile->depth = peel->front;
    tile->ids = peel->front_ids;
    peel->front = spare;
    peel->front_ids = spare_ids;
    return drawn;
}

static bool draw_surfaces(ph_tile *tile, const ph_pattern *patterns, int passes, bool see_through) {
    ph_peel peel;
    if (see_through && !take_peel(tile, &peel))
        return false;
    for (int pass = 0; pass < passes; pass++) {
        tile->pattern = patterns[pass];
        fill_samples(tile, tile->depth, 0);
        if (!(see_through ? draw_see_through(tile, &peel, pass == 0) : rasterize(tile)))
            return false;
        if (!see_through && tile->frame->style->output == PH_OUTPUT_COLOR)
            tile->frame->isa->shade(tile, pass == 0);
    }
    return true;
}

/* Surfaces that aren't shown still decide which edges are dashed. */
static bool draw_no_surfaces(ph_tile *tile, bool hiding) {
    fill_samples(tile, tile->depth, 0);
    tile->frame->isa->shade(tile, true);
    return !hiding || rasterize(tile);
}

static ph_rect tile_rect(const ph_frame *frame, size_t index) {
    int x = frame->rect.x0 + (int)(index % (size_t)frame->tile_columns) * PH_TILE_WIDTH;
    int y = frame->rect.y0 + (int)(index / (size_t)frame->tile_columns) * PH_TILE_HEIGHT;
    return ph_rect_meet((ph_rect){x, y, x + PH_TILE_WIDTH, y + PH_TILE_HEIGHT}, frame->rect);
}

bool ph_tile_draw(ph_tile *tile, const ph_frame *frame, size_t index, ph_worker *worker) {
    const ph_style *style = frame->style;
    bool colored = style->output == PH_OUTPUT_COLOR, see_through = frame->see_through;
    int samples = colored ? style->samples : 1;
    const ph_pattern *patterns = samples == 1 ? &ONE : samples == 4 ? &FOUR : SIXTEEN;
    *tile = (ph_tile){.frame = frame, .worker = worker, .rect = tile_rect(frame, index), .pattern = patterns[0]};
    if (!list_draws(tile, index / (size_t)frame->tile_columns, &see_through))
        return false;
    bool shows_environment = colored && style->shows_environment;
    if (shows_environment)
        use(tile, ph_tile_whole(tile));
    if (frame->lines)
        use(tile, ph_lines_reach(tile));
    if (frame->splats)
        use(tile, ph_splats_reach(tile));
    if (frame->shadow)
        use(tile, ph_tile_local(tile, frame->shadow->reach));
    if (ph_rect_is_empty(tile->used))
        return true;
    if (!take_buffers(tile))
        return false;
    if (!(style->surface ? draw_surfaces(tile, patterns, samples == 16 ? 4 : 1, see_through)
                         : draw_no_surfaces(tile, colored && style->hidden_edges)))
        return false;
    if (frame->occlusion)
        frame->isa->occlude(tile);
    if (frame->shadow)
        frame->isa->lay_shadow(tile);
    if ((frame->splats && !ph_splats_draw(tile)) || (frame->lines && !ph_lines_draw(tile)))
        return false;
    if (shows_environment)
        frame->isa->lay_environment(tile);
    return true;
}
