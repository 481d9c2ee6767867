/* ASPRS's LAS, versions 1.0 to 1.4. */
#include "core/formats/clouds/clouds.h"
#include "core/formats/ranges.h"

#include <inttypes.h>

enum {
    MINOR_VERSION_AT = 25,
    POINTS_OFFSET_AT = 96,
    FORMAT_AT = 104,
    RECORD_SIZE_AT = 105,
    LEGACY_COUNT_AT = 107,
    SCALES_AT = 131,
    OFFSETS_AT = 155,
    SHORTEST_HEADER = 227,
    COUNT_AT = 247,
    COMPRESSED = 0xC0
};

/* By the number of the point format. A record may have more bytes of the writer's own. */
static const struct {
    uint8_t size, color_at;
} formats[] = {{20, 0}, {28, 0}, {26, 20}, {34, 28}, {57, 0}, {63, 28}, {30, 0}, {36, 30}, {38, 30}, {59, 0}, {67, 30}};

typedef struct {
    const uint8_t *first;
    uint64_t count;
    size_t size, color_at;
    double scales[3], offsets[3];
} las_records;

static bool read_header(ph_import *import, ph_bytes bytes, las_records *records) {
    const uint8_t *header = bytes.data;
    if (bytes.size < SHORTEST_HEADER)
        return ph_damaged(import, "byte %zu: the file ends within its header", bytes.size);
    size_t format = header[FORMAT_AT], start = ph_u32_at(header + POINTS_OFFSET_AT);
    if (format & COMPRESSED)
        return ph_fail(import->error, PH_UNKNOWN_FORMAT, NULL,
                       "this is a LAZ file, which is compressed LAS; unpack it with laszip or PDAL");
    *records = (las_records){.count = ph_u32_at(header + LEGACY_COUNT_AT), .size = ph_u16_at(header + RECORD_SIZE_AT)};
    if (format >= PH_COUNT(formats) || records->size < formats[format].size)
        return ph_damaged(import, "byte %d: LAS has no point format %zu of %zu bytes", FORMAT_AT, format,
                          records->size);
    if (start < SHORTEST_HEADER || start > bytes.size)
        return ph_damaged(import, "byte %zu: the points are not where the header says", PH_MIN(start, bytes.size));
    if (header[MINOR_VERSION_AT] >= 4 && start >= COUNT_AT + 8 && ph_u64_at(header + COUNT_AT))
        records->count = ph_u64_at(header + COUNT_AT);
    size_t present = (bytes.size - start) / records->size;
    if (records->count > present)
        return ph_damaged(import, "byte %zu: the file ends at point %zu of the %" PRIu64 " that its header counts",
                          bytes.size, present + 1, records->count);
    records->first = header + start;
    records->color_at = formats[format].color_at;
    memcpy(records->scales, header + SCALES_AT, sizeof records->scales);
    memcpy(records->offsets, header + OFFSETS_AT, sizeof records->offsets);
    return true;
}

static ph_cloud_point read_point(const las_records *records, const uint8_t *record) {
    ph_cloud_point point = {0};
    double xyz[3];
    for (size_t i = 0; i < 3; i++) {
        xyz[i] = (int32_t)ph_u32_at(record + 4 * i) * records->scales[i] + records->offsets[i];
        point.color[i] = ph_u16_at(record + records->color_at + 2 * i);
    }
    point.position = (ph_vec3){xyz[0], xyz[1], xyz[2]};
    return point;
}

bool ph_read_las(ph_import *import, ph_bytes bytes) {
    las_records records;
    if (!read_header(import, bytes, &records) || !ph_build_allows(import->builder, 0, (double)records.count) ||
        !ph_build_expect(import->builder, records.count, 0))
        return false;
    const uint8_t *at = records.first, *passed = bytes.data;
    for (size_t left = records.count, count; left; left -= count) {
        ph_cloud_point points[PH_CLOUD_BATCH];
        for (count = 0; count < PH_MIN(left, PH_CLOUD_BATCH); at += records.size)
            points[count++] = read_point(&records, at);
        if (!ph_add_cloud_points(import->builder, (ph_cloud_channels){.has_colors = records.color_at}, points, count))
            return false;
        ph_pass_pages(import, &passed, at);
    }
    /* The colours should fill 16 bits, but many writers put 8 there. */
    return ph_finish_cloud(import->builder, 255);
}
