/* What each route supplies, so that answer.c can make its answer. */
#pragma once

#include "core/answer/answer.h"
#include "core/answer/setup.h"

struct ph_answer {
    const ph_request *request;
    ph_answer_facts facts;
    void *state;     /* the kind's own, of its state_size and at first zero */
    unsigned *needs; /* of each model: the bits of its supplements */
    ph_model *models[];
};

typedef struct {
    size_t state_size;
    /* Sets the content type, the lane and the memory. It runs on an HTTP thread, so it must be quick. */
    bool (*plan)(ph_answer *answer, ph_error *error);
    /* Sets facts.done with the last piece. The caller looks at out->failed. */
    bool (*next)(ph_answer *answer, const ph_runner *runner, ph_buffer *out, ph_error *error);
    /* May be NULL. It is called even if `plan` failed. */
    void (*release)(ph_answer *answer);
} ph_answer_kind;

extern const ph_answer_kind ph_render_answer, ph_vertices_answer, ph_camera_answer, ph_pick_answer, ph_batch_answer,
    ph_parts_answer;
