/* What one object of a scene covers, alone and among the others. */
#pragma once

#include "core/answer/picture.h"

typedef struct {
    size_t count;
    int least[2], most[2]; /* column and row; meaningless if there are no pixels */
} ph_pixel_extent;

typedef struct {
    ph_image whole, visible; /* masks, in the worker's arena */
    size_t count_in_picture;
    ph_pixel_extent all; /* also what lies up to a viewport beyond each side */
    ph_pixel_extent seen;
} ph_silhouette;

/* `objects` is the scene's `object` pass. The view's projection is a matrix. */
bool ph_find_silhouette(const ph_picture *picture, const ph_object *object, const ph_image *objects,
                        ph_silhouette *found, ph_error *error);
