/* /v1/render */
#include "core/request/answer_frame.h"
#include "core/request/answer_kind.h"

static bool plan_render(ph_answer *answer, ph_error *error) {
    (void)error;
    ph_cost cost = ph_frame_cost(answer->request, answer->models);
    answer->facts.content_type = ph_format_content_type(answer->request->format);
    answer->facts.lane = ph_cost_lane(cost);
    answer->facts.memory_bytes = cost.memory_bytes;
    return true;
}

static bool make_picture(ph_answer *answer, const ph_runner *runner, ph_buffer *out, ph_error *error) {
    ph_stage stage;
    if (!ph_stage_create(answer->request, 0, answer->models, &stage, error))
        return false;
    answer->facts.depth_scale = ph_frame_depth_scale(&stage);
    answer->facts.done =
        ph_frame_check(&stage, error) && ph_frame_make(runner, &stage, out, &answer->facts.encode_seconds, error);
    ph_stage_release(&stage);
    return answer->facts.done;
}

const ph_answer_kind ph_render_answer = {.plan = plan_render, .next = make_picture};
