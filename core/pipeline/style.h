/* How a scene is to be drawn. */
#pragma once

#include "core/base/clipping.h"
#include "core/base/color.h"
#include "core/environment/environment.h"

typedef enum {
    PH_OUTPUT_COLOR,
    PH_OUTPUT_DEPTH,
    PH_OUTPUT_ZBUFFER,
    PH_OUTPUT_NORMAL,
    PH_OUTPUT_TRIANGLE,
    PH_OUTPUT_OBJECT,
    PH_OUTPUT_PART,
    PH_OUTPUT_MASK,
    PH_OUTPUT_POSITION,
    PH_OUTPUT_COUNT
} ph_output;

typedef enum { PH_SHADING_SMOOTH, PH_SHADING_FLAT, PH_SHADING_UNLIT } ph_shading;
typedef enum { PH_CULL_NONE, PH_CULL_BACK, PH_CULL_FRONT } ph_cull;
typedef enum { PH_EDGES_NONE, PH_EDGES_FEATURE, PH_EDGES_ALL } ph_edges;
typedef enum { PH_SPACE_EYE, PH_SPACE_WORLD } ph_space;
typedef enum { PH_TONE_SOFT, PH_TONE_NEUTRAL, PH_TONE_NONE } ph_tone;

enum { PH_MOST_LIGHTS = 8 };

typedef struct {
    ph_vec3 direction; /* towards the light, as in OpenGL; of any length but zero */
    ph_vec3 position;
    bool has_position; /* in place of the direction */
    bool shadow;
    ph_color color;
    double intensity;
    ph_space space;
} ph_light;

typedef struct {
    const char *name;             /* NULL for the default one */
    const ph_environment *loaded; /* of that name */
    double rotation, intensity;
} ph_environment_choice;

typedef struct {
    ph_output output;
    int samples; /* 1, 4 or 16; outputs other than colour are taken at pixel centres */
    ph_color background;
    ph_shading shading;
    bool has_lights; /* these, in place of the rig that follows the camera */
    ph_light lights[PH_MOST_LIGHTS];
    size_t light_count;
    bool has_file_lights;
    bool has_environment, shows_environment; /* the latter in place of the background, which is then clear */
    ph_environment_choice environment;
    double exposure;
    ph_tone tone;
    bool casts_shadows; /* the frame is a light's view, so it has no glass and no side is culled */
    bool has_cull;      /* it is given, and so overrules one-sided materials */
    ph_cull cull;
    ph_edges edges;
    bool hidden_edges, surface;
    double point_size; /* 0: fitted */
    double line_width;
    bool occlusion, shadow, grid, axes;
    ph_vec4 sections[PH_MOST_SECTIONS]; /* world planes; what lies on their positive side is kept */
    size_t section_count;
} ph_style;

/* For the frames that effects are worked out from: the same surfaces, and nothing else. */
static inline ph_style ph_style_for_depth(const ph_style *style) {
    ph_style bare = *style;
    bare.output = PH_OUTPUT_DEPTH;
    bare.edges = PH_EDGES_NONE;
    bare.surface = true;
    bare.hidden_edges = bare.occlusion = bare.shadow = bare.grid = bare.axes = false;
    return bare;
}
