/* Draco and libstdc++ are loaded late, so this file may call their functions, but not name their data, such as an
 * exception's type, nor run their code at start-up, as <iostream> would. Draco includes that, but needs only these. */
#define _GLIBCXX_IOSTREAM 1 // NOLINT(bugprone-reserved-identifier)
#include <istream>
#include <ostream>

#include "core/formats/gltf/draco.h"

#include <cerrno>
#include <draco/compression/decode.h>

namespace {

const draco::PointCloud *points_of(const ph_draco *decoded) {
    return static_cast<const draco::PointCloud *>(decoded->geometry);
}

bool decode(ph_bytes bytes, ph_draco *decoded) {
    draco::DecoderBuffer buffer;
    buffer.Init(reinterpret_cast<const char *>(bytes.data), bytes.size);
    auto type = draco::Decoder::GetEncodedGeometryType(&buffer);
    /* Given a mesh, this returns one. */
    auto geometry = draco::Decoder().DecodePointCloudFromBuffer(&buffer);
    if (!type.ok() || !geometry.ok())
        return false;
    decoded->geometry = std::move(geometry).value().release();
    decoded->vertex_count = points_of(decoded)->num_points();
    if (type.value() == draco::TRIANGULAR_MESH)
        decoded->triangle_count = static_cast<const draco::Mesh *>(points_of(decoded))->num_faces();
    return true;
}

} // namespace

bool ph_draco_decode(ph_bytes bytes, ph_draco *decoded) {
    *decoded = {};
    errno = 0;
    try {
        return decode(bytes, decoded);
    } catch (...) {
        decoded->lacked_memory = errno == ENOMEM;
        return false;
    }
}

void ph_draco_release(ph_draco *decoded) {
    delete points_of(decoded);
    decoded->geometry = nullptr;
}

void ph_draco_indices(const ph_draco *decoded, uint32_t *indices) {
    for (uint32_t face = 0; face < decoded->triangle_count; face++)
        for (auto corner : static_cast<const draco::Mesh *>(points_of(decoded))->face(draco::FaceIndex(face)))
            *indices++ = corner.value();
}

ph_draco_found ph_draco_find(const ph_draco *decoded, ph_draco_meaning meaning) {
    using draco::GeometryAttribute;
    const GeometryAttribute::Type types[] = {GeometryAttribute::POSITION, GeometryAttribute::NORMAL,
                                             GeometryAttribute::COLOR};
    const draco::PointAttribute *attribute = points_of(decoded)->GetNamedAttribute(types[meaning]);
    return attribute ? ph_draco_found{attribute->unique_id(), attribute->num_components()}
                     : ph_draco_found{UINT32_MAX, 0};
}

bool ph_draco_attribute(const ph_draco *decoded, size_t id, size_t width, float unit, float *values) {
    const draco::PointAttribute *attribute = points_of(decoded)->GetAttributeByUniqueId(static_cast<uint32_t>(id));
    if (!attribute || !(attribute->is_mapping_identity() || attribute->indices_map_size() >= decoded->vertex_count))
        return false;
    /* Draco has already divided what it knows to be a fraction. */
    bool is_whole = draco::IsDataTypeIntegral(attribute->data_type()) && !attribute->normalized();
    for (uint32_t point = 0; point < decoded->vertex_count; point++, values += width) {
        draco::AttributeValueIndex index = attribute->mapped_index(draco::PointIndex(point));
        if (index.value() >= attribute->size() || !attribute->ConvertValue(index, static_cast<int8_t>(width), values))
            return false;
        for (size_t i = 0; is_whole && i < width; i++)
            values[i] /= unit;
    }
    return true;
}
