/* Draco's decoder, from C. */
#pragma once

#include "core/base/common.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    void *geometry;
    size_t vertex_count, triangle_count;
    bool lacked_memory;
} ph_draco;

/* Release it even if this fails. */
bool ph_draco_decode(ph_bytes bytes, ph_draco *draco);
void ph_draco_release(ph_draco *draco);

void ph_draco_indices(const ph_draco *draco, uint32_t *indices);

typedef enum { PH_DRACO_POSITION, PH_DRACO_NORMAL, PH_DRACO_COLOR } ph_draco_meaning;

typedef struct {
    size_t id, width; /* the width is 0 if there is no such attribute */
} ph_draco_found;

ph_draco_found ph_draco_find(const ph_draco *draco, ph_draco_meaning meaning);

/* `width` floats a vertex, whole numbers divided by `unit`. False if there is no such attribute. */
bool ph_draco_attribute(const ph_draco *draco, size_t id, size_t width, float unit, float *values);

#ifdef __cplusplus
}
#endif
