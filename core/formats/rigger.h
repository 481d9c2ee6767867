/* Builds the raw model's rig, and puts vertices in their pose at rest by the same rules as any later pose. */
#pragma once

#include "core/formats/import.h"

/* One of the file's nodes. It joins the rig when something first depends on it. */
typedef struct ph_file_node {
    struct ph_file_node *parent; /* these may run in a ring */
    ph_mat4 matrix;
    ph_trs trs;
    bool is_animated;   /* a track moves it */
    ph_stretch weights; /* of its morph targets, once they are in the rig */
    bool has_animated_weights;
    enum { PH_APART, PH_JOINING, PH_JOINED } state;
    uint32_t number;
} ph_file_node;

/* Zero but for `import` is new. All clips are added before any vertices are. */
typedef struct {
    ph_import *import;
    PH_LIST(ph_mat4) nodes, joints; /* at rest */
    struct {
        size_t lights, cameras, variants, swaps, clips, tracks, nodes, bindings, joints, influences, morphs, shifts,
            weights, numbers;
    } room;
} ph_rigger;

static inline ph_rig *ph_rig_of(const ph_rigger *rigger) {
    return &rigger->import->builder->raw.rig;
}

/* Adds `more` zeroed items to one of the rig's arrays, and returns the first, or NULL. They count against
 * --max-unpacked. */
#define PH_RIG_ADD(rigger, member, more)                                                                               \
    ph_rig_add(rigger, &ph_rig_of(rigger)->member.items, &ph_rig_of(rigger)->member.count, &(rigger)->room.member,     \
               more, sizeof *ph_rig_of(rigger)->member.items)
void *ph_rig_add(ph_rigger *rigger, void *array, size_t *count, size_t *room, uint64_t more, size_t item_size);

/* Gives it its number. */
bool ph_rig_join(ph_rigger *rigger, ph_file_node *node);
/* Whether a track moves it, or a node above it. */
bool ph_node_moves(const ph_file_node *node);

bool ph_rig_joint(ph_rigger *rigger, ph_file_node *node, const ph_mat4 *inverse_bind);

bool ph_rig_clip(ph_rigger *rigger, ph_bytes name);
/* Adds a track to the latest clip. A track of weights has its `target` among those of the node, which must be in the
 * rig. Returns room for its times, and after them its values, which ph_rig_close_track expects to be filled in. */
float *ph_rig_track(ph_rigger *rigger, ph_file_node *node, ph_track track);
void ph_rig_close_track(ph_rigger *rigger);

/* A binding for the last `count` vertices. Its influences and its morphs are those that are added from now on. */
ph_binding ph_rig_begin(const ph_rigger *rigger, size_t count);
/* Adds a morph of one attribute, by the weight at that place in the rig. `shift_of` gives each
 * vertex's. */
typedef void ph_shift_reader(const void *context, size_t vertex, float by[4]);
bool ph_rig_morph(ph_rigger *rigger, ph_binding *binding, size_t weight, ph_posed what, ph_shift_reader *shift_of,
                  const void *context);
/* Whether the weight of one of the node's morph targets may ever be other than 0. */
bool ph_rig_uses_weight(const ph_rigger *rigger, const ph_file_node *node, size_t target);
/* Moves the vertices to the model's coordinates, and sets `is_mirrored`. They are kept as they were if a clip may move
 * them. */
bool ph_rig_place(ph_rigger *rigger, ph_binding *binding, ph_file_node *node, const ph_mat4 *world,
                  const ph_bound_vertices *vertices);

/* Frees what only clips need, if there are none, and what the rigger holds. */
void ph_rig_finish(ph_rigger *rigger);
