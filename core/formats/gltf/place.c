/* One instance of a glTF primitive: morphed, then skinned or moved, into the mesh. */
#include "core/formats/gltf/primitive.h"

/* Where the instance's vertices are in the mesh. */
typedef struct {
    const ph_gltf_primitive *primitive;
    ph_vec3 *positions;
    float *channels[PH_CHANNEL_COUNT];
} instance;

static size_t element_of(const ph_gltf_primitive *primitive, size_t vertex) {
    return primitive->picks ? primitive->picks[vertex] : vertex;
}

static bool copy_vertices(ph_builder *builder, instance *own) {
    const ph_gltf_primitive *primitive = own->primitive;
    if (!(own->positions = ph_build_vertices(builder, primitive->vertex_count)))
        return false;
    for (size_t i = 0; i < primitive->vertex_count; i++)
        own->positions[i] = ph_accessor_vec3(&primitive->positions, element_of(primitive, i));
    for (int channel = 0; channel < PH_CHANNEL_COUNT; channel++) {
        const ph_accessor *accessor = &primitive->channels[channel];
        if (!accessor->count)
            continue;
        float *values = own->channels[channel] = ph_build_vertex_values(builder, channel, primitive->vertex_count);
        if (!values)
            return false;
        size_t width = ph_channel_width(channel);
        for (size_t i = 0; i < primitive->vertex_count; i++)
            for (size_t k = 0; k < PH_MIN(width, accessor->width); k++)
                values[i * width + k] = (float)ph_accessor_at(accessor, element_of(primitive, i), k);
    }
    return true;
}

static bool add_morph(ph_gltf *gltf, const instance *own, const cJSON *target, double weight) {
    const ph_gltf_primitive *primitive = own->primitive;
    ph_accessor shifts;
    if (!ph_gltf_accessor(gltf, ph_member(target, "POSITION"), &shifts))
        return false;
    for (size_t i = 0; shifts.count && i < primitive->vertex_count; i++)
        own->positions[i] =
            ph_vec3_add(own->positions[i], ph_vec3_scale(ph_accessor_vec3(&shifts, element_of(primitive, i)), weight));
    static const char *const names[PH_CHANNEL_COUNT] = {
        [PH_NORMALS] = "NORMAL", [PH_TANGENTS] = "TANGENT", [PH_COLORS] = "COLOR_0"};
    for (int channel = 0; channel < PH_CHANNEL_COUNT; channel++) {
        if (!names[channel] || !own->channels[channel])
            continue;
        if (!ph_gltf_accessor(gltf, ph_member(target, names[channel]), &shifts))
            return false;
        size_t width = ph_channel_width(channel);
        for (size_t i = 0; shifts.count && i < primitive->vertex_count * width; i++)
            own->channels[channel][i] +=
                (float)(weight * ph_accessor_at(&shifts, element_of(primitive, i / width), i % width));
    }
    return true;
}

static bool morph(ph_gltf *gltf, const instance *own, const cJSON *weights) {
    const cJSON *targets = ph_member(own->primitive->json, "targets");
    const cJSON *target = targets ? targets->child : NULL, *weight = weights ? weights->child : NULL;
    for (; target && weight; target = target->next, weight = weight->next)
        if (weight->valuedouble != 0 && !add_morph(gltf, own, target, weight->valuedouble) &&
            !ph_import_forgive(gltf->import, "a morph target"))
            return false;
    return true;
}

/* The weights are made to add up to 1. A vertex with none moves with its node. */
static ph_mat4 blend_joints(const ph_gltf_primitive *primitive, const ph_gltf_pose *pose, size_t element) {
    ph_mat4 sum = {0};
    double total = 0;
    for (size_t i = 0; i < 4 * (size_t)PH_SKIN_SETS; i++) {
        double weight = ph_accessor_at(&primitive->weights[i / 4], element, i % 4);
        double joint = ph_accessor_at(&primitive->joints[i / 4], element, i % 4);
        if (!(weight > 0 && joint >= 0 && joint < (double)pose->joint_count))
            continue;
        total += weight;
        for (int k = 0; k < 16; k++)
            sum.m[k / 4][k % 4] += weight * pose->joints[(size_t)joint].m[k / 4][k % 4];
    }
    for (int k = 0; total > 0 && k < 16; k++)
        sum.m[k / 4][k % 4] /= total;
    return total > 0 ? sum : pose->matrix;
}

static void turn(const ph_mat4 *matrix, float *direction) {
    ph_place_direction(matrix, (ph_vec3){direction[0], direction[1], direction[2]}, direction);
}

/* Returns whether that mirrored it. */
static bool move(const instance *own, const ph_gltf_pose *pose) {
    const ph_gltf_primitive *primitive = own->primitive;
    bool is_skinned = pose->joint_count && primitive->weights[0].count;
    ph_mat4 matrix = is_skinned ? blend_joints(primitive, pose, element_of(primitive, 0)) : pose->matrix;
    ph_mat4 for_normals = ph_mat4_for_normals(matrix);
    bool is_mirrored = ph_is_mirror(&matrix);
    for (size_t i = 0; i < primitive->vertex_count; i++) {
        if (is_skinned) {
            matrix = blend_joints(primitive, pose, element_of(primitive, i));
            for_normals = ph_mat4_for_normals(matrix);
        }
        own->positions[i] = ph_place_point(&matrix, own->positions[i]);
        if (own->channels[PH_NORMALS])
            turn(&for_normals, own->channels[PH_NORMALS] + 3 * i);
        if (own->channels[PH_TANGENTS]) {
            float *tangent = own->channels[PH_TANGENTS] + 4 * i;
            turn(&matrix, tangent);
            tangent[3] = (tangent[3] < 0) != is_mirrored ? -1 : 1;
        }
    }
    return is_mirrored;
}

static uint32_t corner_at(const ph_gltf_primitive *primitive, uint32_t first, size_t place) {
    return first + (primitive->indices ? primitive->indices[place] : (uint32_t)place);
}

static bool add_triangles(ph_builder *builder, const ph_gltf_primitive *primitive, uint32_t first, bool is_mirrored) {
    uint32_t *out = ph_build_triangles(builder, primitive->count, primitive->material.number);
    for (size_t i = 0; out && i < primitive->count; i++) {
        const size_t list[3] = {3 * i, 3 * i + 1, 3 * i + 2}, strip[3] = {i, i + 1 + i % 2, i + 2 - i % 2},
                     fan[3] = {i + 1, i + 2, 0};
        const size_t *places = primitive->mode == PH_TRIANGLES ? list : primitive->mode == PH_STRIP ? strip : fan;
        out[3 * i] = corner_at(primitive, first, places[0]);
        out[3 * i + 1] = corner_at(primitive, first, places[1 + is_mirrored]);
        out[3 * i + 2] = corner_at(primitive, first, places[2 - is_mirrored]);
    }
    return out;
}

static bool add_loose_geometry(ph_builder *builder, const ph_gltf_primitive *primitive, uint32_t first) {
    bool ok = true;
    for (size_t i = 0; ok && i < primitive->count; i++) {
        size_t from = primitive->mode == PH_LINES ? 2 * i : i;
        size_t to = primitive->mode == PH_LINE_LOOP ? (from + 1) % primitive->count : from + 1;
        uint32_t vertex = corner_at(primitive, first, from), material = primitive->material.number;
        ok = primitive->mode == PH_POINTS ? ph_build_point(builder, vertex, material)
                                          : ph_build_line(builder, vertex, corner_at(primitive, first, to), material);
    }
    return ok;
}

bool ph_gltf_place_primitive(ph_gltf *gltf, const ph_gltf_primitive *primitive, const ph_gltf_pose *pose) {
    ph_builder *builder = gltf->import->builder;
    uint32_t first = (uint32_t)builder->raw.vertex_count;
    instance own = {.primitive = primitive};
    if (!copy_vertices(builder, &own) || !morph(gltf, &own, pose->morph_weights))
        return false;
    bool is_mirrored = move(&own, pose);
    return primitive->mode >= PH_TRIANGLES ? add_triangles(builder, primitive, first, is_mirrored)
                                           : add_loose_geometry(builder, primitive, first);
}
