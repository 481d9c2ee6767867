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
} ph_stage;

/* Places the models and fits the view of one frame, which is 0 but in a batch. It draws nothing. `request` is the
 * outermost one, and `models` are in ph_request_model_name's order. On failure there is nothing to release. */
bool ph_stage_create(const ph_request *request, size_t frame, ph_model *const *models, ph_stage *stage,
                     ph_error *error);
/* Releasing a zeroed stage, or one twice, does nothing. */
void ph_stage_release(ph_stage *stage);

static inline ph_shot ph_stage_shot(const ph_stage *stage) {
    return (ph_shot){&stage->scene, &stage->request->style, stage->views, stage->view_count};
}

/* What /v1/camera answers: one JSON object, with no line end. A sheet's is its front view's, with all in "views". */
void ph_write_camera(const ph_stage *stage, ph_buffer *out);
