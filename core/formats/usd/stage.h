/* A stage: the prims that composing a file's layers gives. A prim is composed when it is first asked for.
 *
 * Most of these functions have no way to tell failure from absence. They set the stage's `has_failed` and the error,
 * and from then on find nothing. */
#pragma once

#include "core/formats/usd/layer.h"

typedef struct ph_usd_prim ph_usd_prim;

/* A layer and its sublayers, strongest first. */
typedef struct ph_usd_stack {
    struct ph_usd_stacked {
        const ph_usd_layer *layer;
        ph_usd_timing timing;
    } * layers;
    size_t count;
    ph_usd_prim *root;
} ph_usd_stack;

/* From the strongest to the weakest. */
typedef enum { PH_USD_INHERIT, PH_USD_VARIANT, PH_USD_REFERENCE, PH_USD_PAYLOAD, PH_USD_SPECIALIZE } ph_usd_arc;

/* A place in a stack that has a say in a prim. Its children are where its arcs lead, strongest first. */
typedef struct ph_usd_site {
    const ph_usd_stack *stack;
    const char *path;          /* without variant selections; "" for the root */
    const ph_usd_spec **specs; /* one for each layer, or NULL */
    struct ph_usd_site *parent, *first_child, *next;
    ph_usd_arc arc;
    const char *from, *to; /* paths under `from` here are under `to` in the parent; NULL if they are the same */
    const char *variant;   /* the spec's name, if the arc is a variant of this very prim */
    ph_usd_timing timing;
    bool is_inherited; /* from an ancestor of the prim */
    bool is_followed;
} ph_usd_site;

typedef struct {
    const ph_usd_spec *spec;
    const ph_usd_site *site;
    const struct ph_usd_stacked *stacked;
} ph_usd_opinion;

typedef struct {
    const ph_usd_item *item;
    const ph_usd_opinion *opinion;
} ph_usd_entry;

typedef struct {
    ph_import *import;
    ph_usd_prim *root;
    double time;
    ph_index layers;                                    /* by the address of their bytes */
    ph_index solids, meshes, materials, face_materials; /* so that equal ones are made once */
    int depth;                                          /* of prims whose composing waits for another's */
    bool has_failed;
} ph_usd_stage;

struct ph_usd_prim {
    ph_usd_stage *stage;
    ph_usd_prim *parent;
    const char *name, *type;
    ph_usd_site *sites;       /* NULL while it is being composed */
    ph_usd_opinion *opinions; /* strongest first */
    size_t opinion_count;
    ph_index children;
    ph_tree_node *tree_node;
    const struct ph_usd_look *look; /* of a material */
};

static inline void *ph_usd_checked(ph_usd_stage *stage, void *taken) {
    stage->has_failed |= !taken;
    return taken;
}

#define PH_STAGE_TAKE(stage, type, count) ((type *)ph_usd_checked(stage, PH_USD_TAKE((stage)->import, type, count)))

/* stack.c */

/* Text or binary. */
bool ph_usd_read_layer(ph_usd_stage *stage, const char *path, ph_bytes bytes, ph_usd_layer **layer);
const ph_usd_stack *ph_usd_stack_of(ph_usd_stage *stage, ph_usd_layer *layer);
/* One that `from` names. It warns of one that is missing or damaged. */
ph_usd_layer *ph_usd_layer_named(ph_usd_stage *stage, const ph_usd_layer *from, const char *asset);

/* compose.c. All of these take NULL for a prim. */

ph_usd_prim *ph_usd_root_prim(ph_usd_stage *stage, const ph_usd_stack *stack);
ph_usd_prim *ph_usd_child(ph_usd_prim *parent, const char *name);
/* By the first `length` bytes of a path from the root. */
ph_usd_prim *ph_usd_descendant(ph_usd_prim *root, const char *path, size_t length);
/* Those that are defined and active, and are no classes. */
ph_usd_prim **ph_usd_children(ph_usd_prim *parent, size_t *count);

/* resolve.c. A property's name opens with a dot. */

/* A list that the opinions edit in turn, of the prim's own or of a property. */
ph_usd_entry *ph_usd_list(ph_usd_stage *stage, const ph_usd_opinion *opinions, size_t opinion_count,
                          const char *property, ph_usd_key key, size_t *count);
const ph_usd_value *ph_usd_metadata(const ph_usd_prim *prim, const char *property, ph_usd_key key);
/* At the stage's time. NULL if it has none, or is blocked. `layer` may be NULL. */
const ph_usd_value *ph_usd_attribute_from(const ph_usd_prim *prim, const char *name, const ph_usd_layer **layer);
const ph_usd_value *ph_usd_attribute(const ph_usd_prim *prim, const char *name);
ph_numbers ph_usd_numbers(const ph_usd_prim *prim, const char *name);
bool ph_usd_token_is(const ph_usd_prim *prim, const char *name, const char *words);

typedef struct {
    ph_usd_prim *prim;    /* NULL if it is not on the stage */
    const char *property; /* "" for the prim itself */
    const char *path;
} ph_usd_target;

/* A relationship's targets, or an attribute's connections. */
ph_usd_target *ph_usd_targets(const ph_usd_prim *prim, const char *name, size_t *count);

static inline bool ph_usd_is(const ph_usd_prim *prim, const char *types) {
    return prim && ph_word_among(ph_bytes_of(prim->type), types);
}
