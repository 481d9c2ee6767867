/* The light in a frame, in eye coordinates. */
#pragma once

#include "core/pipeline/style.h"
#include "core/scene/scene.h"
#include "core/view/view.h"

enum { PH_RIG_LAMPS = 3, PH_MOST_FILE_LIGHTS = 256 };

typedef struct ph_backdrop_map ph_backdrop_map;
typedef struct ph_shadow_map ph_shadow_map;

typedef struct {
    float direction[3]; /* unit, towards the lamp */
    float color[3];     /* a white surface that faces the lamp comes out this colour */
} ph_lamp;

/* Distant lamps, within walls that brighten from floor to ceiling. */
typedef struct {
    ph_lamp lamps[PH_MOST_LIGHTS];
    int lamp_count;
    float walls[3]; /* their colour at eye level */
} ph_light_rig;

typedef struct {
    float direction[3]; /* unit, towards the light; with a position, back along its cone's axis */
    float color[3];     /* a white surface that faces the light, from a distance of 1, comes out this colour */
    bool has_position, casts_shadows;
    float position[3];
    float over_range_squared;      /* 0 for no limit */
    float cone_scale, cone_offset; /* from the cosine to the axis, to the root of the light's share */
    const ph_shadow_map *shadow;
} ph_eye_light;

/* An environment, as kernels read it. */
typedef struct {
    const ph_light_cell *cells;
    float sides[16], starts[16]; /* of its levels, in a whole vector's room */
    float tint[3];
    bool is_turned;
    float from_eye[3][3];
} ph_surroundings;

typedef struct {
    /* With `has_rig`, it is three white lamps, and lights the materials that aren't physical. Points always take it, so
     * otherwise it is the request's lights as the scene's centre sees them, if there are any. */
    ph_light_rig rig;
    bool has_rig;

    ph_surroundings surroundings;
    ph_eye_light *lights;
    int light_count;
    const ph_backdrop_map *backdrop; /* NULL without glass */

    float exposure;
    ph_tone tone;
    bool keeps_radiance; /* neither of those applies yet */
} ph_lighting;

/* `viewer_z` is the sign of eye z on the viewer's side, which the identity projection has behind the eye. False if the
 * arena runs out. */
bool ph_light_frame(ph_lighting *lighting, const ph_scene *scene, const ph_style *style, const ph_view *view,
                    float viewer_z, ph_arena *arena);
