/* glTF's buffers and their views, meshopt's compressed ones among them. */
#include "core/formats/base64.h"
#include "core/formats/files.h"
#include "core/formats/gltf/document.h"

#include <meshoptimizer.h>

bool ph_gltf_fetch(ph_gltf *gltf, const char *uri, ph_bytes *bytes) {
    if (strncasecmp(uri, "data:", 5) == 0)
        return ph_decode_data_uri(gltf->import, uri, bytes);
    ph_file file;
    bool ok = ph_find_file(gltf->import, NULL, uri, &file);
    *bytes = file.bytes;
    return ok;
}

static bool read_buffer(ph_gltf *gltf, const cJSON *reference, ph_bytes *bytes) {
    size_t number;
    if (!ph_gltf_number(gltf, &gltf->buffers, reference, &number))
        return false;
    ph_bytes *known = gltf->buffers.resolved[number];
    if (!known) {
        const char *uri = ph_member_text(gltf->buffers.items[number], "uri");
        if (!(known = PH_TAKE(gltf->import, ph_bytes, 1)) || (*uri && !ph_gltf_fetch(gltf, uri, known)))
            return false;
        if (!*uri)
            *known = gltf->binary;
        if (!known->data)
            return *uri ? ph_damaged(gltf->import, "its buffer %.200s %s", uri, ph_missing_advice(gltf->import))
                        : ph_damaged(gltf->import, "buffers[%zu] has no uri, and the file no binary chunk", number);
        gltf->buffers.resolved[number] = known;
    }
    *bytes = *known;
    return true;
}

static bool read_range(ph_gltf *gltf, const cJSON *range, size_t number, ph_bytes *bytes) {
    ph_bytes buffer;
    if (!read_buffer(gltf, ph_member(range, "buffer"), &buffer))
        return false;
    size_t offset = ph_member_size(range, "byteOffset", 0), length = ph_member_size(range, "byteLength", 0);
    if (offset + length > buffer.size)
        return ph_damaged(gltf->import, "bufferViews[%zu] reaches byte %zu, but its buffer ends at byte %zu", number,
                          offset + length, buffer.size);
    *bytes = (ph_bytes){buffer.data + offset, length};
    return true;
}

/* meshoptimizer asserts on its arguments, so each is checked here first. */
static bool decode_meshopt(const char *mode, uint8_t *out, size_t count, size_t stride, ph_bytes packed) {
    if (strcmp(mode, "ATTRIBUTES") == 0)
        return stride % 4 == 0 && meshopt_decodeVertexBuffer(out, count, stride, packed.data, packed.size) == 0;
    if (stride != 2 && stride != 4)
        return false;
    if (strcmp(mode, "TRIANGLES") == 0)
        return count % 3 == 0 && meshopt_decodeIndexBuffer(out, count, stride, packed.data, packed.size) == 0;
    return strcmp(mode, "INDICES") == 0 &&
           meshopt_decodeIndexSequence(out, count, stride, packed.data, packed.size) == 0;
}

static bool undo_filter(const char *filter, uint8_t *data, size_t count, size_t stride) {
    if (strcmp(filter, "OCTAHEDRAL") == 0 && (stride == 4 || stride == 8))
        meshopt_decodeFilterOct(data, count, stride);
    else if (strcmp(filter, "QUATERNION") == 0 && stride == 8)
        meshopt_decodeFilterQuat(data, count, stride);
    else if (strcmp(filter, "EXPONENTIAL") == 0 && stride % 4 == 0)
        meshopt_decodeFilterExp(data, count, stride);
    else
        return !*filter || strcmp(filter, "NONE") == 0;
    return true;
}

static bool read_compressed(ph_gltf *gltf, const cJSON *meshopt, size_t number, ph_bytes *bytes) {
    enum { WIDEST = 256, TIGHTEST_RATIO = 128 }; /* twice what the codec can reach */
    ph_bytes packed;
    if (!read_range(gltf, meshopt, number, &packed))
        return false;
    size_t count = ph_member_size(meshopt, "count", 0), stride = ph_member_size(meshopt, "byteStride", 0);
    if (!stride || stride > WIDEST || count * stride / TIGHTEST_RATIO > packed.size)
        return ph_damaged(gltf->import, "bufferViews[%zu] counts more than its compressed bytes could hold", number);
    uint8_t *out = ph_import_spend(gltf->import, count * stride) ? ph_import_take(gltf->import, count, stride) : NULL;
    if (!out)
        return false;
    *bytes = (ph_bytes){out, count * stride};
    return (decode_meshopt(ph_member_text(meshopt, "mode"), out, count, stride, packed) &&
            undo_filter(ph_member_text(meshopt, "filter"), out, count, stride)) ||
           ph_damaged(gltf->import, "the meshopt data of bufferViews[%zu] is damaged, or of a later version", number);
}

bool ph_gltf_view(ph_gltf *gltf, const cJSON *reference, ph_bytes *bytes) {
    size_t number;
    if (!ph_gltf_number(gltf, &gltf->views, reference, &number))
        return false;
    ph_bytes *known = gltf->views.resolved[number];
    if (!known) {
        const cJSON *view = gltf->views.items[number], *meshopt = ph_gltf_extension(view, "EXT_meshopt_compression");
        meshopt = meshopt ? meshopt : ph_gltf_extension(view, "KHR_meshopt_compression");
        if (!(known = PH_TAKE(gltf->import, ph_bytes, 1)) ||
            !(meshopt ? read_compressed(gltf, meshopt, number, known) : read_range(gltf, view, number, known)))
            return false;
        gltf->views.resolved[number] = known;
    }
    *bytes = *known;
    return true;
}
