/* glTF's accessors: dense, sparse or all zeros. */
#include "core/formats/gltf/document.h"

/* Elements with no bytes behind them cost a file nothing to claim. */
enum { MOST_UNBACKED = 1 << 22 };

static bool read_component_type(const cJSON *json, ph_scalar *type) {
    enum { FIRST = 5120 };
    static const ph_scalar types[] = {PH_I8, PH_U8, PH_I16, PH_U16, PH_I32, PH_U32, PH_F32};
    size_t row = ph_member_size(json, "componentType", 0) - FIRST;
    *type = types[row < PH_COUNT(types) ? row : 0];
    return row < PH_COUNT(types);
}

static size_t width_of(const char *type) {
    static const struct {
        const char *name;
        size_t width;
    } types[] = {{"SCALAR", 1}, {"VEC2", 2}, {"VEC3", 3}, {"VEC4", 4}, {"MAT4", 16}};
    for (size_t i = 0; i < PH_COUNT(types); i++)
        if (strcasecmp(type, types[i].name) == 0)
            return types[i].width;
    return 0;
}

static size_t element_size(const ph_accessor *accessor) {
    return accessor->width * ph_scalar_size(accessor->type);
}

bool ph_gltf_accessor_shape(ph_gltf *gltf, const cJSON *reference, ph_accessor *accessor) {
    size_t number;
    if (!ph_gltf_number(gltf, &gltf->accessors, reference, &number))
        return false;
    const cJSON *json = gltf->accessors.items[number];
    *accessor = (ph_accessor){.count = ph_member_size(json, "count", 0),
                              .width = width_of(ph_member_text(json, "type")),
                              .is_normalized = cJSON_IsTrue(ph_member(json, "normalized"))};
    if (!read_component_type(json, &accessor->type) || !accessor->width)
        return ph_damaged(gltf->import, "accessors[%zu] has an unknown type or componentType", number);
    accessor->stride = element_size(accessor);
    return true;
}

/* Points the accessor at the bufferView and byteOffset that `json` has. */
static bool attach(ph_gltf *gltf, const cJSON *json, size_t number, ph_accessor *accessor) {
    const cJSON *reference = ph_member(json, "bufferView");
    ph_bytes bytes;
    size_t view;
    if (!ph_gltf_number(gltf, &gltf->views, reference, &view) || !ph_gltf_view(gltf, reference, &bytes))
        return false;
    size_t offset = ph_member_size(json, "byteOffset", 0), size = element_size(accessor);
    size_t stride = ph_member_size(gltf->views.items[view], "byteStride", 0);
    accessor->stride = stride ? stride : size;
    if (!accessor->count)
        return true;
    if (offset + size > bytes.size || accessor->count - 1 > (bytes.size - offset - size) / accessor->stride)
        return ph_damaged(gltf->import, "accessors[%zu] counts %zu elements, more than the %zu bytes of its view hold",
                          number, accessor->count, bytes.size);
    accessor->data = bytes.data + offset;
    return true;
}

static bool apply_sparse(ph_gltf *gltf, const cJSON *sparse, size_t number, ph_accessor *accessor) {
    size_t size = element_size(accessor);
    ph_accessor indices = {.count = ph_member_size(sparse, "count", 0), .width = 1}, values = *accessor;
    values.count = indices.count;
    if (!read_component_type(ph_member(sparse, "indices"), &indices.type))
        return ph_damaged(gltf->import, "the sparse indices of accessors[%zu] have an unknown componentType", number);
    if (!attach(gltf, ph_member(sparse, "indices"), number, &indices) ||
        !attach(gltf, ph_member(sparse, "values"), number, &values) ||
        !ph_import_spend(gltf->import, accessor->count * size))
        return false;
    uint8_t *dense = ph_import_take(gltf->import, accessor->count, size);
    if (!dense)
        return false;
    for (size_t i = 0; i < accessor->count; i++)
        memcpy(dense + i * size, accessor->data + i * accessor->stride, size);
    for (size_t i = 0; i < indices.count; i++) {
        double index = ph_accessor_at(&indices, i, 0);
        if (!(index >= 0 && index < (double)accessor->count))
            return ph_damaged(gltf->import, "accessors[%zu] has a sparse index past its count", number);
        memcpy(dense + (size_t)index * size, values.data + i * values.stride, size);
    }
    accessor->data = dense;
    accessor->stride = size;
    return true;
}

static bool resolve(ph_gltf *gltf, const cJSON *reference, size_t number, ph_accessor *accessor) {
    static const uint8_t zeros[16 * sizeof(float)];
    const cJSON *json = gltf->accessors.items[number], *sparse = ph_member(json, "sparse");
    if (!ph_gltf_accessor_shape(gltf, reference, accessor))
        return false;
    if (ph_member(json, "bufferView")) {
        if (!attach(gltf, json, number, accessor))
            return false;
    } else if (accessor->count > MOST_UNBACKED) {
        return ph_damaged(gltf->import, "accessors[%zu] counts %zu elements, but has no bufferView", number,
                          accessor->count);
    } else {
        accessor->data = zeros;
        accessor->stride = 0;
    }
    return !sparse || apply_sparse(gltf, sparse, number, accessor);
}

bool ph_gltf_accessor(ph_gltf *gltf, const cJSON *reference, ph_accessor *accessor) {
    *accessor = (ph_accessor){0};
    size_t number;
    if (!reference || !ph_gltf_number(gltf, &gltf->accessors, reference, &number))
        return !reference;
    ph_accessor *known = gltf->accessors.resolved[number];
    if (!known && (!(known = PH_TAKE(gltf->import, ph_accessor, 1)) || !resolve(gltf, reference, number, known)))
        return false;
    gltf->accessors.resolved[number] = known;
    *accessor = *known;
    return true;
}

/* Inlined for each common type, so that its loop has no choices left to make. */
__attribute__((always_inline)) static inline void copy_as(ph_accessor accessor, ph_scalar type, const uint32_t *picks,
                                                          size_t first, size_t end, float *out, size_t width) {
    accessor.type = type;
    for (size_t i = first; i < end; i++)
        for (size_t k = 0; k < PH_MIN(width, accessor.width); k++)
            out[i * width + k] = (float)ph_accessor_at(&accessor, picks ? picks[i] : i, k);
}

void ph_accessor_copy(const ph_accessor *accessor, const uint32_t *picks, size_t first, size_t end, float *out,
                      size_t width) {
    size_t size = width * sizeof *out;
    if (accessor->type == PH_F32 && accessor->width == width && accessor->stride == size && !picks) {
        memcpy(out + first * width, accessor->data + first * size, (end - first) * size);
        return;
    }
    switch (accessor->type) {
    case PH_F32: copy_as(*accessor, PH_F32, picks, first, end, out, width); break;
    case PH_I8: copy_as(*accessor, PH_I8, picks, first, end, out, width); break;
    case PH_U8: copy_as(*accessor, PH_U8, picks, first, end, out, width); break;
    case PH_I16: copy_as(*accessor, PH_I16, picks, first, end, out, width); break;
    case PH_U16: copy_as(*accessor, PH_U16, picks, first, end, out, width); break;
    default: copy_as(*accessor, accessor->type, picks, first, end, out, width);
    }
}
