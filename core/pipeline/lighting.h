/* The light in a frame, in eye coordinates. */
#pragma once

#include "core/pipeline/style.h"
#include "core/view/view.h"

enum { PH_RIG_LIGHTS = 3 };

typedef struct {
    float direction[3]; /* unit, towards the light */
    float color[3];     /* a white surface that faces the light comes out this colour */
} ph_eye_light;

/* Lights, within a studio whose walls brighten from floor to ceiling. */
typedef struct {
    ph_eye_light lights[PH_MOST_LIGHTS];
    int light_count;
    bool is_rig;    /* PH_RIG_LIGHTS white lights and white walls, which is less work */
    float walls[3]; /* their colour at eye level */
} ph_lighting;

/* `viewer_z` is the sign of eye z on the viewer's side, which the identity projection has behind the eye. */
ph_lighting ph_light_frame(const ph_style *style, const ph_view *view, float viewer_z);
