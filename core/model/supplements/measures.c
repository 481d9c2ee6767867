/* The area and the volume of each part, from the file's own coordinates. */
#include "core/base/scratch.h"
#include "core/model/supplements/makers.h"
#include "core/model/supplements/volume.h"

static size_t triangles_in(const ph_stored_segment *segment) {
    return segment[1].first.triangles - segment->first.triangles;
}

static void fetch(const ph_model *model, const ph_stored_segment *segment, size_t triangle, ph_vec3 corners[3]) {
    const uint32_t *vertices = model->triangles.items + 3 * (segment->stored.triangles + triangle);
    for (int k = 0; k < 3; k++)
        corners[k] = model->positions.items[PH_MIN(vertices[k], model->positions.count - 1)];
}

static double area_of(const ph_model *model, const ph_stored_segment *segment) {
    const ph_mat4 *matrix = &model->parts.items[segment->part].matrix;
    double doubled = 0;
    ph_vec3 p[3];
    for (size_t i = 0; i < triangles_in(segment); i++) {
        fetch(model, segment, i, p);
        doubled += ph_vec3_length(ph_vec3_cross(ph_mat4_direction(matrix, ph_vec3_sub(p[1], p[0])),
                                                ph_mat4_direction(matrix, ph_vec3_sub(p[2], p[0]))));
    }
    return doubled / 2;
}

/* Of these segments together, as they are stored. */
static bool find_volume(const ph_model *model, const uint32_t *members, size_t count, ph_arena *arena, double *volume) {
    const ph_stored_segment *segments = model->segments.items;
    size_t faces = 0;
    for (size_t i = 0; i < count; i++)
        faces += triangles_in(&segments[members[i]]);
    ph_arena checkpoint = *arena;
    ph_surface surface;
    ph_vec3 corners[3];
    bool ok = ph_surface_start(&surface, faces, arena);
    for (size_t i = 0; i < count; i++)
        for (size_t triangle = 0; ok && triangle < triangles_in(&segments[members[i]]); triangle++) {
            fetch(model, &segments[members[i]], triangle, corners);
            ok = ph_surface_add(&surface, corners);
        }
    ok = ok && ph_surface_volume(&surface, volume);
    ph_arena_rewind(arena, checkpoint);
    return ok;
}

/* The segments, part after part. `starts` gets where each part's are, and an end. */
static void sort_segments(const ph_model *model, uint32_t *starts, uint32_t *members) {
    for (size_t i = 0; i + 1 < model->segments.count; i++)
        starts[model->segments.items[i].part + 1]++;
    ph_counts_to_starts(starts + 1, model->parts.count);
    for (uint32_t i = 0; i + 1 < model->segments.count; i++)
        members[starts[model->segments.items[i].part + 1]++] = i;
}

/* Parts that are open may be the patches of one closed surface. */
static bool measure_whole(const ph_model *model, ph_measures *measures, uint32_t *members, ph_arena *arena) {
    ph_measures *whole = &measures[model->parts.count];
    *whole = (ph_measures){0, model->triangle_count ? 0 : NAN};
    size_t open_count = 0, open_parts = 0;
    for (size_t i = 0; i < model->parts.count; i++) {
        bool is_patch = isnan(measures[i].volume) && model->parts.items[i].mesh == PH_MERGED_MESH;
        open_parts += is_patch && model->parts.items[i].triangle_count;
        whole->area += measures[i].area;
        whole->volume += is_patch || !model->parts.items[i].triangle_count ? 0 : measures[i].volume;
    }
    for (uint32_t i = 0; i + 1 < model->segments.count; i++) {
        uint32_t part = model->segments.items[i].part;
        if (isnan(measures[part].volume) && model->parts.items[part].mesh == PH_MERGED_MESH)
            members[open_count++] = i;
    }
    double patched = open_parts ? NAN : 0;
    bool ok = open_parts < 2 || find_volume(model, members, open_count, arena, &patched);
    whole->volume += patched;
    return ok;
}

bool ph_measure_parts(const ph_model *model, ph_measures *measures, ph_arena *arena) {
    uint32_t *starts = PH_NEW_ZEROED(arena, uint32_t, model->parts.count + 1);
    uint32_t *members = PH_NEW(arena, uint32_t, model->segments.count);
    double *volumes = PH_NEW_ZEROED(arena, double, model->mesh_set.records.count); /* 0 until a mesh's is known */
    if (!starts || !members || !volumes)
        return false;
    sort_segments(model, starts, members);
    for (size_t i = 0; i < model->parts.count; i++) {
        const ph_part *part = &model->parts.items[i];
        if ((part->mesh == PH_MERGED_MESH || volumes[part->mesh] == 0) &&
            !find_volume(model, members + starts[i], starts[i + 1] - starts[i], arena, &volumes[part->mesh]))
            return false;
        measures[i] = (ph_measures){0, volumes[part->mesh] * fabs(ph_mat4_determinant(part->matrix))};
        for (size_t member = starts[i]; member < starts[i + 1]; member++)
            measures[i].area += area_of(model, &model->segments.items[members[member]]);
    }
    return measure_whole(model, measures, members, arena);
}
