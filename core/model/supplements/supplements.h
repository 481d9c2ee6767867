/* What most pictures do without. A model gains each when a request first needs it, and keeps it from then on. */
#pragma once

#include "core/model/model.h"

#include <pthread.h>
#include <stdatomic.h>

/* Each comes after those that it is made from. */
typedef enum {
    PH_SUPPLEMENT_EDGES,
    PH_SUPPLEMENT_SEPARATED, /* a mesh for each part of the merged mesh, so that they can be placed one by one */
    PH_SUPPLEMENT_SEPARATED_EDGES,
    PH_SUPPLEMENT_PART_COLORS,
    PH_SUPPLEMENT_MEASURES,
    PH_SUPPLEMENT_COUNT
} ph_supplement;

#define PH_SUPPLEMENT_BIT(name) (1U << PH_SUPPLEMENT_##name)

typedef struct {
    const ph_cluster_edges *clusters;
    const uint32_t *words;
} ph_mesh_edges;

typedef struct {
    double area;
    double volume; /* NaN unless the surface is closed */
} ph_measures;

/* A member may be read once ph_model_lacks has said that it is there. */
typedef struct ph_supplements {
    ph_mesh_edges *edges, *separated_edges; /* of each mesh in the model's set, and in this one */
    ph_mesh_set separated;                  /* by the part's number; an instance's is empty */
    uint8_t *part_colors;                   /* for ph_part_color */
    ph_measures *measures;                  /* of each part, and then of the whole */

    size_t edges_count, separated_edges_count;
    atomic_uint made;
    atomic_size_t bytes;
    pthread_mutex_t making;
} ph_supplements;

void ph_supplements_init(ph_supplements *supplements);
void ph_supplements_release(ph_supplements *supplements);

/* Which of these bits' supplements are still to be made. */
static inline unsigned ph_model_lacks(const ph_model *model, unsigned wanted) {
    return wanted & ~atomic_load_explicit(&model->supplements->made, memory_order_acquire);
}

/* Makes those that it lacks. It waits for any other thread that is doing so. */
bool ph_model_supplement(const ph_model *model, unsigned wanted, ph_worker *worker, ph_error *error);

/* Any number stands for some colour, and numbers that are near each other for different ones. */
ph_color ph_part_color(size_t number);
