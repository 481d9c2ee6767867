/* A request and its models, made into what the pipeline draws. */
#pragma once

#include "core/request/parsed.h"

/* It holds no pointer into itself, so it may be copied; one copy is released. */
typedef struct {
    const ph_request *request; /* the frame's */
    ph_scene scene;
    size_t view_count; /* one, or a sheet's */
    ph_view views[PH_SHEET_VIEWS];
    ph_resolved_view resolved[PH_SHEET_VIEWS];
} ph_setup;

/* Places the models and fits the view of one frame, which is 0 but in a batch. It draws nothing. `request` is the
 * outermost one, and `models` are in ph_request_model_name's order. On failure there is nothing to release. */
bool ph_setup_create(const ph_request *request, size_t frame, ph_model *const *models, ph_setup *setup,
                     ph_error *error);
/* Releasing a zeroed setup, or one twice, does nothing. */
void ph_setup_release(ph_setup *setup);

static inline ph_shot ph_setup_shot(const ph_setup *setup) {
    return (ph_shot){&setup->scene, &setup->request->style, setup->views, setup->view_count};
}

/* What /v1/camera answers: one JSON object, with no line end. A sheet's is its front view's, with all in "views". */
void ph_write_camera(const ph_setup *setup, ph_buffer *out);
