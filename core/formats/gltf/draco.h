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

/* `width` floats a vertex, whole numbers divided by `unit`. False if there is no such attribute. */
bool ph_draco_attribute(const ph_draco *draco, size_t id, size_t width, float unit, float *values);

#ifdef __cplusplus
}
#endif
