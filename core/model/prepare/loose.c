/* Loose geometry: a mesh's own points and lines, in the form in which they are drawn. */
#include "core/model/morton.h"
#include "core/model/numbering.h"
#include "core/model/prepare/preparation.h"

#include <string.h>

/* All the points of a mesh, or all its lines. */
typedef struct {
    const ph_preparation *work;
    const ph_mesh *mesh;
    ph_shape shape;
    const ph_loose_corner *corners; /* the raw model's */
    uint32_t *stored, *parts;       /* of each */
} loose_list;

static ph_float3 place_of(const loose_list *list, const ph_loose_corner *corner) {
    ph_vec3 offset = ph_vec3_sub(list->work->raw->positions[corner->vertex], list->mesh->centre);
    return ph_float3_narrow(ph_vec3_scale(offset, 1 / list->mesh->scale));
}

static void gather(const loose_list *list, size_t mesh, ph_float3 *centres) {
    const ph_preparation *work = list->work;
    for (size_t member = work->member_starts[mesh], count = 0; member < work->member_starts[mesh + 1]; member++) {
        const ph_stored_segment *segment = &work->model->segments.items[work->members[member]];
        ph_counts end = ph_stored_end(segment);
        for (size_t i = ph_count_of(&segment->stored, list->shape); i < ph_count_of(&end, list->shape); i++, count++) {
            const ph_loose_corner *corners = list->corners + i * list->shape;
            centres[count] = ph_float3_add(place_of(list, corners), place_of(list, corners + list->shape - 1));
            list->stored[count] = (uint32_t)i;
            if (list->parts)
                list->parts[count] = segment->part;
        }
    }
}

/* Their order in space is unlike the file's, so each is three cache misses in a chain. Asking ahead overlaps them. */
static inline __attribute__((always_inline)) void fetch_ahead(const loose_list *list, const uint32_t *order,
                                                              size_t left) {
    enum { AHEAD = 12, WORDS_IN_LINE = 16 };
    const ph_raw_model *raw = list->work->raw;
    if (left <= 3 * AHEAD)
        return;
    __builtin_prefetch(&list->stored[order[3 * AHEAD]]);
    __builtin_prefetch(&list->corners[(size_t)list->stored[order[2 * AHEAD]] * list->shape]);
    size_t vertex = list->corners[(size_t)list->stored[order[AHEAD]] * list->shape].vertex;
    __builtin_prefetch(&raw->positions[vertex].x);
    __builtin_prefetch(&raw->positions[vertex].z);
    for (size_t word = 0; raw->splats && word < raw->splat_words + WORDS_IN_LINE; word += WORDS_IN_LINE)
        __builtin_prefetch(raw->splats + vertex * raw->splat_words + PH_MIN(word, raw->splat_words - 1));
}

/* The point takes the splat's mean colour, for drawings that show only points. */
static void write_splat(const loose_list *list, uint32_t source, ph_loose_vertex *point) {
    const ph_mesh *mesh = list->mesh;
    size_t index = (size_t)(point - mesh->point_vertices), lane = index % PH_SPLAT_GROUP;
    const ph_splat_word *from = list->work->raw->splats + source * mesh->splat_words;
    ph_splat_word *to = (ph_splat_word *)mesh->splats + (index - lane) * mesh->splat_words + lane;
    for (size_t field = 0; field < mesh->splat_words; field++)
        to[field * PH_SPLAT_GROUP] = from[field];
    for (size_t field = PH_SPLAT_XX; field <= PH_SPLAT_ZZ; field++) {
        double local = from[field].real / mesh->scale / mesh->scale;
        to[field * PH_SPLAT_GROUP].real = fabs(local) < 1e30 ? (float)local : NAN;
    }
    for (size_t i = 0; i < 3; i++) {
        float color = from[PH_SPLAT_RED + i].real;
        to[(PH_SPLAT_X + i) * PH_SPLAT_GROUP].real = (float[]){point->x, point->y, point->z}[i];
        point->color[i] = color > 0 ? (uint8_t)lrintf(255 * PH_MIN(color, 1)) : 0;
    }
    point->color[3] = 255;
}

static bool write_sorted(loose_list list, size_t mesh, size_t count, const ph_loose_vertex *out, ph_arena *arena) {
    ph_float3 *centres = PH_NEW(arena, ph_float3, count);
    list.stored = PH_NEW(arena, uint32_t, count);
    if (!centres || !list.stored || (list.mesh->loose_parts && !(list.parts = PH_NEW(arena, uint32_t, count))))
        return false;
    gather(&list, mesh, centres);
    const uint32_t *order = ph_morton_order(centres, count, arena);
    for (size_t i = 0; order && i < count; i++)
        for (size_t k = 0; k < list.shape; k++) {
            fetch_ahead(&list, order + i, count - i);
            const ph_loose_corner *corner = &list.corners[(size_t)list.stored[order[i]] * list.shape + k];
            ph_loose_vertex *vertex = (ph_loose_vertex *)out++;
            ph_float3 place = place_of(&list, corner);
            *vertex = (ph_loose_vertex){.x = place.x, .y = place.y, .z = place.z};
            memcpy(vertex->color, corner->color, sizeof corner->color);
            memcpy(vertex->normal, corner->normal, sizeof corner->normal);
            if (list.mesh->splats)
                write_splat(&list, corner->vertex, vertex);
            if (list.parts)
                ((uint32_t *)list.mesh->loose_parts)[vertex - list.mesh->point_vertices] = list.parts[order[i]];
        }
    return order;
}

bool ph_write_loose(const ph_preparation *work, size_t number) {
    const ph_mesh *mesh = &work->model->mesh_set.meshes[number];
    loose_list points = {work, mesh, PH_SHAPE_POINT, .corners = work->raw->points};
    loose_list lines = {work, mesh, PH_SHAPE_LINE, .corners = work->raw->lines};
    ph_arena arena = {0};
    bool ok = !mesh->point_count || write_sorted(points, number, mesh->point_count, mesh->point_vertices, &arena);
    ph_arena_rewind(&arena, (ph_arena){0});
    ok = ok && (!mesh->line_count || write_sorted(lines, number, mesh->line_count, mesh->line_vertices, &arena));
    ph_arena_release(&arena);
    return ok;
}
