/* What every reader feeds: it grows a ph_raw_model within the limits, and finishes it so that raw.h's promises hold. */
#pragma once

#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/model/raw.h"

typedef enum { PH_NORMALS, PH_UVS, PH_COLORS, PH_SECOND_UVS, PH_TANGENTS, PH_SURFACES, PH_CHANNEL_COUNT } ph_channel;

/* These channels may be given corner by corner. One mesh gives a channel that way or vertex by vertex, never both. */
enum { PH_CORNER_CHANNELS = PH_COLORS + 1 };

typedef struct {
    uint32_t vertex;
    uint32_t values[PH_CORNER_CHANNELS]; /* from ph_build_value, or PH_NONE */
} ph_corner;

/* A polygon is a fan until the mesh is finished, since its vertices may come later in the file. */
typedef struct {
    uint32_t first_triangle, corner_count;
} ph_fan;

typedef struct {
    ph_raw_model raw;
    const ph_limits *limits;
    ph_error *error;
    ph_fan *fans;
    size_t fan_count;
    bool by_corner[PH_CHANNEL_COUNT];
    struct {
        size_t positions, triangles, lines, points, triangle_materials, materials, textures, warnings, fans;
        size_t nodes, part_nodes, segments, names;
        size_t values[PH_CHANNEL_COUNT], corners[PH_CORNER_CHANNELS];
    } room;
    bool lost_warning; /* for lack of memory */
} ph_builder;

/* The neutral material, which every mesh opens with. */
enum { PH_NO_MATERIAL = 0 };

static inline ph_corner ph_plain_corner(uint32_t vertex) {
    return (ph_corner){vertex, {PH_NONE, PH_NONE, PH_NONE}};
}

bool ph_build_start(ph_builder *builder, const ph_limits *limits, ph_error *error);
void ph_build_release(ph_builder *builder);
ph_attribute *ph_build_attribute(ph_builder *builder, ph_channel channel);
size_t ph_channel_width(ph_channel channel);

/* Refuses totals past the limit. They are doubles, so that a sum over a tree of instances can't overflow. */
bool ph_build_allows(ph_builder *builder, double vertices, double primitives);

/* Saves growing step by step. A guess will do, if the file's size bounds it: pages that stay unused cost nothing. */
bool ph_build_expect(ph_builder *builder, size_t vertices, size_t triangles);

/* These add `count` items, and return them to be filled in, or NULL. */
ph_vec3 *ph_build_vertices(ph_builder *builder, size_t count);
uint32_t *ph_build_triangles(ph_builder *builder, size_t count, uint32_t material);
/* For the last `count` vertices. Those that are never given any have none. */
float *ph_build_vertex_values(ph_builder *builder, ph_channel channel, size_t count);

bool ph_build_vertex(ph_builder *builder, ph_vec3 position);
/* A value for corners to name. Values are numbered from 0 in each channel. */
bool ph_build_value(ph_builder *builder, ph_channel channel, const float *value, uint32_t *number);
/* Of 3 corners or more, convex or not. */
bool ph_build_polygon(ph_builder *builder, const ph_corner *corners, size_t count, uint32_t material);
bool ph_build_line(ph_builder *builder, uint32_t from, uint32_t to, uint32_t material);
bool ph_build_point(ph_builder *builder, uint32_t vertex, uint32_t material);
/* A polygon, a line, a point or nothing, by its count of corners. */
bool ph_build_shape(ph_builder *builder, const ph_corner *corners, size_t count, uint32_t material);
/* Every vertex as a point. */
bool ph_build_cloud(ph_builder *builder, uint32_t material);
bool ph_build_material(ph_builder *builder, const ph_material *material, uint32_t *number);
/* Takes the pixels over, even on failure. */
bool ph_build_texture(ph_builder *builder, ph_bitmap bitmap, uint32_t *number);

/* Gives a material to the shapes from `first` up to `end`, which have PH_NO_MATERIAL. */
bool ph_build_assign_material(ph_builder *builder, ph_counts first, ph_counts end, uint32_t material);

/* A piece is a builder of geometry and warnings alone, which one thread fills for another to append. It is all zeros
 * or was used before; then it keeps its memory. Release one that was not appended, before it is used again. */
void ph_build_start_piece(ph_builder *piece, const ph_limits *limits, ph_error *error);
/* Whether the two together are within the limits. */
bool ph_build_has_room_for(ph_builder *builder, ph_builder *piece);
/* The piece's shapes name vertices, values and materials by the numbers that those have in the builder. */
bool ph_build_append(ph_builder *builder, ph_builder *piece);

/* A repeated warning is kept once, and only so many are kept. */
void ph_warn(ph_builder *builder, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Checks indices, cuts concave polygons properly, drops what has no finite place, and colours lines and points. */
bool ph_build_finish(ph_builder *builder);
