/* An equirectangular picture in linear light, and its readers. With y up, the direction d sees the point
 * ½ + atan2(d.z, d.x) / 2π across and acos(d.y) / π down. */
#pragma once

#include "core/base/limits.h"
#include "core/base/pool.h"

typedef struct {
    float r, g, b;
} ph_radiance;

typedef struct {
    uint32_t width, height;
    ph_radiance *pixels;
} ph_panorama;

/* One file being read. A large picture is averaged down as it comes, so it is never held whole. */
typedef struct {
    ph_bytes file;
    const ph_limits *limits;
    ph_arena *arena; /* holds the panorama too */
    ph_error *error;
    uint32_t width, height; /* the file's */
    ph_panorama panorama;
} ph_panorama_reader;

/* Checks the size against the limits, and makes room. */
bool ph_panorama_begin(ph_panorama_reader *reader, uint64_t width, uint64_t height);
/* Each of the file's pixels, once. What is negative or no number counts as black. */
void ph_panorama_put(ph_panorama_reader *reader, uint32_t x, uint32_t y, ph_radiance radiance);

#define ph_panorama_damaged(reader, ...) ph_fail((reader)->error, PH_DAMAGED, NULL, __VA_ARGS__)

bool ph_read_radiance(ph_panorama_reader *reader);
bool ph_read_openexr(ph_panorama_reader *reader);
/* PNG or JPEG, taken as sRGB. */
bool ph_read_srgb_panorama(ph_panorama_reader *reader);
