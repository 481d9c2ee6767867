/* How much a request or a file may ask for. A refusal names the option beside the field. */
#pragma once

#include <stdint.h>

typedef struct {
    uint64_t picture_side;   /* --max-side */
    uint64_t json_bytes;     /* --max-body */
    uint64_t json_depth;     /* --max-depth */
    uint64_t upload_bytes;   /* --max-upload */
    uint64_t unpacked_bytes; /* --max-unpacked */
    uint64_t triangles;      /* --max-triangles */
    uint64_t texture_side;   /* --max-texture */
    uint64_t scene_objects;  /* --max-objects */
    uint64_t batch_views;    /* --max-views */
} ph_limits;

static inline ph_limits ph_default_limits(void) {
    return (ph_limits){
        .picture_side = 8192,
        .json_bytes = 16U << 20,
        .json_depth = 32,
        .upload_bytes = 1U << 30,
        .unpacked_bytes = (uint64_t)4 << 30,
        .triangles = 100000000,
        .texture_side = 16384,
        .scene_objects = 1024,
        .batch_views = 360,
    };
}
