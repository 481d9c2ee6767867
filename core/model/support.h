/* The tree of boxes over a model's clusters and runs of marks, in which its farthest vertices are found. */
#pragma once

#include "core/model/local.h"

static inline size_t ph_run_count(size_t mark_vertices) {
    return (mark_vertices + PH_RUN_VERTICES - 1) / PH_RUN_VERTICES;
}

static inline const ph_local_box *ph_point_boxes(const ph_model *model) {
    return model->boxes + model->cluster_count;
}

static inline const ph_local_box *ph_line_boxes(const ph_model *model) {
    return ph_point_boxes(model) + ph_run_count(model->point_count);
}

/* Leaves included. It needs only the model's counts. */
size_t ph_box_tree_size(const ph_model *model);
/* Writes the levels above the leaves. */
void ph_write_box_tree(const ph_model *model);
