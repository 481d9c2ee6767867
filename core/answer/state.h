/* What a request asks of its models' rigs: a moment of a clip, a variant, and one of the file's cameras. */
#pragma once

#include "core/model/rig/pose.h"
#include "core/request/parsed.h"

/* Refuses a clip or a variant that its model lacks, or that every model does if it is asked of the whole scene. */
bool ph_check_states(const ph_request *frame, ph_model *const *models, ph_error *error);

/* `step` is the frame's number, for a batch with `frames`. */
ph_model_state ph_object_state(const ph_request *frame, const ph_object_spec *object, const ph_model *model,
                               size_t step);

static inline bool ph_state_is_usual(ph_model_state state) {
    return state.clip == PH_NONE && state.variant == PH_NONE;
}

/* That of the longest clip that `frames` steps through. */
double ph_frames_duration(const ph_request *frame, ph_model *const *models);

/* Puts the file's camera in the place of the one of the kind `file`, and its projection in the place of the default. */
bool ph_take_file_camera(const ph_request *frame, const ph_scene *scene, ph_view_spec *spec, ph_error *error);
