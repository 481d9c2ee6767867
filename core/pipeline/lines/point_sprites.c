#include "core/pipeline/lines/point_sprites.h"

#include "core/pipeline/lines/strokes.h"

#include <float.h>

#define OPAQUE_COVER 0.998F

static inline ph_int_row row_select(ph_int_row mask, ph_int_row chosen, ph_int_row other) {
    return (chosen & mask) | (other & ~mask);
}

static inline void blend_into(ph_sprite_block *block, ph_float_row own, float strength, int32_t bits, int32_t number) {
    const ph_float_row one = {1, 1, 1, 1};
    ph_int_row touched = own > 0, rank = bits + ((own < 0.5F) & INT32_MIN);
    ph_int_row wins = touched & ((rank > block->ranks) | (block->covers == 0));
    own = (ph_float_row)(row_select(own < one, (ph_int_row)own, (ph_int_row)one) & touched);
    block->ranks = row_select(wins, rank, block->ranks);
    block->numbers = row_select(wins, (ph_int_row){0} + number, block->numbers);
    block->covers += (one - block->covers) * (own * strength);
}

/* Cover falls with the square of the distance, which needs no root, from 1 at a pixel inside `reach` to 0 there. */
static inline void draw_sprite(const ph_point_sprites *s, ph_vec3 at, float opacity, int32_t number) {
    float x = (float)(at.x - s->area.x0), y = (float)(at.y - s->area.y0), depth = at.z > 0 ? (float)at.z : 0;
    int left = (int)(x - s->reach + 0.5F) & -PH_SPRITE_LANES, top = (int)(y - s->reach + 0.5F), bits;
    int width = s->area.x1 - s->area.x0;
    if (left < 0 || top < 0 || left + 2 * PH_SPRITE_LANES > width || top + s->rows > s->area.y1 - s->area.y0)
        return;
    memcpy(&bits, &depth, sizeof bits);
    ph_float_row u = (ph_float_row){0.5F, 1.5F, 2.5F, 3.5F} + ((float)left - x), next_u = u + PH_SPRITE_LANES;
    ph_float_row first = u * u * s->falloff, second = next_u * next_u * s->falloff;
    for (int row = top; row < top + s->rows; row++) {
        ph_sprite_block *blocks = s->blocks + (size_t)(row * width + left) / PH_SPRITE_LANES;
        float v = (float)row + 0.5F - y, middle = (s->reach * s->reach - v * v) * s->falloff;
        blend_into(&blocks[0], middle - first, opacity * s->strength, bits, number);
        blend_into(&blocks[1], middle - second, opacity * s->strength, bits, number);
    }
}

/* A run of points in view. */
typedef struct {
    ph_box box; /* in the picture; of infinite depth if that isn't known */
    size_t leaf;
    uint32_t crossed;
} run;

static void list_run(ph_projector *projector, const ph_mesh *mesh, size_t leaf, void *runs) {
    run listed = {.box.max.z = INFINITY, .leaf = leaf, .crossed = projector->crossed};
    if (ph_leaf_is_plain(projector))
        listed.box = ph_project_box(projector, &mesh->boxes[leaf]);
    ph_buffer_append(runs, &listed, sizeof listed);
}

static int nearest_first(const void *first, const void *second) {
    const run *a = first, *b = second;
    if (a->box.max.z != b->box.max.z)
        return a->box.max.z > b->box.max.z ? -1 : 1;
    return (a->leaf > b->leaf) - (a->leaf < b->leaf);
}

static bool is_hidden(const ph_point_sprites *s, const ph_box *box) {
    if (!(box->max.z < FLT_MAX && box->max.z > 0))
        return false;
    ph_rect area = s->area;
    int left = (int)fmax(box->min.x - s->reach, area.x0 + PH_SPRITE_LANES),
        right = (int)fmin(box->max.x + s->reach, area.x1 - 1);
    int top = (int)fmax(box->min.y - s->reach, area.y0 + PH_SPRITE_LANES),
        bottom = (int)fmin(box->max.y + s->reach, area.y1 - 1 - PH_SPRITE_LANES);
    for (int y = top; y <= bottom; y++)
        for (int x = left; x <= right; x++) {
            size_t at = ph_rect_index(area, x, y), lane = at % PH_SPRITE_LANES;
            const ph_sprite_block *block = &s->blocks[at / PH_SPRITE_LANES];
            if (block->covers[lane] < OPAQUE_COVER || block->ranks[lane] < 0 ||
                ph_sprite_depth(block->ranks[lane]) <= box->max.z)
                return false;
        }
    return true;
}

static void draw_run(ph_point_sprites s, const ph_projector *projector, const ph_placement *placement, ph_ink ink,
                     size_t leaf) {
    const ph_mesh *mesh = placement->mesh;
    size_t count;
    const ph_loose_vertex *loose = ph_leaf_vertices(mesh, leaf, &count);
    ph_vec3 places[PH_RUN_VERTICES];
    bool seen[PH_RUN_VERTICES];
    for (size_t i = 0; i < count; i++)
        seen[i] = ph_project_point(projector, ph_float3_widen(ph_loose_position(&loose[i])), &places[i]);
    for (size_t i = 0; i < count; i++)
        if (seen[i])
            draw_sprite(&s, places[i], (float)ph_loose_ink(placement, &loose[i], ink).a / 255,
                        (int32_t)(loose + i - mesh->point_vertices));
}

bool ph_visit_points_from_front(ph_projector *projector, const ph_mesh *mesh, ph_run_visit *visit, void *context) {
    ph_buffer listed = {0};
    ph_visit_leaves(projector, mesh, mesh->cluster_count, ph_first_line_leaf(mesh), list_run, &listed);
    run *runs = (run *)listed.data;
    size_t count = listed.size / sizeof *runs;
    bool ok = !listed.failed;
    if (count)
        qsort(runs, count, sizeof *runs, nearest_first);
    for (size_t i = 0; ok && i < count && (i % 256 || !ph_deadline_passed(projector->frame->deadline)); i++) {
        projector->crossed = runs[i].crossed;
        ok = visit(projector, runs[i].leaf, &runs[i].box, context);
    }
    ph_buffer_release(&listed);
    return ok;
}

typedef struct {
    ph_point_sprites *sprites;
    const ph_placement *placement;
    ph_ink ink;
} sprite_job;

static bool draw_unless_hidden(const ph_projector *projector, size_t leaf, const ph_box *box, void *context) {
    const sprite_job *job = context;
    ph_point_sprites *sprites = job->sprites;
    if (!sprites->blocks)
        sprites->blocks = calloc(ph_rect_size(sprites->area) / PH_SPRITE_LANES, sizeof *sprites->blocks);
    if (sprites->blocks && !is_hidden(sprites, box))
        draw_run(*sprites, projector, job->placement, job->ink, leaf);
    return sprites->blocks;
}

bool ph_draw_sprites(ph_point_sprites *sprites, ph_projector *projector, const ph_placement *placement) {
    return ph_visit_points_from_front(projector, placement->mesh, draw_unless_hidden,
                                      &(sprite_job){sprites, placement, ph_default_ink(placement, true)});
}
