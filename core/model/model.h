/* A model ready to draw: immutable, reference-counted, and held in one flat block that can be saved and mapped. */
#pragma once

#include "core/base/arena.h"
#include "core/base/buffer.h"
#include "core/base/error.h"
#include "core/base/hash.h"
#include "core/base/matrix.h"
#include "core/base/pool.h"
#include "core/model/cluster.h"
#include "core/model/raw.h"

enum { PH_MOST_MIP_LEVELS = 16 };

/* Level n is max(1, width >> n) by max(1, height >> n), top row first, down to 1×1. A texel is RGBA, red lowest. */
typedef struct {
    uint32_t width, height, level_count;
    uint32_t level_start[PH_MOST_MIP_LEVELS]; /* in texels, from first_texel */
    uint32_t unused;
    uint64_t first_texel;
} ph_texture;

typedef struct {
    /* The file's own numbers, in its order. */
    const ph_vec3 *positions;
    const uint32_t *triangles;
    const ph_loose_corner *lines, *points;
    size_t vertex_count, triangle_count, line_count, point_count;

    /* position = centre + scale × local, with local within ±1 and scale a power of two. */
    ph_box bounds; /* of the vertices in use */
    ph_vec3 centre;
    double scale;
    double radius; /* of the least sphere about `centre` that holds them */

    /* Every triangle is in one cluster. Those of one material are in a row. Arrays start on 64-byte boundaries. */
    const ph_cluster *clusters;
    size_t cluster_count;
    const uint32_t *cluster_triangles;      /* PH_CLUSTER_TRIANGLES a cluster */
    const uint32_t *triangle_numbers;       /* likewise: each one's place in `triangles` */
    const ph_vertex *cluster_vertices;      /* PH_CLUSTER_VERTICES a cluster */
    const ph_fine_normal *fine_normals;     /* likewise */
    const ph_vertex_attributes *attributes; /* likewise; NULL if there are no textures and no vertex colours */
    const ph_extra_attributes
        *extra_attributes; /* likewise; NULL if no map needs a second set or the file's tangents */
    bool has_vertex_colors;

    const ph_cluster_edges *cluster_edges; /* one a cluster; only drawings read these */
    const uint32_t *edge_words;

    /* Points, and the ends of lines in pairs, with neighbours in a row. */
    const ph_loose_vertex *point_vertices, *line_vertices;
    /* A box for each cluster, then each run of points, then each run of line ends, then the tree over them. */
    const ph_local_box *boxes;

    const ph_material *materials;
    const ph_texture *textures;
    const uint32_t *texels;
    size_t material_count, texture_count;

    const char *format, *unit;
    ph_up up;
    size_t part_count;
    const char *warnings; /* one after another, each ended by a zero byte */
    size_t warning_count;
    uint8_t sha256[PH_SHA256_BYTES]; /* of the file */
    uint8_t
        identity[PH_SHA256_BYTES]; /* of all that decides its pictures: the file, those that it names, the up axis */

    ph_bytes block; /* what ph_model_open takes */
} ph_model;

/* The hashes that a prepared model carries. */
typedef struct {
    uint8_t sha256[PH_SHA256_BYTES], identity[PH_SHA256_BYTES];
} ph_model_hashes;

/* Takes the mesh over and releases it, even on failure. A mesh with nothing to draw is PH_DAMAGED. */
ph_model *ph_model_prepare(ph_raw_model *raw, const ph_model_hashes *hashes, ph_worker *worker, ph_error *error);

/* Writes what ph_model_open maps, at the file's offset. A failure leaves its cause in errno. */
bool ph_model_save(const ph_model *model, int descriptor);
/* About the bytes that it takes, in memory or saved. */
size_t ph_model_size(const ph_model *model);

/* Maps a saved block. It trusts nothing: one that is damaged, of another version or out of range anywhere is
 * PH_DAMAGED. The check lets go of pages as it passes them, so only those that are drawn from stay resident.
 * The descriptor may be closed afterwards. */
ph_model *ph_model_open(int descriptor, ph_error *error);

/* The names of the built-in models, then NULL. */
extern const char *const ph_builtin_names[];
ph_model *ph_model_builtin(const char *name, ph_error *error);

/* From any thread. A new model has one reference; releasing NULL does nothing. */
ph_model *ph_model_retain(ph_model *model);
void ph_model_release(ph_model *model);

/* Releases the model, and returns a copy that lasts as long as the arena and is never released; NULL without memory. */
const ph_model *ph_model_move(ph_model *model, ph_arena *arena);

/* The vertex in use that lies farthest along `direction`, in the file's coordinates, to a float's precision of the
 * model's size. It visits few clusters, so fitting a view costs next to nothing. */
ph_vec3 ph_model_support(const ph_model *model, ph_vec3 direction);

/* From local coordinates to the file's. */
static inline ph_mat4 ph_model_local_matrix(const ph_model *model) {
    ph_vec3 scale = {model->scale, model->scale, model->scale};
    return ph_mat4_mul(ph_mat4_translation(model->centre), ph_mat4_scaling(scale));
}
