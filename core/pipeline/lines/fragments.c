#include "core/pipeline/lines/fragments.h"

#include "core/pipeline/lines/point_sprites.h"
#include "core/pipeline/lines/strokes.h"

typedef struct {
    const ph_fragment_job *job;
    ph_worker *worker;
    ph_fragment *pixels;
    bool failed;

    /* The placement at hand. */
    const ph_placement *placement;
    ph_ink ink;
    ph_mat4 normals_to_eye;
    float radius;
    ph_vec4 nearness; /* of local coordinates */

} fragment_writer;

static bool has_pixels(fragment_writer *s) {
    if (!s->pixels && !s->failed)
        s->failed = !(s->pixels = PH_NEW_ZEROED(ph_worker_arena(s->worker), ph_fragment, ph_rect_size(s->job->area)));
    return !s->failed;
}

static ph_fragment fragment_of(const fragment_writer *s, ph_ink ink, double depth, uint32_t part) {
    const float *linear = s->job->to_linear;
    return (ph_fragment){.depth = (float)depth,
                         .cover = (float)ink.a / 255,
                         .color = {linear[ink.r], linear[ink.g], linear[ink.b]},
                         .part = part};
}

static inline bool is_shut(const ph_fragment *pixel, float depth) {
    return (pixel->cover > 0.99F) & (pixel->depth >= depth);
}

/* `total` is the cover of both together. The one that has the greater part of it gives the depth and the rest. */
static inline void merge(ph_fragment *pixel, const ph_fragment *added, float cover, float total) {
    float share = (added->depth > pixel->depth ? cover : total - pixel->cover) / total, color[3];
    share = pixel->cover > 0 ? share : 1;
    for (int i = 0; i < 3; i++)
        color[i] = pixel->color[i] + (added->color[i] - pixel->color[i]) * share;
    if (share >= 0.5F)
        *pixel = *added;
    for (int i = 0; i < 3; i++)
        pixel->color[i] = color[i];
    pixel->cover = total;
}

static void draw_stroke(void *context, const ph_stroke *stroke) {
    fragment_writer *s = context;
    ph_footprint f = ph_footprint_of(stroke, s->job->frame->style->line_width, s->job->area);
    for (int step = f.first, first, end; step < f.end; step++) {
        float share = ph_footprint_share(&f, step);
        if (!ph_footprint_row(&f, share, &first, &end) || !has_pixels(s))
            continue;
        ph_fragment added = fragment_of(s, ph_ink_between(stroke->inks, share),
                                        ph_vec3_between(stroke->ends[0], stroke->ends[1], share).z, stroke->part);
        for (int across = first; across < end; across++) {
            ph_fragment *pixel = &s->pixels[ph_footprint_index(&f, step, across)];
            float cover = ph_footprint_cover(&f, step, across);
            cover = s->job->hard ? (float)(cover >= f.strength / 2) : cover * added.cover;
            if (cover > 0 && !is_shut(pixel, added.depth))
                merge(pixel, &added, cover, PH_MAX(cover, pixel->cover));
        }
    }
}

static ph_fragment fragment_of_point(const fragment_writer *s, const ph_loose_vertex *corner, double depth) {
    ph_fragment added = fragment_of(s, ph_loose_ink(s->placement, corner, s->ink), depth,
                                    ph_placement_loose_part(s->placement, corner));
    added.radius = s->radius;
    double nearness = ph_vec4_dot(s->nearness, (ph_vec4){corner->x, corner->y, corner->z, 1});
    added.nearness = corner->color[3] && !s->placement->instance->has_color ? -1 : (float)PH_CLAMP(nearness, 0, 1);
    if (corner->normal[0] | corner->normal[1] | corner->normal[2]) {
        ph_vec3 normal = ph_vec3_unit(
            ph_mat4_direction(&s->normals_to_eye, (ph_vec3){corner->normal[0], corner->normal[1], corner->normal[2]}));
        added.normal[0] = (float)normal.x;
        added.normal[1] = (float)normal.y;
        added.normal[2] = (float)normal.z;
    }
    return added;
}

static void draw_point(const fragment_writer *s, const ph_loose_vertex *corner, ph_vec3 at) {
    ph_rect area = s->job->area;
    bool hard = s->job->hard, made = false;
    float x = (float)at.x, y = (float)at.y, depth = (float)at.z, reach = s->radius + (hard ? 0 : 0.5F);
    int left = ph_floor(x - reach + 0.5F), right = ph_floor(x + reach + 0.5F);
    int top = ph_floor(y - reach + 0.5F), bottom = ph_floor(y + reach + 0.5F);
    ph_fragment added = {0};
    for (int row = PH_MAX(top, area.y0); row < PH_MIN(bottom, area.y1); row++)
        for (int column = PH_MAX(left, area.x0); column < PH_MIN(right, area.x1); column++) {
            ph_fragment *pixel = &s->pixels[ph_rect_index(area, column, row)];
            if (is_shut(pixel, depth))
                continue;
            float u = (float)column + 0.5F - x, v = (float)row + 0.5F - y, cover = reach - sqrtf(u * u + v * v);
            if (cover <= 0)
                continue;
            if (!made)
                added = fragment_of_point(s, corner, at.z);
            made = true;
            cover = hard ? 1 : PH_MIN(cover, 1) * added.cover;
            if (cover > 0)
                merge(pixel, &added, cover, cover + (1 - cover) * pixel->cover);
        }
}

static bool draw_run(const ph_projector *projector, size_t leaf, const ph_box *box, void *context) {
    (void)box;
    fragment_writer *s = context;
    size_t count;
    const ph_loose_vertex *loose = ph_leaf_vertices(s->placement->mesh, leaf, &count);
    if (!has_pixels(s))
        return false;
    for (size_t i = 0; i < count; i++) {
        ph_vec3 at;
        if (ph_project_point(projector, ph_float3_widen(ph_loose_position(&loose[i])), &at))
            draw_point(s, &loose[i], at);
    }
    return true;
}

/* Hard points take the pixels whose centres they cover, which is always at least the one that they fall in. */
static void merge_sprites(const fragment_writer *s, const ph_point_sprites *k) {
    ph_rect area = s->job->area;
    for (int y = area.y0; y < area.y1; y++)
        for (int x = area.x0; x < area.x1; x++) {
            size_t at = ph_rect_index(k->area, x, y), lane = at % PH_SPRITE_LANES;
            const ph_sprite_block *block = &k->blocks[at / PH_SPRITE_LANES];
            if (block->covers[lane] == 0 || (s->job->hard && block->ranks[lane] < 0))
                continue;
            ph_fragment added = fragment_of_point(s, &s->placement->mesh->point_vertices[block->numbers[lane]],
                                                  ph_sprite_depth(block->ranks[lane]));
            ph_fragment *pixel = &s->pixels[ph_rect_index(area, x, y)];
            float cover = s->job->hard ? 1 : block->covers[lane];
            merge(pixel, &added, cover, cover + (1 - cover) * pixel->cover);
        }
}

/* Over the depth of the mesh's box. */
static ph_vec4 nearness_in(const ph_mesh *mesh, const ph_mat4 *to_eye) {
    ph_vec3 z = ph_vec4_xyz(ph_mat4_row(to_eye, 2)), sides = ph_vec3_sub(mesh->extent.box.max, mesh->extent.box.min);
    double depth = (fabs(z.x) * sides.x + fabs(z.y) * sides.y + fabs(z.z) * sides.z) / mesh->scale;
    depth = fmax(depth, ph_vec3_length(z) * mesh->extent.radius / mesh->scale);
    return ph_vec4_from(ph_vec3_scale(z, depth > 0 ? 1 / depth : 0), 0.5);
}

static void draw_points(fragment_writer *s, double size) {
    const ph_mesh *mesh = s->placement->mesh;
    ph_pen pen = {.area = s->job->area, .reach = ph_stroke_reach(size), .worker = s->worker};
    ph_projector projector = ph_projector_for(s->job->frame, &pen, s->placement);
    s->ink = ph_default_ink(s->placement, true);
    s->normals_to_eye = ph_mat4_for_normals(projector.to_eye);
    s->radius = (float)size / 2;
    s->nearness = nearness_in(mesh, &projector.to_eye);
    if (size > PH_LARGEST_SPRITE) {
        s->failed |= !ph_visit_points_from_front(&projector, mesh, draw_run, s);
        return;
    }
    ph_point_sprites sprites = ph_point_sprites_for(s->job->area, size);
    s->failed |= !ph_draw_sprites(&sprites, &projector, s->placement);
    if (sprites.blocks && has_pixels(s))
        merge_sprites(s, &sprites);
    free(sprites.blocks);
}

bool ph_draw_fragments(const ph_fragment_job *job, ph_worker *worker, ph_fragment **pixels) {
    const ph_frame *frame = job->frame;
    fragment_writer s = {.job = job, .worker = worker};
    ph_pen pen = {draw_stroke, &s, job->area, ph_stroke_reach(frame->style->line_width), NULL, worker};
    for (size_t i = 0; i < frame->placement_count; i++) {
        s.placement = &frame->placements[i];
        ph_stroke_loose_lines(frame, &pen, s.placement);
        if (ph_drawn_point_count(s.placement->mesh))
            draw_points(&s, job->point_sizes[i]);
    }
    *pixels = s.pixels;
    return !s.failed;
}
