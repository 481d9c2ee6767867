/* The exact box and bounding sphere of each part, of each mesh and of the model: first all boxes, then the spheres
 * about their centres. */
#include "core/model/prepare/preparation.h"

#include <string.h>

enum { PIECE_ITEMS = 1 << 16, BATCH = 256, MOST_TARGETS = 3 };

/* Some of a segment's vertices, or of its primitives' corners, and the extents that they count towards. */
typedef struct {
    const ph_stored_segment *segment;
    size_t first, end;
    const ph_mat4 *matrix; /* or NULL */
    ph_extent *targets[MOST_TARGETS];
    int target_count;
    ph_box box;
    double squares[MOST_TARGETS];
} piece;

typedef struct {
    const ph_raw_model *raw;
    /* Of each stored vertex. With it, pieces go through vertices, which are far fewer than corners. That takes segments
     * that use only their own. */
    atomic_bool *is_used;
    atomic_bool borrows;
    piece *pieces;
    size_t count, room;
} measuring;

static size_t corner_count(const ph_stored_segment *segment) {
    ph_counts end = ph_stored_end(segment);
    return 3 * (end.triangles - segment->stored.triangles) + 2 * (end.lines - segment->stored.lines) + end.points -
           segment->stored.points;
}

/* The vertices at the segment's corners from `first` on: its triangles', its lines', then its points'. */
static const uint32_t *corners_from(const ph_raw_model *raw, const ph_stored_segment *segment, size_t first,
                                    size_t count, uint32_t room[BATCH]) {
    ph_counts start = segment->stored, end = ph_stored_end(segment);
    size_t of_triangles = 3 * (end.triangles - start.triangles), of_lines = 2 * (end.lines - start.lines);
    if (first + count <= of_triangles)
        return raw->triangles + 3 * start.triangles + first;
    for (size_t i = 0, at = first; i < count; i++, at++)
        room[i] = at < of_triangles              ? raw->triangles[3 * start.triangles + at]
                  : at < of_triangles + of_lines ? raw->lines[2 * start.lines + at - of_triangles].vertex
                                                 : raw->points[start.points + at - of_triangles - of_lines].vertex;
    return room;
}

static void mark_used(void *context, size_t index, ph_worker *worker) {
    measuring *m = context;
    const piece *own = &m->pieces[index];
    atomic_bool *is_used = m->is_used;
    uint32_t room[BATCH], start = (uint32_t)own->segment->stored.vertices, farthest = 0;
    for (size_t at = own->first; at < own->end; at += BATCH) {
        size_t count = PH_MIN(own->end - at, BATCH);
        const uint32_t *vertices = corners_from(m->raw, own->segment, at, count, room);
        for (size_t i = 0; i < count; i++) {
            atomic_store_explicit(&is_used[vertices[i]], true, memory_order_relaxed);
            farthest = PH_MAX(farthest, vertices[i] - start);
        }
    }
    if (farthest >= ph_stored_end(own->segment).vertices - start)
        m->borrows = true;
    (void)worker;
}

static size_t fetch(const measuring *m, const piece *own, size_t at, ph_vec3 points[BATCH]) {
    const ph_raw_model *raw = m->raw;
    size_t count = PH_MIN(own->end - at, BATCH), found = 0;
    if (m->is_used) {
        for (size_t vertex = own->segment->stored.vertices + at, end = vertex + count; vertex < end; vertex++) {
            points[found] = raw->positions[vertex];
            found += atomic_load_explicit(&m->is_used[vertex], memory_order_relaxed);
        }
    } else {
        uint32_t room[BATCH];
        for (const uint32_t *vertices = corners_from(raw, own->segment, at, count, room); found < count; found++)
            points[found] = raw->positions[vertices[found]];
    }
    for (size_t i = 0; own->matrix && i < found; i++)
        points[i] = ph_mat4_affine_point(own->matrix, points[i]);
    return found;
}

static void find_box(void *context, size_t index, ph_worker *worker) {
    const measuring *m = context;
    piece *own = &m->pieces[index];
    ph_box box = m->raw->soup.corners ? m->raw->soup.bounds : ph_box_empty();
    ph_vec3 points[BATCH];
    for (size_t at = own->first; at < own->end && !m->raw->soup.corners; at += BATCH)
        for (size_t i = 0, count = fetch(m, own, at, points); i < count; i++)
            box = ph_box_with(box, points[i]);
    own->box = box;
    (void)worker;
}

static inline double square_to(ph_vec3 point, ph_vec3 centre) {
    ph_vec3 offset = ph_vec3_sub(point, centre);
    return ph_vec3_dot(offset, offset);
}

static double farthest_in_soup(const ph_soup *soup, const piece *own, ph_vec3 centre) {
    double squares[3] = {0};
    for (size_t triangle = own->first / 3; triangle < (own->end + 2) / 3; triangle++)
        for (size_t k = 0; k < 3; k++) {
            ph_float3 corner;
            __builtin_prefetch(soup->corners + (triangle + 32) * soup->stride);
            memcpy(&corner, soup->corners + triangle * soup->stride + k * sizeof corner, sizeof corner);
            double square = square_to(ph_float3_widen(corner), centre);
            squares[k] = PH_MAX(squares[k], square);
        }
    return fmax(fmax(squares[0], squares[1]), squares[2]);
}

static double farthest(const measuring *m, const piece *own, ph_vec3 centre) {
    if (m->raw->soup.corners)
        return farthest_in_soup(&m->raw->soup, own, centre);
    double most = 0;
    ph_vec3 points[BATCH];
    for (size_t at = own->first; at < own->end; at += BATCH)
        for (size_t i = 0, count = fetch(m, own, at, points); i < count; i++) {
            double square = square_to(points[i], centre);
            most = PH_MAX(most, square);
        }
    return most;
}

static void find_radii(void *context, size_t index, ph_worker *worker) {
    const measuring *m = context;
    piece *own = &m->pieces[index];
    ph_vec3 last = {NAN, NAN, NAN};
    for (int i = 0; i < own->target_count; i++) {
        ph_vec3 centre = ph_box_centre(own->targets[i]->box);
        bool is_known = i && centre.x == last.x && centre.y == last.y && centre.z == last.z;
        own->squares[i] = is_known ? own->squares[i - 1] : farthest(m, own, centre);
        last = centre;
    }
    (void)worker;
}

static bool add_pieces(measuring *m, piece whole) {
    size_t count = m->is_used ? ph_stored_end(whole.segment).vertices - whole.segment->stored.vertices
                              : corner_count(whole.segment);
    if (!ph_grow(&m->pieces, &m->room, m->count + count / PIECE_ITEMS + 1, sizeof whole))
        return false;
    for (whole.first = 0; whole.first < count; whole.first += PIECE_ITEMS) {
        whole.end = PH_MIN(whole.first + PIECE_ITEMS, count);
        m->pieces[m->count++] = whole;
    }
    return true;
}

static bool find_used_vertices(measuring *m, ph_preparation *work) {
    for (size_t i = 0; i < work->member_starts[work->mesh_count]; i++)
        if (!add_pieces(m, (piece){.segment = &work->model->segments.items[work->members[i]]}))
            return false;
    if (!(m->is_used = PH_NEW_ZEROED(&work->arena, atomic_bool, work->raw->vertex_count)))
        return false;
    ph_parallel_for(work->worker, m->count, mark_used, m);
    m->is_used = m->borrows ? NULL : m->is_used;
    m->count = 0;
    return true;
}

static bool list_pieces(measuring *m, const ph_preparation *work, ph_extent *all) {
    const ph_model *model = work->model;
    bool ok = true;
    for (size_t i = 0; ok && i + 1 < model->segments.count; i++) {
        const ph_stored_segment *segment = &model->segments.items[i];
        ph_part *part = (ph_part *)&model->parts.items[segment->part];
        ph_extent *mesh = &work->records[part->mesh].extent;
        if (part->mesh == PH_MERGED_MESH)
            ok = add_pieces(m, (piece){segment, .targets = {&part->extent, mesh, all}, .target_count = 3});
        else
            ok = add_pieces(m, (piece){segment, .matrix = &part->matrix, .targets = {&part->extent, all},
                                       .target_count = 2}) &&
                 (work->raw->segments[i].shared != i ||
                  add_pieces(m, (piece){segment, .targets = {mesh}, .target_count = 1}));
    }
    return ok;
}

static void measure(measuring *m, ph_worker *worker) {
    ph_parallel_for(worker, m->count, find_box, m);
    for (const piece *own = m->pieces; own < m->pieces + m->count; own++)
        for (int i = 0; i < own->target_count && own->box.min.x <= own->box.max.x; i++) {
            ph_extent *extent = own->targets[i];
            ph_box before = extent->radius < 0 ? own->box : extent->box;
            *extent = (ph_extent){ph_box_with(ph_box_with(before, own->box.min), own->box.max), 0};
        }
    ph_parallel_for(worker, m->count, find_radii, m);
    for (const piece *own = m->pieces; own < m->pieces + m->count; own++)
        for (int i = 0; i < own->target_count && own->box.min.x <= own->box.max.x; i++)
            own->targets[i]->radius = fmax(own->targets[i]->radius, sqrt(own->squares[i]));
}

bool ph_measure_extents(ph_preparation *work) {
    const ph_extent nothing = {.radius = -1};
    ph_extent *all = (ph_extent *)&work->model->facts.items->extent;
    *all = nothing;
    for (size_t i = 0; i < work->model->parts.count; i++)
        ((ph_part *)work->model->parts.items)[i].extent = nothing;
    for (size_t i = 0; i < work->mesh_count; i++)
        work->records[i].extent = nothing;
    measuring m = {.raw = work->raw};
    bool ok = (work->raw->soup.corners || find_used_vertices(&m, work)) && list_pieces(&m, work, all);
    if (ok)
        measure(&m, work->worker);
    free(m.pieces);
    return ok;
}
