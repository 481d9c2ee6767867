/* Gaussian splats: in PLY, plain or compressed, in .splat and in SPZ. */
#pragma once

#include "core/formats/ply_header.h"
#include "core/model/splats.h"

bool ph_is_splat_ply(const ph_ply_header *header);
/* The cursor is at the data. */
bool ph_read_splat_ply(ph_import *import, const ph_ply_header *header, ph_text text);

bool ph_is_dot_splat(ph_bytes bytes);
bool ph_read_dot_splat(ph_import *import, ph_bytes bytes);

bool ph_read_spz(ph_import *import, ph_bytes bytes);

/* The first spherical harmonic, by which files store a mean colour. */
#define PH_FIRST_HARMONIC 0.28209479177387814F

typedef struct {
    double position[3];
    float scales[3];   /* standard deviations */
    float rotation[4]; /* w, x, y, z, of any length */
    float opacity, color[3];
    float harmonics[PH_MOST_HARMONICS][3];
} ph_splat;

/* On any thread. */
typedef void ph_splat_decoder(const void *context, size_t index, ph_splat *splat);

/* Makes the whole model, on every core. Harmonics past the third degree are left out, with a warning. */
bool ph_build_splats(ph_import *import, size_t count, size_t degree, ph_splat_decoder *decode, const void *context);

/* From the three smallest parts of a unit quaternion, in their order. */
void ph_complete_quaternion(const float smallest[3], unsigned largest, float quaternion[4]);
