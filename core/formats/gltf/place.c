/* One instance of a glTF primitive: morphed, then skinned or moved, into the mesh. */
#include "core/formats/gltf/primitive.h"

/* Vertices or triangles that one thread takes at a time. */
enum { RANGE = 4096 };

typedef struct {
    double weight;
    ph_accessor positions, channels[PH_CHANNEL_COUNT];
} morph_target;

typedef struct {
    const ph_gltf_primitive *primitive;
    const ph_gltf_pose *pose;
    morph_target *targets; /* those with some weight */
    size_t target_count;
    bool is_skinned, is_mirrored;
    /* Where it is in the mesh. */
    uint32_t first_vertex, *triangles;
    ph_vec3 *positions;
    float *channels[PH_CHANNEL_COUNT];
} instance;

static void copy_vertices(const instance *own, size_t first, size_t end) {
    const ph_gltf_primitive *primitive = own->primitive;
    const ph_accessor positions = primitive->positions;
    bool is_plain = positions.type == PH_F32 && positions.width >= 3;
    for (size_t i = first; i < end; i++) {
        size_t element = ph_gltf_element(primitive, i);
        const uint8_t *at = positions.data + element * positions.stride;
        own->positions[i] = is_plain ? (ph_vec3){ph_f32_at(at), ph_f32_at(at + 4), ph_f32_at(at + 8)}
                                     : ph_accessor_vec3(&positions, element);
    }
    for (int channel = 0; channel < PH_CHANNEL_COUNT; channel++)
        if (own->channels[channel])
            ph_accessor_copy(&primitive->channels[channel], primitive->picks, first, end, own->channels[channel],
                             ph_channel_width(channel));
}

static void add_morph(const instance *own, const morph_target *target, size_t first, size_t end) {
    const ph_gltf_primitive *primitive = own->primitive;
    for (size_t i = first; target->positions.count && i < end; i++) {
        ph_vec3 shift = ph_accessor_vec3(&target->positions, ph_gltf_element(primitive, i));
        own->positions[i] = ph_vec3_add(own->positions[i], ph_vec3_scale(shift, target->weight));
    }
    for (int channel = 0; channel < PH_CHANNEL_COUNT; channel++) {
        const ph_accessor *shifts = &target->channels[channel];
        size_t width = ph_channel_width(channel);
        for (size_t i = first; shifts->count && i < end; i++)
            for (size_t k = 0; k < width; k++)
                own->channels[channel][i * width + k] +=
                    (float)(target->weight * ph_accessor_at(shifts, ph_gltf_element(primitive, i), k));
    }
}

static bool read_target(ph_gltf *gltf, const instance *own, const cJSON *json, morph_target *target) {
    static const char *const names[PH_CHANNEL_COUNT] = {
        [PH_NORMALS] = "NORMAL", [PH_TANGENTS] = "TANGENT", [PH_COLORS] = "COLOR_0"};
    bool ok = ph_gltf_accessor(gltf, ph_member(json, "POSITION"), &target->positions);
    for (int channel = 0; ok && channel < PH_CHANNEL_COUNT; channel++)
        if (names[channel] && own->channels[channel])
            ok = ph_gltf_accessor(gltf, ph_member(json, names[channel]), &target->channels[channel]);
    return ok;
}

static bool read_targets(ph_gltf *gltf, instance *own) {
    const cJSON *targets = ph_member(own->primitive->json, "targets"), *weights = own->pose->morph_weights;
    if (!targets || !weights)
        return true;
    own->targets = PH_NEW(ph_worker_arena(gltf->import->source->worker), morph_target, cJSON_GetArraySize(weights));
    if (!own->targets)
        return ph_fail_memory(gltf->import->error);
    for (const cJSON *json = targets->child, *weight = weights->child; json && weight;
         json = json->next, weight = weight->next) {
        morph_target target = {.weight = weight->valuedouble};
        if (target.weight == 0)
            continue;
        if (read_target(gltf, own, json, &target))
            own->targets[own->target_count++] = target;
        else if (!ph_import_forgive(gltf->import, "a morph target"))
            return false;
    }
    return true;
}

/* The weights are made to add up to 1. A vertex with none moves with its node. */
static ph_mat4 blend_joints(const ph_gltf_primitive *primitive, const ph_gltf_pose *pose, size_t element) {
    ph_mat4 sum = {0};
    double total = 0;
    for (size_t i = 0; i < 4 * (size_t)PH_SKIN_SETS; i++) {
        double weight = ph_accessor_at(&primitive->weights[i / 4], element, i % 4);
        double joint = weight > 0 ? ph_accessor_at(&primitive->joints[i / 4], element, i % 4) : -1;
        if (!(joint >= 0 && joint < (double)pose->joint_count))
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

static void move(const instance *own, size_t first, size_t end) {
    ph_mat4 matrix = own->pose->matrix, for_normals = ph_mat4_for_normals(matrix);
    for (size_t i = first; i < end; i++) {
        if (own->is_skinned) {
            matrix = blend_joints(own->primitive, own->pose, ph_gltf_element(own->primitive, i));
            for_normals = ph_mat4_for_normals(matrix);
        }
        own->positions[i] = ph_mat4_affine_point(&matrix, own->positions[i]);
        if (own->channels[PH_NORMALS])
            turn(&for_normals, own->channels[PH_NORMALS] + 3 * i);
        if (own->channels[PH_TANGENTS]) {
            float *tangent = own->channels[PH_TANGENTS] + 4 * i;
            turn(&matrix, tangent);
            tangent[3] = (tangent[3] < 0) != own->is_mirrored ? -1 : 1;
        }
    }
}

static void write_vertices(void *context, size_t range, ph_worker *worker) {
    const instance *own = context;
    size_t first = range * RANGE, end = PH_MIN(first + RANGE, own->primitive->vertex_count);
    (void)worker;
    copy_vertices(own, first, end);
    for (size_t i = 0; i < own->target_count; i++)
        add_morph(own, &own->targets[i], first, end);
    move(own, first, end);
}

static uint32_t corner_at(const ph_gltf_primitive *primitive, uint32_t first, size_t place) {
    return first + (primitive->indices ? primitive->indices[place] : (uint32_t)place);
}

static void write_triangles(void *context, size_t range, ph_worker *worker) {
    const instance *own = context;
    const ph_gltf_primitive *primitive = own->primitive;
    uint32_t *out = own->triangles, first = own->first_vertex;
    size_t end = PH_MIN((range + 1) * RANGE, primitive->count), swapped = own->is_mirrored;
    ph_gltf_mode mode = primitive->mode;
    (void)worker;
    for (size_t i = range * RANGE; i < end; i++) {
        size_t a = 3 * i, b = a + 1, c = a + 2;
        if (mode == PH_STRIP)
            a = i, b = i + 1 + i % 2, c = i + 2 - i % 2;
        else if (mode == PH_FAN)
            a = i + 1, b = i + 2, c = 0;
        out[3 * i] = corner_at(primitive, first, a);
        out[3 * i + 1 + swapped] = corner_at(primitive, first, b);
        out[3 * i + 2 - swapped] = corner_at(primitive, first, c);
    }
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

static bool add_vertices(ph_gltf *gltf, instance *own) {
    ph_builder *builder = gltf->import->builder;
    size_t count = own->primitive->vertex_count;
    if (!(own->positions = ph_build_vertices(builder, count)))
        return false;
    for (int channel = 0; channel < PH_CHANNEL_COUNT; channel++)
        if (own->primitive->channels[channel].count &&
            !(own->channels[channel] = ph_build_vertex_values(builder, channel, count)))
            return false;
    ph_worker *worker = gltf->import->source->worker;
    ph_arena checkpoint = *ph_worker_arena(worker);
    bool ok = read_targets(gltf, own);
    if (ok)
        ph_parallel_for(worker, (count + RANGE - 1) / RANGE, write_vertices, own);
    ph_arena_rewind(ph_worker_arena(worker), checkpoint);
    return ok;
}

bool ph_gltf_place_primitive(ph_gltf *gltf, const ph_gltf_primitive *primitive, const ph_gltf_pose *pose) {
    ph_builder *builder = gltf->import->builder;
    instance own = {.primitive = primitive,
                    .pose = pose,
                    .is_skinned = pose->joint_count && primitive->weights[0].count,
                    .first_vertex = (uint32_t)builder->raw.vertex_count};
    ph_mat4 matrix = own.is_skinned ? blend_joints(primitive, pose, ph_gltf_element(primitive, 0)) : pose->matrix;
    own.is_mirrored = ph_mat4_mirrors(&matrix);
    if (!add_vertices(gltf, &own))
        return false;
    if (primitive->mode < PH_TRIANGLES)
        return add_loose_geometry(builder, primitive, own.first_vertex);
    if (!(own.triangles = ph_build_triangles(builder, primitive->count, primitive->material.number)))
        return false;
    ph_parallel_for(gltf->import->source->worker, (primitive->count + RANGE - 1) / RANGE, write_triangles, &own);
    return true;
}
