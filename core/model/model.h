/* A model ready to draw: shared meshes, and the parts that a tree of named nodes places. It is reference-counted, and
 * never changes but to gain supplements. */
#pragma once

#include "core/base/buffer.h"
#include "core/base/hash.h"
#include "core/model/mesh.h"
#include "core/model/raw.h"

/* Mesh 0 holds all the parts that are no instances, in the model's coordinates, so that thousands of small ones are
 * drawn as fast as one large one. It may be empty. */
enum { PH_MERGED_MESH = 0 };

typedef struct {
    uint32_t node;
    uint32_t mesh;           /* PH_MERGED_MESH unless it is an instance */
    uint32_t first_triangle; /* of an instance */
    uint32_t triangle_count;
    ph_extent extent; /* in the model's coordinates; its radius is negative if the part has nothing to draw */
    ph_mat4 matrix;   /* from its mesh's coordinates to the model's */
} ph_part;

static inline bool ph_part_is_empty(const ph_part *part) {
    return part->extent.radius < 0;
}

/* A segment as the file numbers it, and where its geometry is stored, which is once for all instances. */
typedef struct {
    ph_counts first, stored;
    uint32_t part, shared; /* as in ph_segment */
} ph_stored_segment;

/* The end of a segment's stored geometry. */
static inline ph_counts ph_stored_end(const ph_stored_segment *segment) {
    const ph_counts *from = &segment->first, *to = &segment[1].first, *stored = &segment->stored;
    return (ph_counts){stored->vertices + to->vertices - from->vertices,
                       stored->triangles + to->triangles - from->triangles, stored->lines + to->lines - from->lines,
                       stored->points + to->points - from->points};
}

typedef struct {
    uint8_t sha256[PH_SHA256_BYTES]; /* of the file */
    uint8_t
        identity[PH_SHA256_BYTES]; /* of all that decides its pictures: the file, those that it names, the up axis */
} ph_model_hashes;

typedef struct {
    ph_extent extent;
    ph_extent framed; /* of all but the merged mesh's stray vertices; its radius is negative if there are none */
    ph_model_hashes hashes;
    char format[16], unit[16];
    uint32_t merged_part; /* the one part of the merged mesh, or PH_NONE if it has several */
    uint8_t up, is_plan, has_vertex_colors, unused;
} ph_model_facts;

typedef struct {
    uint32_t width, height;
} ph_texture_size;

typedef struct {
    /* What is stored. A new array needs a row in model.c, and its check in check.c. */
    PH_ARRAY(ph_model_facts) facts; /* one */
    PH_ARRAY(char) warning_text, names;
    PH_ARRAY(ph_material) materials;
    PH_ARRAY(ph_texture_size) texture_sizes;
    PH_ARRAY(ph_node) nodes;
    PH_ARRAY(ph_part) parts;
    PH_ARRAY(ph_stored_segment) segments; /* with one more, whose `first` is the model's counts */
    PH_ARRAY(ph_vec3) positions;          /* these four are for numbering.h */
    PH_ARRAY(uint32_t) triangles;
    PH_ARRAY(ph_loose_corner) lines, points;
    ph_mesh_set mesh_set;
    ph_rig rig;

    /* What follows from that. The counts are the file's, with each instance on its own. */
    size_t vertex_count, triangle_count, line_count, point_count;
    size_t instance_count; /* the parts that are not in the merged mesh */
    ph_extent extent;
    ph_appearance appearance;
    const char *format, *unit;
    ph_up up;
    const char *warnings; /* one after another, each ended by a zero byte */
    size_t warning_count;
    uint8_t sha256[PH_SHA256_BYTES], identity[PH_SHA256_BYTES];
    struct ph_supplements *supplements;
} ph_model;

/* Takes the raw model over and releases it, even on failure. One with nothing to draw is PH_DAMAGED. The model is the
 * same on any number of threads, and its hashes are zero. */
ph_model *ph_model_prepare(ph_raw_model *raw, ph_worker *worker, ph_error *error);
/* Only for its maker. */
void ph_model_set_hashes(ph_model *model, const ph_model_hashes *hashes);

/* Writes what ph_model_open maps, at the file's offset. A failure leaves its cause in errno. */
bool ph_model_save(const ph_model *model, int descriptor);
/* About the bytes that it takes, with the supplements that it has gained so far. */
size_t ph_model_size(const ph_model *model);

/* Maps a saved model. It trusts nothing: one that is damaged, of another version or out of range anywhere is
 * PH_DAMAGED. The descriptor may be closed afterwards. */
ph_model *ph_model_open(int descriptor, ph_error *error);
/* Likewise for one that was saved just now, which can't have decayed, so its checksum isn't read. */
ph_model *ph_model_open_fresh(int descriptor, ph_error *error);

/* The names of the built-in models, then NULL. */
extern const char *const ph_builtin_names[];
ph_model *ph_model_builtin(const char *name, ph_error *error);

/* From any thread. A new model has one reference; releasing NULL does nothing. */
ph_model *ph_model_retain(ph_model *model);
void ph_model_release(ph_model *model);

/* Releases a model that has no textures, and returns a copy of its merged mesh that lasts as long as the arena; NULL
 * without memory. */
const ph_mesh *ph_model_move_mesh(ph_model *model, ph_arena *arena);

static inline bool ph_model_has_strays(const ph_model *model) {
    return model->facts.items->framed.radius >= 0;
}

static inline const char *ph_node_name(const ph_model *model, uint32_t node) {
    return model->names.items + model->nodes.items[node].name;
}
