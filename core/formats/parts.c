#include "core/formats/parts.h"

#include "core/base/buffer.h"

#include <string.h>

enum { LONGEST_NAME = 1024 };

/* Room for `more` after `count` items, which are numbered in 32 bits. */
static bool make_room(ph_builder *builder, void *array, size_t *room, size_t count, size_t more, size_t item_size) {
    if (count + more >= INT32_MAX)
        return ph_fail(builder->error, PH_TOO_LARGE, NULL, "the model has more nodes, or longer names, than fit");
    return ph_grow(array, room, count + more, item_size) || ph_fail_memory(builder->error);
}

bool ph_build_name(ph_builder *builder, ph_bytes text, uint32_t *name) {
    ph_raw_model *raw = &builder->raw;
    size_t length = text.size ? strnlen((const char *)text.data, PH_MIN(text.size, LONGEST_NAME)) : 0;
    if (!make_room(builder, &raw->names, &builder->room.names, raw->name_bytes, length + 2, 1))
        return false;
    if (!raw->name_bytes)
        raw->names[raw->name_bytes++] = '\0';
    *name = length ? (uint32_t)raw->name_bytes : 0;
    if (length) {
        *(char *)mempcpy(raw->names + raw->name_bytes, text.data, length) = '\0';
        raw->name_bytes += length + 1;
    }
    return true;
}

bool ph_build_node(ph_builder *builder, const ph_node *node, uint32_t *number) {
    ph_raw_model *raw = &builder->raw;
    if (!make_room(builder, &raw->nodes, &builder->room.nodes, raw->node_count, 1, sizeof *node))
        return false;
    raw->nodes[raw->node_count] = *node;
    *number = (uint32_t)raw->node_count++;
    return true;
}

bool ph_build_part(ph_builder *builder, uint32_t node, uint32_t *part) {
    ph_raw_model *raw = &builder->raw;
    if (!make_room(builder, &raw->part_nodes, &builder->room.part_nodes, raw->part_count, 1, sizeof node))
        return false;
    raw->part_nodes[raw->part_count] = node;
    *part = (uint32_t)raw->part_count++;
    return true;
}

bool ph_build_named_part(ph_builder *builder, ph_bytes name, uint32_t *part) {
    ph_node node = {.parent = PH_NONE, .matrix = ph_mat4_identity()};
    uint32_t number;
    return ph_build_name(builder, name, &node.name) && ph_build_node(builder, &node, &number) &&
           ph_build_part(builder, number, part);
}

static bool add_segment(ph_builder *builder, ph_segment segment) {
    ph_raw_model *raw = &builder->raw;
    if (!make_room(builder, &raw->segments, &builder->room.segments, raw->segment_count, 1, sizeof segment))
        return false;
    if (!raw->segment_count)
        segment.first = (ph_counts){0};
    raw->segments[raw->segment_count++] = segment;
    return true;
}

bool ph_build_segment(ph_builder *builder, uint32_t part, ph_counts first) {
    const ph_raw_model *raw = &builder->raw;
    const ph_segment *last = raw->segment_count ? &raw->segments[raw->segment_count - 1] : NULL;
    return (last && last->part == part && last->shared == PH_NONE) ||
           add_segment(builder, (ph_segment){first, part, PH_NONE});
}

bool ph_build_instance(ph_builder *builder, uint32_t part, uint32_t *shared) {
    *shared = *shared == PH_NONE ? (uint32_t)builder->raw.segment_count : *shared;
    return add_segment(builder, (ph_segment){ph_raw_counts(&builder->raw), part, *shared});
}

bool ph_settle_parts(ph_builder *builder) {
    const ph_raw_model *raw = &builder->raw;
    uint32_t part = 0, name;
    return ph_build_name(builder, (ph_bytes){0}, &name) &&
           (raw->part_count || ph_build_named_part(builder, (ph_bytes){0}, &part)) &&
           (raw->segment_count || ph_build_segment(builder, part, (ph_counts){0}));
}
