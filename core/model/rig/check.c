/* Every index in a saved rig. Its numbers may be anything, since a pose mends what comes out of them. */
#include "core/model/assemble.h"

#include <string.h>

static bool fits(uint64_t first, uint64_t count, size_t size) {
    return first <= size && count <= size - first;
}

static bool holds(ph_stretch stretch, size_t size) {
    return fits(stretch.first, stretch.count, size);
}

static bool are_finite(const double *values, size_t count) {
    bool finite = true;
    for (size_t i = 0; i < count; i++)
        finite &= isfinite(values[i]) != 0;
    return finite;
}

static bool rides_on_a_node(const ph_rig *rig, uint32_t node) {
    return !rig->clips.count || node < rig->nodes.count;
}

static bool lights_and_cameras_are_sound(const ph_model *model) {
    const ph_rig *rig = &model->rig;
    bool sound = true;
    for (size_t i = 0; i < rig->lights.count; i++) {
        const ph_file_light *light = &rig->lights.items[i];
        const double values[] = {light->intensity,
                                 light->range,
                                 light->inner_angle,
                                 light->outer_angle,
                                 ph_vec3_dot(light->position, light->position),
                                 ph_vec3_dot(light->direction, light->direction)};
        sound &= light->kind <= PH_LIGHT_SPOT && rides_on_a_node(rig, light->node) && are_finite(light->color, 3) &&
                 are_finite(values, PH_COUNT(values));
    }
    for (size_t i = 0; i < rig->cameras.count; i++) {
        const ph_file_camera *camera = &rig->cameras.items[i];
        sound &= camera->name < model->names.count && camera->node_name < model->names.count &&
                 rides_on_a_node(rig, camera->node);
    }
    return sound;
}

static bool variants_are_sound(const ph_model *model) {
    const ph_rig *rig = &model->rig;
    bool sound = true;
    for (size_t i = 0; i < rig->variants.count; i++)
        sound &= rig->variants.items[i] < model->names.count;
    for (size_t i = 0; i < rig->swaps.count; i++)
        sound &= PH_MAX(rig->swaps.items[i].material, rig->swaps.items[i].replacement) < model->materials.count;
    return sound;
}

static bool track_is_sound(const ph_rig *rig, const ph_track *track) {
    bool has_target = track->path == PH_PATH_WEIGHTS
                          ? fits(track->target, track->width, rig->weights.count)
                          : track->target < rig->nodes.count && track->width == 3U + (track->path == PH_PATH_ROTATION);
    return has_target && track->path <= PH_PATH_WEIGHTS && track->interpolation <= PH_CUBIC_SPLINE &&
           track->key_count && track->width <= INT32_MAX / 2 &&
           fits(track->times, track->key_count, rig->numbers.count) &&
           fits(track->values, ph_track_value_count(track), rig->numbers.count);
}

static bool clips_are_sound(const ph_model *model) {
    const ph_rig *rig = &model->rig;
    bool sound = true;
    for (size_t i = 0; i < rig->clips.count; i++) {
        const ph_clip *clip = &rig->clips.items[i];
        sound &= clip->name < model->names.count && isfinite(clip->duration) && holds(clip->tracks, rig->tracks.count);
    }
    for (size_t i = 0; i < rig->tracks.count; i++)
        sound &= track_is_sound(rig, &rig->tracks.items[i]);
    for (size_t i = 0; i < rig->nodes.count; i++)
        sound &= rig->nodes.items[i].parent == PH_NONE || rig->nodes.items[i].parent < i;
    for (size_t i = 0; i < rig->joints.count; i++)
        sound &= rig->joints.items[i].node < rig->nodes.count;
    return sound;
}

/* Each stretch starts at `next` or later, so that all of them together take no longer to go through than the array. */
static bool follows(ph_stretch stretch, size_t size, size_t *next) {
    bool does = holds(stretch, size) && (!stretch.count || stretch.first >= *next);
    *next = stretch.count ? (size_t)stretch.first + stretch.count : *next;
    return does;
}

static bool morph_is_sound(const ph_rig *rig, const ph_morph *morph, size_t vertex_count, size_t *next_shift) {
    bool sound = morph->weight < rig->weights.count && morph->what < PH_POSED_COUNT &&
                 follows(morph->shifts, rig->shifts.count, next_shift);
    for (size_t i = 0; sound && i < morph->shifts.count; i++)
        sound = rig->shifts.items[morph->shifts.first + i].vertex < vertex_count;
    return sound;
}

static bool bindings_are_sound(const ph_model *model) {
    const ph_rig *rig = &model->rig;
    const bool has[PH_POSED_COUNT] = {true, rig->normals.count, rig->tangents.count, rig->colors.count};
    size_t next_vertex = 0, next_morph = 0, next_shift = 0;
    bool sound = true;
    for (size_t i = 0; sound && i < rig->bindings.count; i++) {
        const ph_binding *binding = &rig->bindings.items[i];
        uint64_t count = binding->vertices.count;
        sound = follows(binding->vertices, model->positions.count, &next_vertex) &&
                holds(binding->joints, rig->joints.count) && follows(binding->morphs, rig->morphs.count, &next_morph) &&
                binding->node < rig->nodes.count &&
                fits(binding->first_influence, count * binding->influence_count, rig->influences.count) &&
                binding->unposed[PH_POSED_POSITION] != PH_NONE;
        for (int what = 0; what < PH_POSED_COUNT; what++)
            sound &= binding->unposed[what] == PH_NONE ||
                     (has[what] && fits(binding->unposed[what], count * ph_posed_width(what), rig->numbers.count));
        for (size_t k = 0; sound && k < binding->morphs.count; k++)
            sound = morph_is_sound(rig, &rig->morphs.items[binding->morphs.first + k], count, &next_shift);
    }
    return sound;
}

static bool is_among(uint32_t vertex, ph_counts first, ph_counts end) {
    return vertex >= first.vertices && vertex < end.vertices;
}

static bool uses_own_vertices(const ph_model *model, ph_counts first, ph_counts end) {
    bool does = true;
    for (size_t i = 3 * first.triangles; i < 3 * end.triangles; i++)
        does &= is_among(model->triangles.items[i], first, end);
    for (size_t i = 2 * first.lines; i < 2 * end.lines; i++)
        does &= is_among(model->lines.items[i].vertex, first, end);
    for (size_t i = first.points; i < end.points; i++)
        does &= is_among(model->points.items[i].vertex, first, end);
    return does;
}

/* Each part is one segment, which either shares an earlier one or has the next stretch of what is stored. */
static bool segments_are_in_order(const ph_model *model) {
    const ph_stored_segment *segments = model->segments.items;
    const ph_counts all = {model->positions.count, model->triangles.count / 3, model->lines.count / 2,
                           model->points.count};
    ph_counts end = {0};
    bool sound = model->segments.count == model->parts.count + 1;
    for (size_t i = 0; sound && i < model->parts.count; i++) {
        uint32_t shared = segments[i].shared;
        if (shared < i) {
            sound = segments[shared].shared == shared;
            continue;
        }
        sound = (shared == i || shared == PH_NONE) && memcmp(&segments[i].stored, &end, sizeof end) == 0;
        end = ph_stored_end(&segments[i]);
        sound = sound && uses_own_vertices(model, segments[i].stored, end);
    }
    return sound && memcmp(&end, &all, sizeof end) == 0;
}

/* A pose is prepared from these, so they must be all that raw.h promises. */
static bool geometry_is_sound(const ph_model *model) {
    const ph_rig *rig = &model->rig;
    size_t vertices = model->positions.count;
    const size_t counts[][2] = {
        {rig->normals.count, 3 * vertices},    {rig->tangents.count, 4 * vertices},
        {rig->colors.count, 4 * vertices},     {rig->uvs.count, 2 * vertices},
        {rig->second_uvs.count, 2 * vertices}, {rig->triangle_materials.count, model->triangles.count / 3}};
    bool sound = model->triangles.count % 3 == 0 && model->lines.count % 2 == 0;
    for (size_t i = 0; i < PH_COUNT(counts); i++)
        sound &= !counts[i][0] || counts[i][0] == counts[i][1];
    for (size_t i = 0; i < rig->triangle_materials.count; i++)
        sound &= rig->triangle_materials.items[i] < model->materials.count;
    return sound && segments_are_in_order(model);
}

bool ph_rig_is_sound(const ph_model *model) {
    return lights_and_cameras_are_sound(model) && variants_are_sound(model) &&
           (!model->rig.clips.count ||
            (clips_are_sound(model) && bindings_are_sound(model) && geometry_is_sound(model)));
}
