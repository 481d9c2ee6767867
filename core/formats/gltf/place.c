/* One instance of a glTF primitive: morphed, then skinned or moved, into the mesh. */
#include "core/formats/gltf/primitive.h"

/* Vertices or triangles that one thread takes at a time. */
enum { RANGE = 4096 };

typedef struct {
    const ph_gltf_primitive *primitive;
    bool is_mirrored;
    /* Where it is in the mesh. */
    uint32_t first_vertex, *triangles;
    ph_vec3 *positions;
    float *channels[PH_CHANNEL_COUNT];
} instance;

static void copy_vertices(void *context, size_t range, ph_worker *worker) {
    const instance *own = context;
    size_t first = range * RANGE, end = PH_MIN(first + RANGE, own->primitive->vertex_count);
    (void)worker;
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

typedef struct {
    const ph_gltf_primitive *primitive;
    ph_accessor shifts;
    size_t width;
} morph_source;

static void read_shift(const void *context, size_t vertex, float by[4]) {
    const morph_source *source = context;
    for (size_t i = 0; i < source->width; i++)
        by[i] = (float)ph_accessor_at(&source->shifts, ph_gltf_element(source->primitive, vertex), i);
}

static bool read_target(ph_gltf *gltf, const ph_gltf_primitive *primitive, const cJSON *json, size_t weight,
                        ph_rigger *rigger, ph_binding *binding) {
    static const char *const names[PH_POSED_COUNT] = {"POSITION", "NORMAL", "TANGENT", "COLOR_0"};
    const ph_accessor *channels = primitive->channels;
    const bool has[PH_POSED_COUNT] = {true, channels[PH_NORMALS].count, channels[PH_TANGENTS].count,
                                      channels[PH_COLORS].count};
    if (ph_member(json, "TEXCOORD_0") && channels[PH_UVS].count)
        ph_warn(gltf->import->builder, "morphs of texture coordinates are left out");
    for (int what = 0; what < PH_POSED_COUNT; what++) {
        morph_source source = {primitive, .width = ph_posed_width(what)};
        if (has[what] && !(ph_gltf_accessor(gltf, ph_member(json, names[what]), &source.shifts) &&
                           (!source.shifts.count || ph_rig_morph(rigger, binding, weight, what, read_shift, &source))))
            return false;
    }
    return true;
}

static bool read_morphs(ph_gltf *gltf, const ph_gltf_primitive *primitive, const ph_gltf_placement *placement,
                        ph_binding *binding) {
    const cJSON *targets = ph_member(primitive->json, "targets");
    const ph_file_node *node = placement->node;
    size_t number = 0;
    for (const cJSON *json = targets ? targets->child : NULL; json && number < node->weights.count;
         json = json->next, number++)
        if (ph_rig_uses_weight(placement->rigger, node, number) &&
            !read_target(gltf, primitive, json, node->weights.first + number, placement->rigger, binding) &&
            !ph_import_forgive(gltf->import, "a morph target"))
            return false;
    return true;
}

static bool read_influences(const ph_gltf_primitive *primitive, const ph_gltf_placement *placement,
                            ph_binding *binding) {
    if (!placement->joints.count || !primitive->weights[0].count)
        return true;
    binding->joints = placement->joints;
    for (uint32_t set = 0; set < PH_SKIN_SETS; set++)
        binding->influence_count = primitive->weights[set].count ? 4 * (set + 1) : binding->influence_count;
    ph_influence *out = PH_RIG_ADD(placement->rigger, influences, primitive->vertex_count * binding->influence_count);
    for (size_t i = 0; out && i < primitive->vertex_count * binding->influence_count; i++) {
        size_t element = ph_gltf_element(primitive, i / binding->influence_count), place = i % binding->influence_count;
        double joint = ph_accessor_at(&primitive->joints[place / 4], element, place % 4);
        if (joint >= 0 && joint < binding->joints.count)
            out[i] = (ph_influence){(uint32_t)joint,
                                    (float)ph_accessor_at(&primitive->weights[place / 4], element, place % 4)};
    }
    return out;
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

static bool add_vertices(ph_gltf *gltf, instance *own, const ph_gltf_placement *placement) {
    ph_builder *builder = gltf->import->builder;
    size_t count = own->primitive->vertex_count;
    if (!(own->positions = ph_build_vertices(builder, count)))
        return false;
    for (int channel = 0; channel < PH_CHANNEL_COUNT; channel++)
        if (own->primitive->channels[channel].count &&
            !(own->channels[channel] = ph_build_vertex_values(builder, channel, count)))
            return false;
    ph_parallel_for(gltf->import->source->worker, (count + RANGE - 1) / RANGE, copy_vertices, own);
    ph_binding binding = ph_rig_begin(placement->rigger, count);
    ph_bound_vertices vertices = {
        own->positions, {NULL, own->channels[PH_NORMALS], own->channels[PH_TANGENTS], own->channels[PH_COLORS]}};
    bool ok = read_influences(own->primitive, placement, &binding) &&
              read_morphs(gltf, own->primitive, placement, &binding) &&
              ph_rig_place(placement->rigger, &binding, placement->node, &placement->matrix, &vertices);
    own->is_mirrored = binding.is_mirrored;
    return ok;
}

bool ph_gltf_place_primitive(ph_gltf *gltf, const ph_gltf_primitive *primitive, const ph_gltf_placement *placement) {
    ph_builder *builder = gltf->import->builder;
    instance own = {.primitive = primitive, .first_vertex = (uint32_t)builder->raw.vertex_count};
    if (!add_vertices(gltf, &own, placement))
        return false;
    if (primitive->mode < PH_TRIANGLES)
        return add_loose_geometry(builder, primitive, own.first_vertex);
    uint32_t material = primitive->material.number;
    if (!ph_gltf_scale_variants(gltf, placement->rigger, &placement->matrix, primitive->swaps, &material) ||
        !(own.triangles = ph_build_triangles(builder, primitive->count, material)))
        return false;
    ph_parallel_for(gltf->import->source->worker, (primitive->count + RANGE - 1) / RANGE, write_triangles, &own);
    return true;
}
