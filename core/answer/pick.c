/* /v1/pick */
#include "core/answer/kind.h"
#include "core/answer/picture.h"
#include "core/base/number_text.h"

enum { HITS_A_PIECE = 2048, HIT_TEXT_BYTES = 200, QUICK_HITS = 64 };

typedef struct {
    ph_hit *hits; /* all are found at once, so that no tile is drawn twice */
    size_t written;
} pick_state;

static bool plan_pick(ph_answer *answer, ph_error *error) {
    (void)error;
    size_t count = answer->request->pixel_count;
    ph_cost cost = ph_picture_cost(answer->request, answer->models);
    answer->facts.content_type = "application/json";
    answer->facts.lane = count > QUICK_HITS ? PH_LANE_LONG : ph_cost_lane(cost);
    answer->facts.memory_bytes = count * sizeof(ph_hit) + PH_MIN(count, HITS_A_PIECE) * HIT_TEXT_BYTES;
    return true;
}

static bool find_hits(ph_answer *answer, const ph_runner *runner, ph_error *error) {
    const ph_request *request = answer->request;
    pick_state *state = answer->state;
    state->hits = calloc(request->pixel_count + 1, sizeof *state->hits);
    if (!state->hits)
        return ph_fail_memory(error);
    ph_setup setup;
    if (!ph_setup_create(request, 0, answer->models, &setup, error))
        return false;
    ph_shot shot = ph_setup_shot(&setup);
    bool found = ph_pick(runner, &shot, request->pixels, request->pixel_count, state->hits, error);
    ph_setup_release(&setup);
    return found;
}

static void write_hit(const ph_hit *hit, ph_buffer *out) {
    if (hit->object < 0) {
        ph_buffer_text(out, "null");
        return;
    }
    ph_buffer_text(out, "{\"world\":");
    ph_json_numbers(out, (const double[]){hit->world.x, hit->world.y, hit->world.z}, 3);
    ph_buffer_text(out, ",\"normal\":");
    ph_json_numbers(out, (const double[]){hit->normal.x, hit->normal.y, hit->normal.z}, 3);
    ph_buffer_text(out, ",\"depth\":");
    ph_json_number(out, hit->depth);
    ph_buffer_printf(out, ",\"triangle\":%d,\"object\":%d,\"part\":%d}", hit->triangle, hit->object, hit->part);
}

static bool make_hits(ph_answer *answer, const ph_runner *runner, ph_buffer *out, ph_error *error) {
    pick_state *state = answer->state;
    if (!state->hits) {
        if (!find_hits(answer, runner, error))
            return false;
        ph_buffer_text(out, "{\"hits\":[");
    }
    size_t count = answer->request->pixel_count, end = PH_MIN(count, state->written + HITS_A_PIECE);
    for (; state->written < end; state->written++) {
        ph_buffer_text(out, state->written ? "," : "");
        write_hit(&state->hits[state->written], out);
    }
    answer->facts.done = end == count;
    ph_buffer_text(out, answer->facts.done ? "]}\n" : "");
    return true;
}

static void release_pick(ph_answer *answer) {
    free(((pick_state *)answer->state)->hits);
}

const ph_answer_kind ph_pick_answer = {sizeof(pick_state), plan_pick, make_hits, release_pick};
