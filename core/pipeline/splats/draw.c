/* A tile's share of drawing splats. */
#include "core/pipeline/isa.h"
#include "core/pipeline/splats/splats.h"
#include "core/pipeline/splats/stages.h"

enum { BLOCKS = PH_BLOCK_COLUMNS * PH_BLOCK_ROWS, SPARE = 16, WIDEST_DIGIT = 11 };

ph_rect ph_splats_reach(const ph_tile *tile) {
    bool is_reached = !ph_rect_is_empty(ph_rect_meet(tile->frame->splats->reach, ph_tile_blocks(tile)));
    return is_reached ? ph_tile_whole(tile) : (ph_rect){0};
}

static bool gather(const ph_tile *tile, ph_splat_list *list) {
    const ph_splats *splats = tile->frame->splats;
    ph_arena *arena = ph_worker_arena(tile->worker);
    ph_rect blocks = ph_tile_blocks(tile);
    size_t *runs = PH_NEW(arena, size_t, splats->run_count + 1), count = 0;
    for (size_t run = 0; runs && run < splats->run_count; run++) {
        runs[count] = run;
        count += !ph_rect_is_empty(ph_rect_meet(splats->runs[run], blocks));
    }
    size_t room = count * PH_SPLAT_RUN + SPARE;
    *list = (ph_splat_list){.numbers = PH_NEW(arena, uint32_t, room),
                            .briefs = PH_NEW(arena, uint32_t, room),
                            .depths = PH_NEW(arena, uint32_t, room)};
    if (!runs || !list->numbers || !list->briefs || !list->depths)
        return false;
    for (size_t i = 0; i < count; i++)
        tile->frame->isa->gather_splats(tile, runs[i], list);
    return true;
}

/* A stable radix sort, over just the bits in which the depths differ. A positive float's bits rise as it does. */
static bool sort(ph_splat_list *list, ph_arena *arena) {
    uint64_t *from = PH_NEW(arena, uint64_t, list->count), *to = PH_NEW(arena, uint64_t, list->count);
    if (!from || !to)
        return false;
    uint32_t least = UINT32_MAX, most = 0;
    for (size_t i = 0; i < list->count; i++) {
        least = PH_MIN(least, list->depths[i]);
        most = PH_MAX(most, list->depths[i]);
    }
    unsigned bits = 32 - (unsigned)__builtin_clz((most - least) | 1), passes = (bits + WIDEST_DIGIT - 1) / WIDEST_DIGIT;
    unsigned width = (bits + passes - 1) / passes, mask = (1U << width) - 1;
    uint32_t starts[3][1 << WIDEST_DIGIT] = {0};
    for (size_t i = 0; i < list->count; i++) {
        uint32_t key = most - list->depths[i];
        from[i] = (uint64_t)i << 32 | key;
        starts[0][key & mask]++;
        starts[1][key >> width & mask]++;
        starts[2][key >> 2 * width & mask]++;
    }
    for (unsigned pass = 0; pass < passes; pass++) {
        for (uint32_t digit = 0, total = 0; digit <= mask; digit++) {
            total += starts[pass][digit];
            starts[pass][digit] = total - starts[pass][digit];
        }
        for (size_t i = 0; i < list->count; i++) {
            uint32_t place = starts[pass][(uint32_t)from[i] >> pass * width & mask]++;
            if (pass + 1 < passes)
                to[place] = from[i];
            else
                ((uint32_t *)to)[place] = (uint32_t)(from[i] >> 32);
        }
        uint64_t *sorted = to;
        to = from;
        from = sorted;
    }
    list->order = (const uint32_t *)from;
    return true;
}

static size_t block_at(int x, int y) {
    return (size_t)(y / PH_BLOCK_SIDE) * PH_BLOCK_COLUMNS + (size_t)(x / PH_BLOCK_SIDE);
}

static size_t place_in_block(int x, int y) {
    return (size_t)(y % PH_BLOCK_SIDE) * PH_BLOCK_SIDE + (size_t)(x % PH_BLOCK_SIDE);
}

static void fill_backdrops(const ph_tile *tile, ph_splat_backdrop *backdrops) {
    ph_rect whole = ph_tile_whole(tile);
    for (int y = 0; y < whole.y1; y++)
        for (int x = 0; x < whole.x1; x++) {
            ph_splat_backdrop *backdrop = &backdrops[block_at(x, y)];
            size_t at = place_in_block(x, y);
            const float *samples = tile->depth + ph_sample_index(tile, x, y);
            for (int s = 0; s < 4; s++) {
                backdrop->depths[s][at] = samples[s % tile->pattern.count];
                backdrop->bare[at] += backdrop->depths[s][at] > 0 ? 0 : 0.25F;
            }
            float covered = 1 - backdrop->bare[at], alpha = tile->color[3][y * PH_COLOR_STRIDE + x];
            backdrop->through[at] = alpha < covered ? 1 - alpha / covered : 0;
        }
}

static void write_depths(ph_tile *tile, const ph_splat_block *blocks) {
    const ph_splats *splats = tile->frame->splats;
    ph_rect whole = ph_tile_whole(tile);
    for (int y = 0; y < whole.y1; y++)
        for (int x = 0; x < whole.x1; x++) {
            const ph_splat_block *block = &blocks[block_at(x, y)];
            if (block->transmittance[place_in_block(x, y)] > 0.5F)
                continue;
            uint32_t number = block->medians[place_in_block(x, y)];
            const ph_placement *placement = ph_cloud_of_splat(splats, number)->placement;
            for (int index = ph_sample_index(tile, x, y), end = index + tile->pattern.count; index < end; index++)
                if (splats->depths[number] > tile->depth[index]) {
                    tile->depth[index] = splats->depths[number];
                    tile->ids[index] =
                        PH_LOOSE_ID | ph_placement_loose_part(placement, placement->mesh->point_vertices);
                }
        }
}

/* Leaves nothing outside a fisheye's circle. */
static void clear_unseen(const ph_tile *tile, ph_splat_block *blocks) {
    ph_rect whole = ph_tile_whole(tile);
    for (int y = 0; y < whole.y1; y++)
        for (int x = 0; x < whole.x1; x++)
            if (!ph_pixel_shows(tile->frame, tile->rect.x0 + x, tile->rect.y0 + y))
                blocks[block_at(x, y)].transmittance[place_in_block(x, y)] = 1;
}

bool ph_splats_draw(ph_tile *tile) {
    const ph_frame *frame = tile->frame;
    ph_arena *arena = ph_worker_arena(tile->worker);
    ph_splat_list list;
    if (!gather(tile, &list))
        return false;
    if (!list.count)
        return true;
    bool is_colored = frame->style->output == PH_OUTPUT_COLOR;
    bool has_surfaces = is_colored && frame->style->surface && (tile->draw_count || frame->view->curve);
    ph_splat_block *blocks = PH_NEW_ZEROED(arena, ph_splat_block, BLOCKS);
    ph_splat_backdrop *backdrops = has_surfaces ? PH_NEW_ZEROED(arena, ph_splat_backdrop, BLOCKS) : NULL;
    if (!blocks || (has_surfaces && !backdrops) || !sort(&list, arena))
        return false;
    if (backdrops)
        fill_backdrops(tile, backdrops);
    frame->isa->blend_splats(tile, &list, blocks, backdrops);
    if (frame->view->curve)
        clear_unseen(tile, blocks);
    if (is_colored)
        frame->isa->lay_splats(tile, blocks, backdrops);
    if (!is_colored || frame->lines)
        write_depths(tile, blocks);
    return true;
}
