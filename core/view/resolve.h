/* From a view as it was asked for to one with nothing left to fit. */
#pragma once

#include "core/scene/scene.h"
#include "core/view/lens.h"

typedef enum { PH_FIT_TIGHT, PH_FIT_SPHERE } ph_fit;
typedef enum { PH_SHEET_NONE, PH_SHEET_THIRD_ANGLE, PH_SHEET_FIRST_ANGLE } ph_sheet;

enum { PH_SHEET_VIEWS = 4 };

typedef struct {
    ph_camera camera;
    ph_lens lens;
    ph_fit fit;
    double margin, zoom;
    int width, height;
    ph_viewport viewport;
    double depth_range[2];
} ph_view_spec;

typedef enum { PH_SPREAD_CIRCLE, PH_SPREAD_SPHERE, PH_SPREAD_HEMISPHERE } ph_spread;

/* Frame `index` of `count`, in equal steps round the up axis or spread evenly over a sphere. Zero stands still. */
typedef struct {
    size_t index, count;
    ph_spread spread; /* but for a circle, the camera is an orbit, and is fitted to the sphere */
} ph_turn;

typedef struct {
    ph_view view;
    ph_factors factors;
    /* With every key given, and zoom folded in: they resolve to the very same view, whatever the scene. */
    ph_camera camera;
    ph_lens lens;
} ph_resolved_view;

/* An impossible view is PH_INVALID. */
bool ph_view_resolve(const ph_view_spec *spec, const ph_scene *scene, ph_turn turn, ph_resolved_view *resolved,
                     ph_error *error);

/* Front, top, side and isometric, in that order. */
bool ph_sheet_resolve(const ph_view_spec *spec, ph_sheet sheet, const ph_scene *scene,
                      ph_resolved_view resolved[PH_SHEET_VIEWS], ph_error *error);
