/* A model's vertices and primitives as its file numbers them, with each instance on its own. A model that was loaded
 * for pictures only may have none to give. */
#pragma once

#include "core/model/model.h"

/* Each is its count of corners. */
typedef enum { PH_SHAPE_POINT = 1, PH_SHAPE_LINE, PH_SHAPE_TRIANGLE } ph_shape;

static inline uint64_t ph_count_of(const ph_counts *counts, ph_shape shape) {
    return shape == PH_SHAPE_TRIANGLE ? counts->triangles : shape == PH_SHAPE_LINE ? counts->lines : counts->points;
}

static inline size_t ph_model_shape_count(const ph_model *model, ph_shape shape) {
    return ph_count_of(&model->segments.items[model->segments.count - 1].first, shape);
}

/* In the model's coordinates. */
ph_vec3 ph_model_vertex(const ph_model *model, size_t number);
/* Writes its vertices' numbers, and returns its part. */
uint32_t ph_model_primitive(const ph_model *model, ph_shape shape, size_t number, uint32_t vertices[3]);
/* The part among whose lines the file gives it, which need not be one that uses it. */
uint32_t ph_model_part_of_vertex(const ph_model *model, size_t number);
uint32_t ph_model_part_of_triangle(const ph_model *model, size_t number);
