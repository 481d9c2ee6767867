/* The folders and files of a data set, as another program reads them. */
#pragma once

#include "core/answer/batch/batch.h"
#include "core/view/calibration.h"

typedef struct {
    const char *name;
    const char *folders[PH_OUTPUT_COUNT]; /* by default the output's name */
    int digits;                           /* of a frame's number */
    bool masks_add_extension;             /* to the colour file's whole name */
    /* Refuses what it can't state. The frame has its scene and a calibration, and so have those before it, but for the
     * scene. */
    bool (*check)(const ph_batch *batch, size_t frame, const ph_calibration *camera, ph_error *error);
    /* The one scale of all depth PNGs, given the greatest that they all have room for. */
    double (*depth_scale)(const ph_batch *batch, double greatest);
    /* Optional: adds files of its own to a frame, given its `object` pass. */
    bool (*add_masks)(const ph_batch *batch, size_t frame, ph_picture *picture, const ph_image *objects,
                      ph_error *error);
    /* The files that tell of all frames; ended by one with no name. */
    struct {
        const char *name;
        void (*write)(const ph_batch *batch, ph_buffer *out);
    } texts[4];
} ph_layout_writer;

extern const ph_layout_writer ph_nerf_writer, ph_colmap_writer, ph_bop_writer;

/* The path of one output's file in the zip. */
void ph_name_frame_file(const ph_batch *batch, size_t frame, ph_output output, char name[PH_FILE_NAME_ROOM]);

static inline ph_calibration ph_frame_calibration(const ph_batch *batch, size_t frame) {
    ph_calibration camera = {0};
    ph_view_calibration(&batch->frames[frame].setup.resolved[0], &camera);
    return camera;
}

/* Whether two frames have one size, K and distortion. */
bool ph_frames_share_intrinsics(const ph_batch *batch, size_t first, size_t second);

/* Refuses a K with a skew. */
bool ph_check_no_skew(const char *layout, const ph_calibration *camera, ph_error *error);

/* Thousandths of a unit, as depth cameras have it, or another power of ten for a scene of a very different size. */
double ph_usual_depth_scale(const ph_batch *batch, double greatest);

static inline double ph_power_of_ten_within(double greatest) {
    return pow(10, floor(log10(greatest)));
}

static inline bool ph_has_coefficients_from(const ph_calibration *camera, size_t first) {
    bool any = false;
    for (size_t i = first; i < PH_MOST_COEFFICIENTS; i++)
        any |= camera->distortion.values[i] != 0;
    return any;
}
