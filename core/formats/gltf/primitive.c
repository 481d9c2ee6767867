#include "core/formats/gltf/primitive.h"

#include "core/formats/gltf/draco.h"

#include <stdio.h>

typedef struct {
    ph_gltf *gltf;
    ph_rigger *rigger;
    ph_gltf_primitive *primitive;
    const cJSON *attributes, *draco_attributes;
    ph_draco draco;
} primitive_reader;

static bool read_draco_attribute(primitive_reader *reader, const char *name, ph_accessor *accessor) {
    ph_import *import = reader->gltf->import;
    ph_accessor shape;
    if (!ph_gltf_accessor_shape(reader->gltf, ph_member(reader->attributes, name), &shape))
        return false;
    size_t count = reader->draco.vertex_count, stride = shape.width * sizeof(float);
    float *values = ph_import_spend(import, count * stride) ? ph_import_take(import, count, stride) : NULL;
    if (!values)
        return false;
    *accessor = (ph_accessor){(const uint8_t *)values, count, stride, shape.width, PH_F32, false};
    return ph_draco_attribute(&reader->draco, ph_member_size(reader->draco_attributes, name, 0), shape.width,
                              shape.is_normalized ? (float)ph_scalar_unit(shape.type) : 1, values) ||
           ph_damaged(import, "the Draco data lacks %s", name);
}

static bool read_attribute(primitive_reader *reader, const char *name, ph_accessor *accessor) {
    return ph_member(reader->draco_attributes, name)
               ? read_draco_attribute(reader, name, accessor)
               : ph_gltf_accessor(reader->gltf, ph_member(reader->attributes, name), accessor);
}

/* The shape can do without any but the positions. */
static bool read_optional(primitive_reader *reader, const char *stem, size_t set, ph_accessor *accessor) {
    char name[40];
    if (set == SIZE_MAX)
        snprintf(name, sizeof name, "%s", stem);
    else
        snprintf(name, sizeof name, "%s_%zu", stem, set);
    if (read_attribute(reader, name, accessor) &&
        (!accessor->count || accessor->count >= reader->primitive->positions.count ||
         ph_damaged(reader->gltf->import, "it has fewer elements than POSITION")))
        return true;
    *accessor = (ph_accessor){0};
    return ph_import_forgive(reader->gltf->import, name);
}

static bool read_attributes(primitive_reader *reader) {
    ph_gltf_primitive *own = reader->primitive;
    ph_accessor *channels = own->channels;
    bool ok = read_attribute(reader, "POSITION", &own->positions) &&
              read_optional(reader, "NORMAL", SIZE_MAX, &channels[PH_NORMALS]) &&
              read_optional(reader, "COLOR", 0, &channels[PH_COLORS]) &&
              ph_gltf_read_material(reader->gltf, ph_member(own->json, "material"), channels[PH_COLORS].count,
                                    &own->material) &&
              ph_gltf_read_variants(reader->gltf, reader->rigger, own->json, channels[PH_COLORS].count, &own->material);
    /* Writers forget to mark whole-number colours and weights as fractions, which is all that they can be. */
    channels[PH_COLORS].is_normalized = true;
    if (ok && own->material.needs_tangents && channels[PH_NORMALS].count)
        ok = read_optional(reader, "TANGENT", SIZE_MAX, &channels[PH_TANGENTS]);
    for (size_t i = 0; ok && i < own->material.uv_set_count; i++) {
        ph_accessor *uvs = &channels[i ? PH_SECOND_UVS : PH_UVS];
        ok = read_optional(reader, "TEXCOORD", own->material.uv_sets[i], uvs);
        if (!uvs->count && own->positions.count)
            ph_warn(reader->gltf->import->builder, "a mesh lacks the TEXCOORD_%zu that its textures need",
                    own->material.uv_sets[i]);
    }
    if (ph_member(reader->attributes, "WEIGHTS_4"))
        ph_warn(reader->gltf->import->builder, "a vertex follows no more than its first %d joints", 4 * PH_SKIN_SETS);
    for (size_t i = 0; ok && i < PH_SKIN_SETS && ph_member(reader->attributes, "WEIGHTS_0"); i++) {
        ok = read_optional(reader, "JOINTS", i, &own->joints[i]) &&
             read_optional(reader, "WEIGHTS", i, &own->weights[i]);
        own->weights[i].is_normalized = true;
    }
    return ok;
}

static bool count_indices(ph_import *import, ph_gltf_primitive *primitive, size_t count) {
    primitive->index_count = count;
    return ph_build_allows(import->builder, (double)count, 0) && ph_import_spend(import, count * sizeof(uint32_t));
}

/* The primitive's own, to be filled in. */
static uint32_t *take_indices(ph_import *import, ph_gltf_primitive *primitive) {
    uint32_t *indices = PH_NEW(import->arena, uint32_t, primitive->index_count);
    if (!indices)
        (void)ph_fail_memory(import->error);
    primitive->indices = indices;
    return indices;
}

static bool read_draco(primitive_reader *reader, const cJSON *extension) {
    ph_import *import = reader->gltf->import;
    ph_gltf_primitive *own = reader->primitive;
    ph_bytes bytes;
    if (!ph_gltf_view(reader->gltf, ph_member(extension, "bufferView"), &bytes))
        return false;
    if (!ph_draco_decode(bytes, &reader->draco))
        return reader->draco.lacked_memory ? ph_fail_memory(import->error)
                                           : ph_damaged(import, "the Draco data is damaged");
    reader->draco_attributes = ph_member(extension, "attributes");
    own->mode = reader->draco.triangle_count ? PH_TRIANGLES : PH_POINTS;
    if (own->mode == PH_POINTS)
        return true;
    uint32_t *indices = count_indices(import, own, 3 * reader->draco.triangle_count) ? take_indices(import, own) : NULL;
    if (indices)
        ph_draco_indices(&reader->draco, indices);
    return indices;
}

static bool read_indices(primitive_reader *reader) {
    ph_gltf_primitive *own = reader->primitive;
    const cJSON *reference = ph_member(own->json, "indices");
    ph_accessor given;
    if (!reference)
        return true;
    if (!ph_gltf_accessor(reader->gltf, reference, &given) || !count_indices(reader->gltf->import, own, given.count))
        return false;
    if (given.count && given.type == PH_U32 && given.stride == 4 && (uintptr_t)given.data % 4 == 0) {
        own->indices = (const uint32_t *)given.data;
        return true;
    }
    uint32_t *indices = take_indices(reader->gltf->import, own);
    given.is_normalized = false;
    for (size_t i = 0; indices && given.type == PH_U16 && i < given.count; i++)
        indices[i] = ph_u16_at(given.data + i * given.stride);
    for (size_t i = 0; indices && given.type != PH_U16 && i < given.count; i++) {
        double index = ph_accessor_at(&given, i, 0);
        indices[i] = index >= 0 && index < PH_NONE ? (uint32_t)index : PH_NONE;
    }
    return indices;
}

static int in_order(const void *left, const void *right) {
    uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    return (a > b) - (a < b);
}

/* These two list the distinct elements in `picks`, in order, renumber `indices` to match, and return how many. */
static size_t pick_by_sorting(uint32_t *indices, size_t index_count, uint32_t *picks) {
    qsort(memcpy(picks, indices, index_count * sizeof *picks), index_count, sizeof *picks, in_order);
    size_t count = 0;
    for (size_t i = 0; i < index_count; i++)
        if (!count || picks[i] != picks[count - 1])
            picks[count++] = picks[i];
    for (size_t i = 0; i < index_count; i++)
        indices[i] = (uint32_t)((const uint32_t *)bsearch(&indices[i], picks, count, sizeof *picks, in_order) - picks);
    return count;
}

/* `places` is a zero for each of the `span` elements from `lowest` on. */
static size_t pick_by_table(uint32_t *indices, size_t index_count, uint32_t *picks, uint32_t *places, uint32_t lowest,
                            size_t span) {
    uint32_t count = 0;
    for (size_t i = 0; i < index_count; i++)
        places[indices[i] - lowest] = 1;
    for (uint32_t i = 0; i < span; i++)
        if (places[i]) {
            picks[count] = lowest + i;
            places[i] = count++;
        }
    for (size_t i = 0; i < index_count; i++)
        indices[i] = places[indices[i] - lowest];
    return count;
}

/* CAD exporters give thousands of primitives one vast accessor. Each keeps only what it uses, in the same order. */
static bool pick_vertices(ph_import *import, ph_gltf_primitive *primitive) {
    enum { SPARSEST_TABLE = 16 };
    size_t count = primitive->index_count;
    const uint32_t *given = primitive->indices;
    uint32_t *indices = take_indices(import, primitive), lowest = PH_NONE, highest = 0;
    if (!indices || !(primitive->picks = PH_TAKE(import, uint32_t, count)))
        return false;
    for (size_t i = 0; i < count; i++) {
        indices[i] = given[i];
        lowest = PH_MIN(lowest, indices[i]);
        highest = PH_MAX(highest, indices[i]);
    }
    ph_arena checkpoint = *import->arena;
    size_t span = (size_t)highest - lowest + 1;
    uint32_t *places = span / SPARSEST_TABLE < count ? PH_NEW_ZEROED(import->arena, uint32_t, span) : NULL;
    primitive->vertex_count = places ? pick_by_table(indices, count, primitive->picks, places, lowest, span)
                                     : pick_by_sorting(indices, count, primitive->picks);
    ph_arena_rewind(import->arena, checkpoint);
    return true;
}

/* The place of the first that is too high, or `count`. Blocks of a fixed size let the compiler use vectors. */
static size_t find_stray_index(const uint32_t *indices, size_t count, uint32_t limit) {
    enum { BLOCK = 64 };
    size_t at = 0;
    for (; count - at >= BLOCK; at += BLOCK) {
        uint32_t strays = 0;
        for (size_t i = 0; i < BLOCK; i++)
            strays += indices[at + i] >= limit;
        if (strays)
            break;
    }
    while (at < count && indices[at] < limit)
        at++;
    return at;
}

static size_t count_shapes(ph_gltf_mode mode, size_t corners) {
    switch (mode) {
    case PH_POINTS: return corners;
    case PH_LINES: return corners / 2;
    case PH_LINE_LOOP: return corners < 2 ? 0 : corners;
    case PH_LINE_STRIP: return corners < 2 ? 0 : corners - 1;
    case PH_TRIANGLES: return corners / 3;
    default: return corners < 3 ? 0 : corners - 2;
    }
}

static bool settle(ph_import *import, ph_gltf_primitive *primitive) {
    primitive->vertex_count = primitive->positions.count;
    if (!primitive->vertex_count || !primitive->positions.stride) {
        ph_warn(import->builder, "primitives with no positions are skipped");
        return true;
    }
    primitive->count =
        count_shapes(primitive->mode, primitive->indices ? primitive->index_count : primitive->vertex_count);
    if (!primitive->indices)
        return true;
    size_t stray = find_stray_index(primitive->indices, primitive->index_count,
                                    (uint32_t)PH_MIN(primitive->vertex_count, PH_NONE));
    if (stray < primitive->index_count)
        return ph_damaged(import, "index %zu is %u, but there are %zu vertices", stray, primitive->indices[stray],
                          primitive->vertex_count);
    enum { FEW = 256 };
    return primitive->vertex_count <= PH_MAX(primitive->index_count, FEW) || pick_vertices(import, primitive);
}

bool ph_gltf_read_primitive(ph_gltf *gltf, ph_rigger *rigger, const cJSON *json, ph_gltf_primitive *primitive) {
    size_t mode = ph_member_size(json, "mode", PH_TRIANGLES);
    if (mode > PH_FAN)
        return ph_damaged(gltf->import, "a primitive's mode is unknown");
    *primitive = (ph_gltf_primitive){
        .json = json, .mode = (ph_gltf_mode)mode, .swaps.first = (uint32_t)ph_rig_of(rigger)->swaps.count};
    primitive_reader reader = {
        .gltf = gltf, .rigger = rigger, .primitive = primitive, .attributes = ph_member(json, "attributes")};
    const cJSON *draco = ph_gltf_extension(json, "KHR_draco_mesh_compression");
    bool ok = (draco ? read_draco(&reader, draco) : read_indices(&reader)) && read_attributes(&reader);
    ph_draco_release(&reader.draco);
    primitive->swaps.count = (uint32_t)ph_rig_of(rigger)->swaps.count - primitive->swaps.first;
    return ok && settle(gltf->import, primitive);
}
