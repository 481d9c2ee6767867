#include "core/answer/vertex_list.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

/* In `numbers`, this and an outcode stand for a vertex that is cut away. */
#define OUTSIDE 0xFFFFFFC0U

/* Each plane adds at most one corner to a convex polygon; the rest is room for rounding. */
enum { MOST_CORNERS = 16, BETWEEN_PAUSES = 16384 };

struct ph_new_vertex {
    uint32_t object, part;
    ph_vec4 position, clip;
    uint64_t number; /* UINT64_MAX while it has none */
};

typedef struct {
    ph_new_vertex corners[MOST_CORNERS];
    int count;
} polygon;

/* Parts may share a vertex. It goes with the first that uses it and is shown. */
static uint32_t *find_vertex_parts(const ph_object *object, ph_arena *arena) {
    const ph_model *model = object->model;
    uint32_t *parts = PH_NEW(arena, uint32_t, model->vertex_count), vertices[3];
    if (!parts)
        return NULL;
    memset(parts, 0xFF, model->vertex_count * sizeof *parts);
    for (ph_shape shape = PH_SHAPE_TRIANGLE; shape >= PH_SHAPE_POINT; shape--)
        for (size_t i = 0; i < ph_model_shape_count(model, shape); i++) {
            uint32_t part = ph_model_primitive(model, shape, i, vertices);
            for (size_t k = 0; k < shape; k++)
                if (parts[vertices[k]] == PH_NONE || (object->is_hidden && object->is_hidden[parts[vertices[k]]]))
                    parts[vertices[k]] = part;
        }
    return parts;
}

static bool is_taken_apart(const ph_object *object) {
    return object->is_hidden || object->explode != 0;
}

bool ph_vertex_list_begin(ph_vertex_list *list, const ph_setup *setup, ph_error *error) {
    const ph_scene *scene = &setup->scene;
    const ph_vertices_options *options = &setup->request->vertices;
    *list = (ph_vertex_list){.setup = setup, .vertex_count = options->point_count};
    if (options->points)
        return true;
    if (!(list->starts = PH_NEW_ZEROED(&list->arena, uint64_t, scene->count + 1)) ||
        !(list->vertex_parts = PH_NEW_ZEROED(&list->arena, uint32_t *, scene->count)))
        return ph_fail_memory(error);
    for (size_t i = 0; i < scene->count; i++) {
        list->starts[i + 1] = list->vertex_count += scene->objects[i].model->vertex_count;
        for (ph_shape shape = PH_SHAPE_LINE; shape <= PH_SHAPE_TRIANGLE; shape++)
            list->primitive_counts[shape] += ph_model_shape_count(scene->objects[i].model, shape);
        if (is_taken_apart(&scene->objects[i]) && scene->objects[i].model->facts.items->merged_part == PH_NONE &&
            !(list->vertex_parts[i] = find_vertex_parts(&scene->objects[i], &list->arena)))
            return ph_fail_memory(error);
    }
    return true;
}

static void keep(void *vertex) {
    (void)vertex;
}

void ph_vertex_list_release(ph_vertex_list *list) {
    tdestroy(list->added_by_place, keep);
    free((void *)list->added);
    free(list->pieces[PH_SHAPE_TRIANGLE].items);
    free(list->pieces[PH_SHAPE_LINE].items);
    ph_arena_release(&list->arena);
}

/* `part` is PH_NONE where it makes no difference. */
static ph_transformed_vertex transform(const ph_setup *setup, size_t number, uint32_t part, ph_vec4 position) {
    const ph_object *object = &setup->scene.objects[number];
    ph_vec4 moved =
        part == PH_NONE ? position : ph_vec4_combine(1, position, 1, ph_vec4_from(ph_part_offset(object, part), 0));
    ph_transformed_vertex point = {.object = position,
                                   .world = ph_mat4_apply(&object->transform, moved),
                                   .is_hidden = part != PH_NONE && object->is_hidden && object->is_hidden[part]};
    point.eye = ph_mat4_apply(&setup->views[0].camera, point.world);
    point.clip = ph_view_eye_to_clip(&setup->views[0], point.eye);
    return point;
}

static uint32_t part_of_vertex(const ph_vertex_list *list, size_t object, uint64_t number) {
    if (!is_taken_apart(&list->setup->scene.objects[object]))
        return PH_NONE;
    number -= list->starts[object];
    uint32_t part = list->vertex_parts[object] ? list->vertex_parts[object][number] : PH_NONE;
    return part == PH_NONE ? ph_model_part_of_vertex(list->setup->scene.objects[object].model, number) : part;
}

static ph_transformed_vertex transform_uncut(const ph_vertex_list *list, uint64_t number) {
    const ph_setup *setup = list->setup;
    if (setup->request->vertices.points)
        return transform(setup, 0, PH_NONE, setup->request->vertices.points[number]);
    size_t object = 0;
    for (size_t count = setup->scene.count; count > 1; count -= count / 2)
        if (list->starts[object + count / 2] <= number)
            object += count / 2;
    ph_vec3 position = ph_model_vertex(setup->scene.objects[object].model, number - list->starts[object]);
    return transform(setup, object, part_of_vertex(list, object, number), ph_vec4_from(position, 1));
}

ph_transformed_vertex ph_vertex_list_vertex(const ph_vertex_list *list, uint64_t number) {
    if (!list->numbers)
        return transform_uncut(list, number);
    if (number < list->kept_count)
        return transform_uncut(list, list->kept[number]);
    const ph_new_vertex *added = list->added[number - list->kept_count];
    ph_transformed_vertex point = transform(list->setup, added->object, added->part, added->position);
    point.clip = added->clip;
    return point;
}

static bool next_uncut(const ph_vertex_list *list, ph_primitive_cursor *cursor, ph_primitive *primitive) {
    const ph_scene *scene = &list->setup->scene;
    while (cursor->object < scene->count &&
           cursor->index == ph_model_shape_count(scene->objects[cursor->object].model, cursor->shape)) {
        cursor->object++;
        cursor->index = 0;
    }
    if (!list->starts || cursor->object == scene->count)
        return false;
    uint32_t vertices[3];
    (void)ph_model_primitive(scene->objects[cursor->object].model, cursor->shape, cursor->index++, vertices);
    for (size_t i = 0; i < 3; i++) /* a line's end is given twice */
        primitive->corners[i] = list->starts[cursor->object] + vertices[PH_MIN(i, cursor->shape - 1)];
    primitive->source = cursor->source++;
    return true;
}

static unsigned outcode_of(const ph_vertex_list *list, uint64_t vertex) {
    return list->numbers[vertex] >= OUTSIDE ? list->numbers[vertex] - OUTSIDE : 0;
}

static bool is_inside(const ph_vertex_list *list, const ph_primitive *primitive) {
    const uint64_t *corners = primitive->corners;
    return !(outcode_of(list, corners[0]) | outcode_of(list, corners[1]) | outcode_of(list, corners[2]));
}

bool ph_vertex_list_next(const ph_vertex_list *list, ph_primitive_cursor *cursor, ph_primitive *primitive) {
    if (!list->numbers)
        return next_uncut(list, cursor, primitive);
    const ph_primitive *pieces = list->pieces[cursor->shape].items;
    do {
        if (cursor->piece < list->pieces[cursor->shape].count && pieces[cursor->piece].source < cursor->source) {
            *primitive = pieces[cursor->piece++];
            return true;
        }
        if (!next_uncut(list, cursor, primitive))
            return false;
    } while (!is_inside(list, primitive));
    for (int i = 0; i < 3; i++)
        primitive->corners[i] = list->numbers[primitive->corners[i]];
    return true;
}

static double *coordinate_of(ph_vec4 *clip, int plane) {
    return plane < 2 ? &clip->x : plane < 4 ? &clip->y : &clip->z;
}

static double inside_by(ph_vec4 clip, int plane) {
    return clip.w + (plane % 2 ? -1 : 1) * *coordinate_of(&clip, plane);
}

static ph_vec4 between(ph_vec4 from, ph_vec4 to, double share) {
    return ph_vec4_combine(1, from, share, ph_vec4_combine(1, to, -1, from));
}

/* Always from the inside end, so that the triangles on both sides of an edge get the very same vertex. */
static ph_new_vertex crossing(const ph_new_vertex *in, const ph_new_vertex *out, int plane) {
    double share = inside_by(in->clip, plane) / (inside_by(in->clip, plane) - inside_by(out->clip, plane));
    ph_new_vertex cut = {in->object, in->part, between(in->position, out->position, share),
                         between(in->clip, out->clip, share), UINT64_MAX};
    *coordinate_of(&cut.clip, plane) = plane % 2 ? cut.clip.w : -cut.clip.w;
    return cut;
}

/* Sutherland and Hodgman's step. A line is a polygon that isn't closed. */
static void cut_by_plane(polygon *shape, int plane, bool closed) {
    polygon whole = *shape;
    shape->count = 0;
    for (int i = 0; i < whole.count && shape->count + 2 <= MOST_CORNERS; i++) {
        const ph_new_vertex *from = &whole.corners[i], *to = &whole.corners[(i + 1) % whole.count];
        double before = inside_by(from->clip, plane), after = inside_by(to->clip, plane);
        if (before >= 0)
            shape->corners[shape->count++] = *from;
        if ((closed || i + 1 < whole.count) && ((before > 0 && after < 0) || (before < 0 && after > 0)))
            shape->corners[shape->count++] = before > 0 ? crossing(from, to, plane) : crossing(to, from, plane);
    }
}

static int compare_places(const void *a, const void *b) {
    return memcmp(a, b, offsetof(ph_new_vertex, clip));
}

static bool give_number(ph_vertex_list *list, ph_new_vertex *corner) {
    ph_new_vertex **found = tfind(corner, &list->added_by_place, compare_places);
    if (found) {
        corner->number = (*found)->number;
        return true;
    }
    ph_new_vertex *added = PH_NEW(&list->arena, ph_new_vertex, 1);
    if (!added || !ph_grow(&list->added, &list->added_capacity, list->added_count + 1, sizeof(void *)))
        return false;
    corner->number = list->kept_count + list->added_count;
    *added = *corner;
    for (int plane = 0; plane < 6; plane += 2) /* rounding leaves none outside */
        *coordinate_of(&added->clip, plane) =
            PH_CLAMP(*coordinate_of(&added->clip, plane), -added->clip.w, added->clip.w);
    list->added[list->added_count++] = added;
    return tsearch(added, &list->added_by_place, compare_places) != NULL;
}

static bool cut_primitive(ph_vertex_list *list, const ph_primitive_cursor *cursor, const ph_primitive *primitive) {
    int corners = (int)cursor->shape;
    polygon shape = {.count = corners};
    for (int i = 0; i < corners; i++) {
        uint64_t vertex = primitive->corners[i];
        ph_transformed_vertex point = transform_uncut(list, vertex);
        shape.corners[i] =
            (ph_new_vertex){(uint32_t)cursor->object, part_of_vertex(list, cursor->object, vertex), point.object,
                            point.clip, outcode_of(list, vertex) ? UINT64_MAX : list->numbers[vertex]};
    }
    for (int plane = 0; plane < 6; plane++)
        cut_by_plane(&shape, plane, cursor->shape == PH_SHAPE_TRIANGLE);
    if (shape.count < corners)
        return true;
    for (int i = 0; i < shape.count; i++)
        if (shape.corners[i].number == UINT64_MAX && !give_number(list, &shape.corners[i]))
            return false;
    for (int last = corners - 1; last < shape.count; last++) {
        size_t *count = &list->pieces[cursor->shape].count;
        if (!ph_grow(&list->pieces[cursor->shape].items, &list->pieces[cursor->shape].capacity, *count + 1,
                     sizeof(ph_primitive)))
            return false;
        list->pieces[cursor->shape].items[(*count)++] = (ph_primitive){
            {shape.corners[0].number, shape.corners[PH_MAX(last - 1, 1)].number, shape.corners[last].number},
            primitive->source};
    }
    return true;
}

static bool carry_on(uint64_t done, const ph_runner *runner, ph_error *error) {
    if (done % BETWEEN_PAUSES)
        return true;
    ph_worker_pause(runner->worker);
    return ph_deadline_check(runner->deadline, error);
}

static bool cut_primitives(ph_vertex_list *list, ph_shape shape, const ph_runner *runner, ph_error *error) {
    ph_primitive_cursor cursor = {.shape = shape};
    uint64_t whole = 0;
    for (ph_primitive primitive; next_uncut(list, &cursor, &primitive);) {
        const uint64_t *corners = primitive.corners;
        if (is_inside(list, &primitive))
            whole++;
        else if (!(outcode_of(list, corners[0]) & outcode_of(list, corners[1]) & outcode_of(list, corners[2])) &&
                 !cut_primitive(list, &cursor, &primitive))
            return ph_fail_memory(error);
        if (!carry_on(cursor.source, runner, error))
            return false;
    }
    list->primitive_counts[shape] = whole + list->pieces[shape].count;
    return true;
}

bool ph_vertex_list_cut(ph_vertex_list *list, const ph_runner *runner, ph_error *error) {
    if (list->vertex_count >= OUTSIDE)
        return ph_fail(error, PH_TOO_LARGE, "/clip", "can't number so many vertices; cut fewer objects at a time");
    if (!(list->numbers = PH_NEW(&list->arena, uint32_t, list->vertex_count)) ||
        !(list->kept = PH_NEW(&list->arena, uint32_t, list->vertex_count)))
        return ph_fail_memory(error);
    for (uint32_t i = 0; i < list->vertex_count; i++) {
        ph_vec4 clip = transform_uncut(list, i).clip;
        unsigned outcode = isfinite(clip.x + clip.y + clip.z + clip.w) ? ph_outcode(clip) : 63;
        list->numbers[i] = outcode ? OUTSIDE + outcode : (uint32_t)list->kept_count;
        if (!outcode)
            list->kept[list->kept_count++] = i;
        if (!carry_on(i + 1, runner, error))
            return false;
    }
    if (!cut_primitives(list, PH_SHAPE_TRIANGLE, runner, error) || !cut_primitives(list, PH_SHAPE_LINE, runner, error))
        return false;
    list->vertex_count = list->kept_count + list->added_count;
    return true;
}
