/* /v1/camera and /v1/vertices, which files of their own write. */
#include "core/answer/camera.h"
#include "core/answer/kind.h"
#include "core/answer/vertices.h"

static bool plan_camera(ph_answer *answer, ph_error *error) {
    (void)error;
    answer->facts.content_type = "application/json";
    return true;
}

static bool make_camera(ph_answer *answer, const ph_runner *runner, ph_buffer *out, ph_error *error) {
    (void)runner;
    ph_setup setup;
    if (!ph_setup_create(answer->request, 0, answer->models, &setup, error))
        return false;
    ph_buffer_text(out, "{");
    ph_write_camera_members(&setup, out);
    ph_buffer_text(out, "}\n");
    ph_setup_release(&setup);
    answer->facts.done = true;
    return true;
}

const ph_answer_kind ph_camera_answer = {.plan = plan_camera, .next = make_camera};

typedef struct {
    ph_setup setup;
    ph_vertices *vertices;
} vertices_state;

static bool plan_vertices(ph_answer *answer, ph_error *error) {
    (void)error;
    ph_vertices_plan(answer->request, answer->models, &answer->facts);
    return true;
}

static bool make_vertices(ph_answer *answer, const ph_runner *runner, ph_buffer *out, ph_error *error) {
    vertices_state *state = answer->state;
    if (!state->vertices && !(ph_setup_create(answer->request, 0, answer->models, &state->setup, error) &&
                              (state->vertices = ph_vertices_create(&state->setup, error))))
        return false;
    return ph_vertices_next(state->vertices, runner, out, &answer->facts.done, error);
}

static void release_vertices(ph_answer *answer) {
    vertices_state *state = answer->state;
    if (state->vertices)
        ph_vertices_release(state->vertices);
    ph_setup_release(&state->setup);
}

const ph_answer_kind ph_vertices_answer = {sizeof(vertices_state), plan_vertices, make_vertices, release_vertices};
