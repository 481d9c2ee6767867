/* A request and its models, made into what the pipeline draws. */
#pragma once

#include "core/request/parsed.h"

/* It holds no pointer into itself, so it may be copied; one copy is released. */
typedef struct {
    const ph_request *request; /* the frame's */
    size_t step;               /* the frame's number */
    ph_scene scene;            /* it holds a reference to each object's model */
    ph_arena arena;            /* the scene's */
    bool has_other_up;         /* than its first model's */
    size_t view_count;         /* one, or a sheet's */
    ph_view views[PH_SHEET_VIEWS];
    ph_resolved_view resolved[PH_SHEET_VIEWS];
} ph_setup;

/* Places the models and fits the view of one frame, which is 0 but in a batch. It draws nothing. `request` is the
 * outermost one, and `models` are in ph_request_model_name's order. On failure there is nothing to release. */
bool ph_setup_create(const ph_request *request, size_t frame, ph_model *const *models, ph_setup *setup,
                     ph_error *error);
/* Its first half, for a setup that has only its request, or was released. */
bool ph_setup_place(ph_setup *setup, ph_model *const *models, ph_error *error);
/* Fits the views again, to ph_sweep_create's model. */
bool ph_setup_refit(ph_setup *setup, const ph_model *sweep, ph_error *error);
/* Releases the scene, and leaves the views. Releasing a zeroed setup, or one twice, does nothing. */
void ph_setup_release(ph_setup *setup);

/* The bits of the supplements that one of a frame's objects needs. */
unsigned ph_object_needs(const ph_request *frame, const ph_object_spec *object, const ph_model *model);
/* The most instances that a frame's scene may have. */
size_t ph_frame_instance_count(const ph_request *frame, ph_model *const *models);

static inline ph_shot ph_setup_shot(const ph_setup *setup) {
    return (ph_shot){&setup->scene, &setup->request->style, setup->views, setup->view_count};
}
