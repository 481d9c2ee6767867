/* The way into the pipeline. */
#pragma once

#include "core/base/deadline.h"
#include "core/base/pool.h"
#include "core/image/image.h"
#include "core/pipeline/style.h"
#include "core/scene/scene.h"
#include "core/view/view.h"

/* The kernels for one instruction set. */
typedef struct ph_isa ph_isa;

/* "auto", "scalar", "avx2", "avx512" or "neon". NULL if there is no such set, or this CPU lacks it. */
const ph_isa *ph_isa_choose(const char *name, ph_error *error);
const char *ph_isa_name(const ph_isa *isa);

/* Where, and until when, work is done. */
typedef struct {
    ph_worker *worker;
    const ph_isa *isa;
    const ph_deadline *deadline;
} ph_runner;

typedef struct {
    const ph_scene *scene;
    const ph_style *style;
    const ph_view *views; /* one, or a sheet's several: of one picture size, with viewports that don't overlap */
    size_t view_count;
} ph_shot;

typedef struct {
    ph_output items[PH_OUTPUT_COUNT]; /* each once */
    unsigned count;
} ph_outputs;

/* Its place in the list, or the count. */
static inline unsigned ph_outputs_find(const ph_outputs *outputs, ph_output output) {
    unsigned place = 0;
    while (place < outputs->count && outputs->items[place] != output)
        place++;
    return place;
}

static inline bool ph_outputs_hold(const ph_outputs *outputs, ph_output output) {
    return ph_outputs_find(outputs, output) < outputs->count;
}

static inline void ph_outputs_add(ph_outputs *outputs, ph_output output) {
    if (!ph_outputs_hold(outputs, output))
        outputs->items[outputs->count++] = output;
}

/* With the output's type of pixel, and no pixels yet. */
ph_image ph_output_image(ph_output output, int width, int height);

/* The pixels are in the worker's arena, with the output's own value where nothing is drawn. */
bool ph_render(const ph_runner *runner, const ph_shot *shot, ph_image *image, ph_error *error);

/* These outputs in place of the style's, with the geometry drawn once for all that have the same samples. Each image is
 * from ph_output_image, and may have been given its pixels. */
bool ph_render_outputs(const ph_runner *runner, const ph_shot *shot, const ph_outputs *outputs, ph_image *images,
                       ph_error *error);

/* The shot as a line drawing. */
bool ph_render_svg(const ph_runner *runner, const ph_shot *shot, ph_buffer *out, ph_error *error);

typedef struct {
    int column, row;
} ph_pixel;

/* Just what the passes hold at a pixel. */
typedef struct {
    int32_t object;   /* −1: nothing is there */
    int32_t part;     /* numbered through the scene, as triangles are */
    int32_t triangle; /* −1 for a line, a point or a section's cap */
    float depth;
    ph_vec3 world;
    ph_vec3 normal; /* eye coordinates */
} ph_hit;

/* Draws only the tiles that hold the pixels, which must lie within the picture. */
bool ph_pick(const ph_runner *runner, const ph_shot *shot, const ph_pixel *pixels, size_t count, ph_hit *hits,
             ph_error *error);
