/* /v1/render */
#include "core/answer/kind.h"
#include "core/answer/picture.h"

static bool plan_render(ph_answer *answer, ph_error *error) {
    (void)error;
    ph_cost cost = ph_picture_cost(answer->request, answer->models);
    answer->facts.content_type = ph_format_content_type(answer->request->format);
    answer->facts.lane = ph_cost_lane(cost);
    answer->facts.memory_bytes = cost.memory_bytes;
    return true;
}

static bool make_picture(ph_answer *answer, const ph_runner *runner, ph_buffer *out, ph_error *error) {
    ph_setup setup;
    if (!ph_setup_create(answer->request, 0, answer->models, &setup, error))
        return false;
    ph_picture picture = {runner, &setup, .depth_scale = ph_picture_depth_scale(&setup)};
    answer->facts.done = ph_picture_check(&setup, error) && ph_picture_make(&picture, out, error);
    answer->facts.depth_scale = picture.depth_scale;
    answer->facts.clipped_depths = picture.clipped_depths;
    answer->facts.encode_seconds += picture.encode_seconds;
    ph_setup_release(&setup);
    return answer->facts.done;
}

const ph_answer_kind ph_render_answer = {.plan = plan_render, .next = make_picture};
