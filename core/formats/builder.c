#include "core/formats/builder.h"

#include "core/base/buffer.h"
#include "core/base/pages.h"

#include <inttypes.h>
#include <malloc.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { MOST_WARNINGS = 40, LONGEST_WARNING = 400, WORTH_HUGE_PAGES = 4 << 20, MANY_PIECES = 512 << 10 };

static bool enlarge(ph_builder *builder, void *array, size_t *room, size_t count, size_t item_size) {
    if (!ph_grow(array, room, PH_MAX(count, 1), item_size))
        return ph_fail_memory(builder->error);
    if (*room * item_size >= WORTH_HUGE_PAGES) {
        uint8_t *block;
        memcpy(&block, array, sizeof block);
        ph_prefer_huge_pages(block, malloc_usable_size(block));
    }
    return true;
}

/* In a malloc'd array. Most calls find it there. */
static inline bool make_room(ph_builder *builder, void *array, size_t *room, size_t count, size_t item_size) {
    return (count <= *room && *room) || enlarge(builder, array, room, count, item_size);
}

bool ph_build_start(ph_builder *builder, const ph_limits *limits, ph_error *error) {
    *builder = (ph_builder){.limits = limits, .error = error};
    ph_material neutral = ph_plain_material();
    neutral.neutral = true;
    uint32_t number;
    return ph_build_material(builder, &neutral, &number);
}

void ph_build_release(ph_builder *builder) {
    ph_raw_model_release(&builder->raw);
    free(builder->fans);
    *builder = (ph_builder){0};
}

ph_attribute *ph_build_attribute(ph_builder *builder, ph_channel channel) {
    switch (channel) {
    case PH_NORMALS: return &builder->raw.normals;
    case PH_UVS: return &builder->raw.uvs[0];
    case PH_COLORS: return &builder->raw.colors;
    case PH_SECOND_UVS: return &builder->raw.uvs[1];
    case PH_SURFACES: return &builder->raw.surfaces;
    default: return &builder->raw.tangents;
    }
}

size_t ph_channel_width(ph_channel channel) {
    return channel == PH_SURFACES                          ? 1
           : channel == PH_NORMALS                         ? 3
           : channel == PH_UVS || channel == PH_SECOND_UVS ? 2
                                                           : 4;
}

bool ph_build_allows(ph_builder *builder, double vertices, double primitives) {
    /* Corners are numbered in 32 bits. */
    uint64_t most = PH_MIN(builder->limits->triangles, UINT32_MAX / 3 - 1);
    if (primitives > (double)most)
        return ph_fail(builder->error, PH_TOO_LARGE, NULL,
                       "the model has more than the %" PRIu64 " triangles, lines and points that --max-triangles "
                       "allows (at least %.15g)",
                       most, primitives);
    if (vertices > 3 * (double)most)
        return ph_fail(builder->error, PH_TOO_LARGE, NULL,
                       "the model has more vertices (at least %.15g) than the %" PRIu64
                       " triangles that --max-triangles allows could use",
                       vertices, most);
    return true;
}

static inline bool allows_more(ph_builder *builder, size_t count) {
    const ph_raw_model *raw = &builder->raw;
    size_t total = raw->triangle_count + raw->line_count + raw->point_count + count;
    return (total <= builder->limits->triangles && total < UINT32_MAX / 3) ||
           ph_build_allows(builder, 0, (double)total);
}

bool ph_build_expect(ph_builder *builder, size_t vertices, size_t triangles) {
    ph_raw_model *raw = &builder->raw;
    return make_room(builder, &raw->positions, &builder->room.positions, vertices, sizeof(ph_vec3)) &&
           make_room(builder, &raw->triangles, &builder->room.triangles, triangles, 3 * sizeof(uint32_t));
}

ph_vec3 *ph_build_vertices(ph_builder *builder, size_t count) {
    ph_raw_model *raw = &builder->raw;
    size_t total = raw->vertex_count + count;
    if (!ph_build_allows(builder, (double)total, 0) ||
        !make_room(builder, &raw->positions, &builder->room.positions, total, sizeof(ph_vec3)))
        return NULL;
    raw->vertex_count = total;
    return raw->positions + total - count;
}

bool ph_build_vertex(ph_builder *builder, ph_vec3 position) {
    ph_raw_model *raw = &builder->raw;
    bool is_easy = raw->vertex_count < PH_MIN(builder->room.positions, builder->limits->triangles);
    ph_vec3 *added = is_easy ? &raw->positions[raw->vertex_count++] : ph_build_vertices(builder, 1);
    if (added)
        *added = position;
    return added;
}

float *ph_build_vertex_values(ph_builder *builder, ph_channel channel, size_t count) {
    ph_attribute *attribute = ph_build_attribute(builder, channel);
    size_t width = ph_channel_width(channel), total = builder->raw.vertex_count;
    if (!make_room(builder, &attribute->values, &builder->room.values[channel], total, width * sizeof(float)))
        return NULL;
    for (size_t i = attribute->count * width; i < total * width; i++)
        attribute->values[i] = channel == PH_COLORS;
    attribute->count = total;
    return attribute->values + (total - count) * width;
}

bool ph_build_value(ph_builder *builder, ph_channel channel, const float *value, uint32_t *number) {
    ph_attribute *attribute = ph_build_attribute(builder, channel);
    size_t width = ph_channel_width(channel);
    if ((attribute->count >= PH_MIN(builder->limits->triangles, UINT32_MAX / 3) &&
         !ph_build_allows(builder, (double)attribute->count + 1, 0)) ||
        !make_room(builder, &attribute->values, &builder->room.values[channel], attribute->count + 1,
                   width * sizeof(float)))
        return false;
    builder->by_corner[channel] = true;
    for (size_t i = 0; i < width; i++)
        attribute->values[attribute->count * width + i] = value[i];
    *number = (uint32_t)attribute->count++;
    return true;
}

/* Extends an array that a mesh may lack to `total` items. All from `filled` on, or all of a new one, are `filler`. */
static inline bool extend(ph_builder *builder, uint32_t **array, size_t *room, size_t filled, size_t total,
                          uint32_t filler) {
    size_t first = *array ? filled : 0;
    if ((!*array || total > *room) && !enlarge(builder, array, room, total, sizeof(uint32_t)))
        return false;
    for (size_t i = first; i < total; i++)
        (*array)[i] = filler;
    return true;
}

static inline __attribute__((always_inline)) uint32_t *add_triangles(ph_builder *builder, size_t count,
                                                                     uint32_t material) {
    ph_raw_model *raw = &builder->raw;
    size_t first = raw->triangle_count, total = first + count;
    if (!allows_more(builder, count) ||
        !make_room(builder, &raw->triangles, &builder->room.triangles, total, 3 * sizeof(uint32_t)))
        return NULL;
    if (material != PH_NO_MATERIAL || raw->triangle_materials) {
        if (!extend(builder, &raw->triangle_materials, &builder->room.triangle_materials, first, total, 0))
            return NULL;
        for (size_t i = first; i < total; i++)
            raw->triangle_materials[i] = material;
    }
#pragma GCC unroll 3
    for (int channel = 0; channel < PH_CORNER_CHANNELS; channel++) {
        uint32_t **corners = &ph_build_attribute(builder, channel)->corners;
        if (*corners && !extend(builder, corners, &builder->room.corners[channel], 3 * first, 3 * total, PH_NONE))
            return NULL;
    }
    raw->triangle_count = total;
    return raw->triangles + 3 * first;
}

uint32_t *ph_build_triangles(ph_builder *builder, size_t count, uint32_t material) {
    return add_triangles(builder, count, material);
}

static inline bool has_values(const ph_corner *corners, size_t count, ph_channel channel) {
    for (size_t i = 0; i < count; i++)
        if (corners[i].values[channel] != PH_NONE)
            return true;
    return false;
}

static bool add_corner_values(ph_builder *builder, ph_channel channel, const ph_corner *corners, size_t count) {
    uint32_t **array = &ph_build_attribute(builder, channel)->corners;
    size_t total = 3 * builder->raw.triangle_count;
    if (!*array && !extend(builder, array, &builder->room.corners[channel], 0, total, PH_NONE))
        return false;
    builder->by_corner[channel] = true;
    uint32_t *out = *array + total - 3 * (count - 2);
    for (size_t i = 2; i < count; i++) {
        *out++ = corners[0].values[channel];
        *out++ = corners[i - 1].values[channel];
        *out++ = corners[i].values[channel];
    }
    return true;
}

bool ph_build_polygon(ph_builder *builder, const ph_corner *corners, size_t count, uint32_t material) {
    ph_fan fan = {(uint32_t)builder->raw.triangle_count, (uint32_t)count};
    uint32_t *out = add_triangles(builder, count - 2, material);
    if (!out)
        return false;
    for (size_t i = 2; i < count; i++) {
        *out++ = corners[0].vertex;
        *out++ = corners[i - 1].vertex;
        *out++ = corners[i].vertex;
    }
#pragma GCC unroll 3
    for (int channel = 0; channel < PH_CORNER_CHANNELS; channel++)
        if (has_values(corners, count, channel) && !add_corner_values(builder, channel, corners, count))
            return false;
    if (count == 3)
        return true;
    if (!make_room(builder, &builder->fans, &builder->room.fans, builder->fan_count + 1, sizeof fan))
        return false;
    builder->fans[builder->fan_count++] = fan;
    return true;
}

/* Until the mesh is finished, the colour holds the material's number: the material may not have been read yet. */
static ph_loose_corner uncolored_corner(uint32_t vertex, uint32_t material) {
    ph_loose_corner corner = {.vertex = vertex};
    memcpy(corner.color, &material, sizeof material);
    return corner;
}

bool ph_build_line(ph_builder *builder, uint32_t from, uint32_t to, uint32_t material) {
    ph_raw_model *raw = &builder->raw;
    if (!allows_more(builder, 1) ||
        !make_room(builder, &raw->lines, &builder->room.lines, raw->line_count + 1, 2 * sizeof(ph_loose_corner)))
        return false;
    raw->lines[2 * raw->line_count] = uncolored_corner(from, material);
    raw->lines[2 * raw->line_count++ + 1] = uncolored_corner(to, material);
    return true;
}

bool ph_build_point(ph_builder *builder, uint32_t vertex, uint32_t material) {
    ph_raw_model *raw = &builder->raw;
    if (!allows_more(builder, 1) ||
        !make_room(builder, &raw->points, &builder->room.points, raw->point_count + 1, sizeof(ph_loose_corner)))
        return false;
    raw->points[raw->point_count++] = uncolored_corner(vertex, material);
    return true;
}

bool ph_build_shape(ph_builder *builder, const ph_corner *corners, size_t count, uint32_t material) {
    return count >= 3   ? ph_build_polygon(builder, corners, count, material)
           : count == 2 ? ph_build_line(builder, corners[0].vertex, corners[1].vertex, material)
                        : !count || ph_build_point(builder, corners[0].vertex, material);
}

bool ph_build_cloud(ph_builder *builder, uint32_t material) {
    for (size_t i = 0; i < builder->raw.vertex_count; i++)
        if (!ph_build_point(builder, (uint32_t)i, material))
            return false;
    return true;
}

bool ph_build_assign_material(ph_builder *builder, ph_counts first, ph_counts end, uint32_t material) {
    ph_raw_model *raw = &builder->raw;
    if (material == PH_NO_MATERIAL)
        return true;
    if (first.triangles < end.triangles && !raw->triangle_materials &&
        !extend(builder, &raw->triangle_materials, &builder->room.triangle_materials, 0, raw->triangle_count, 0))
        return false;
    for (size_t i = first.triangles; i < end.triangles; i++)
        raw->triangle_materials[i] = material;
    for (size_t i = 2 * first.lines; i < 2 * end.lines; i++)
        raw->lines[i] = uncolored_corner(raw->lines[i].vertex, material);
    for (size_t i = first.points; i < end.points; i++)
        raw->points[i] = uncolored_corner(raw->points[i].vertex, material);
    return true;
}

void ph_build_start_piece(ph_builder *piece, const ph_limits *limits, ph_error *error) {
    ph_raw_model *raw = &piece->raw;
    piece->limits = limits;
    piece->error = error;
    raw->vertex_count = raw->triangle_count = raw->line_count = raw->point_count = piece->fan_count = 0;
    for (int channel = 0; channel < PH_CHANNEL_COUNT; channel++)
        ph_build_attribute(piece, channel)->count = 0;
}

bool ph_build_has_room_for(ph_builder *builder, ph_builder *piece) {
    const ph_raw_model *raw = &piece->raw;
    size_t most = builder->raw.vertex_count + raw->vertex_count;
    for (int channel = 0; channel < PH_CHANNEL_COUNT; channel++)
        most = PH_MAX(most, ph_build_attribute(builder, channel)->count + ph_build_attribute(piece, channel)->count);
    return ph_build_allows(builder, (double)most, 0) &&
           allows_more(builder, raw->triangle_count + raw->line_count + raw->point_count);
}

/* Puts `more` items after the `*count` of a malloc'd array. */
static bool append_items(ph_builder *builder, void *array, size_t *room, size_t *count, const void *items, size_t more,
                         size_t item_size) {
    if (!more)
        return true;
    /* What fills many pieces will likely fill more, and each move of a large array breaks its huge pages up. */
    size_t total = *count + more;
    if (total > *room &&
        !enlarge(builder, array, room,
                 total * item_size > MANY_PIECES ? PH_MAX(total, PH_MAX(2 * *room, WORTH_HUGE_PAGES / item_size + 1))
                                                 : total,
                 item_size))
        return false;
    uint8_t *block;
    memcpy(&block, array, sizeof block);
    memcpy(block + *count * item_size, items, more * item_size);
    *count += more;
    return true;
}

/* Before the piece's vertices are appended. */
static bool append_values(ph_builder *builder, ph_builder *piece, ph_channel channel) {
    const ph_attribute *from = ph_build_attribute(piece, channel);
    ph_attribute *to = ph_build_attribute(builder, channel);
    builder->by_corner[channel] |= piece->by_corner[channel];
    return !from->count || ((piece->by_corner[channel] || ph_build_vertex_values(builder, channel, 0)) &&
                            append_items(builder, &to->values, &builder->room.values[channel], &to->count, from->values,
                                         from->count, ph_channel_width(channel) * sizeof(float)));
}

/* For an array beside the triangles that either of the two may lack. */
static bool append_optional(ph_builder *builder, uint32_t **array, size_t *room, size_t filled, const uint32_t *items,
                            size_t more, uint32_t filler) {
    if (!items)
        return !*array || extend(builder, array, room, filled, filled + more, filler);
    return (*array || extend(builder, array, room, 0, filled, filler)) &&
           append_items(builder, array, room, &filled, items, more, sizeof *items);
}

static bool append_triangles(ph_builder *builder, ph_builder *piece) {
    ph_raw_model *raw = &builder->raw;
    size_t before = raw->triangle_count, more = piece->raw.triangle_count;
    for (size_t i = 0; i < piece->fan_count; i++)
        piece->fans[i].first_triangle += (uint32_t)before;
    for (int channel = 0; channel < PH_CORNER_CHANNELS; channel++)
        if (!append_optional(builder, &ph_build_attribute(builder, channel)->corners, &builder->room.corners[channel],
                             3 * before, ph_build_attribute(piece, channel)->corners, 3 * more, PH_NONE))
            return false;
    return append_optional(builder, &raw->triangle_materials, &builder->room.triangle_materials, before,
                           piece->raw.triangle_materials, more, PH_NO_MATERIAL) &&
           append_items(builder, &builder->fans, &builder->room.fans, &builder->fan_count, piece->fans,
                        piece->fan_count, sizeof(ph_fan)) &&
           append_items(builder, &raw->triangles, &builder->room.triangles, &raw->triangle_count, piece->raw.triangles,
                        more, 3 * sizeof(uint32_t));
}

bool ph_build_append(ph_builder *builder, ph_builder *piece) {
    ph_raw_model *raw = &builder->raw;
    const ph_raw_model *from = &piece->raw;
    for (size_t i = 0; i < from->warning_count; i++)
        ph_warn(builder, "%s", from->warnings[i]);
    builder->lost_warning |= piece->lost_warning;
    for (int channel = 0; channel < PH_CHANNEL_COUNT; channel++)
        if (!append_values(builder, piece, channel))
            return false;
    return append_items(builder, &raw->positions, &builder->room.positions, &raw->vertex_count, from->positions,
                        from->vertex_count, sizeof(ph_vec3)) &&
           append_items(builder, &raw->lines, &builder->room.lines, &raw->line_count, from->lines, from->line_count,
                        2 * sizeof(ph_loose_corner)) &&
           append_items(builder, &raw->points, &builder->room.points, &raw->point_count, from->points,
                        from->point_count, sizeof(ph_loose_corner)) &&
           append_triangles(builder, piece);
}

bool ph_build_material(ph_builder *builder, const ph_material *material, uint32_t *number) {
    ph_raw_model *raw = &builder->raw;
    if (!make_room(builder, &raw->materials, &builder->room.materials, raw->material_count + 1, sizeof *material))
        return false;
    raw->materials[raw->material_count] = *material;
    *number = (uint32_t)raw->material_count++;
    return true;
}

bool ph_build_texture(ph_builder *builder, ph_bitmap bitmap, uint32_t *number) {
    ph_raw_model *raw = &builder->raw;
    if (!make_room(builder, &raw->textures, &builder->room.textures, raw->texture_count + 1, sizeof bitmap)) {
        free(bitmap.rgba);
        return false;
    }
    raw->textures[raw->texture_count] = bitmap;
    *number = (uint32_t)raw->texture_count++;
    return true;
}

void ph_warn(ph_builder *builder, const char *format, ...) {
    ph_raw_model *raw = &builder->raw;
    if (raw->warning_count > MOST_WARNINGS)
        return;
    char text[LONGEST_WARNING];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    for (size_t i = 0; i < raw->warning_count; i++)
        if (strcmp(raw->warnings[i], text) == 0)
            return;
    char *copy = strdup(raw->warning_count < MOST_WARNINGS ? text : "further warnings are left out");
    if (copy && ph_grow(&raw->warnings, &builder->room.warnings, raw->warning_count + 1, sizeof copy)) {
        raw->warnings[raw->warning_count++] = copy;
    } else {
        free(copy);
        builder->lost_warning = true;
    }
}
