/* /v1/parts */
#include "core/answer/kind.h"
#include "core/base/json_text.h"
#include "core/base/number_text.h"

#include <string.h>

enum { PIECE_BYTES = 128 << 10, QUICK_PARTS = 512, LONGEST_PATH = 8 << 10 };

typedef struct {
    ph_setup setup;
    size_t next;             /* part */
    uint64_t written, count; /* of the page */
} parts_state;

static bool plan_parts(ph_answer *answer, ph_error *error) {
    (void)error;
    answer->facts.content_type = "application/json";
    answer->facts.lane = answer->models[0]->parts.count > QUICK_PARTS ? PH_LANE_LONG : PH_LANE_QUICK;
    answer->facts.memory_bytes = 2 * PIECE_BYTES + 2 * answer->models[0]->parts.count;
    return true;
}

static bool is_shown(const ph_object *object, size_t part) {
    return !object->is_hidden || !object->is_hidden[part];
}

static void write_measures(ph_measures measures, ph_buffer *out) {
    ph_buffer_text(out, ",\"area\":");
    ph_json_number(out, measures.area);
    ph_buffer_text(out, ",\"volume\":");
    ph_json_number(out, measures.volume);
}

static void write_opening(parts_state *state, ph_buffer *out) {
    const ph_request *request = state->setup.request;
    const ph_object *object = state->setup.scene.objects;
    const ph_model *model = object->model;
    const ph_measures *measures = model->supplements->measures;
    ph_measures sum = {0};
    size_t total = 0;
    for (size_t i = 0; i < model->parts.count; i++) {
        if (!is_shown(object, i))
            continue;
        state->next = total++ == request->offset ? i : state->next;
        sum.area += measures[i].area;
        sum.volume += model->parts.items[i].triangle_count ? measures[i].volume : 0;
    }
    state->count = PH_MIN(request->limit, total - PH_MIN(request->offset, total));
    ph_buffer_printf(out, "{\"count\":%llu,\"total\":%zu", (unsigned long long)state->count, total);
    write_measures(object->is_hidden ? (ph_measures){sum.area, sum.volume > 0 ? sum.volume : NAN}
                                     : measures[model->parts.count],
                   out);
    ph_buffer_text(out, ",\"parts\":[");
}

/* The names from the top down to the node's, with slashes between. A very long one loses its start. */
static const char *spell_path(const ph_model *model, uint32_t node, char path[LONGEST_PATH]) {
    char *end = path + LONGEST_PATH - 1, *start = end;
    for (*end = '\0'; node != PH_NONE; node = model->nodes.items[node].parent) {
        size_t length = strlen(ph_node_name(model, node));
        if (length >= (size_t)(start - path))
            break;
        if (length && start < end)
            *--start = '/';
        start = memcpy(start - length, ph_node_name(model, node), length);
    }
    return start;
}

static void write_part(const ph_object *object, uint32_t number, ph_buffer *out) {
    const ph_model *model = object->model;
    const ph_part *part = &model->parts.items[number];
    char path[LONGEST_PATH];
    ph_buffer_printf(out, "{\"number\":%u,\"name\":", number);
    ph_json_string(out, ph_node_name(model, part->node));
    ph_buffer_text(out, ",\"path\":");
    ph_json_string(out, spell_path(model, part->node, path));
    ph_buffer_printf(out, ",\"triangles\":%u,\"bounds\":", part->triangle_count);
    ph_vec3 offset = ph_part_offset(object, number);
    if (ph_part_is_empty(part))
        ph_buffer_text(out, "null");
    else
        ph_json_box(out,
                    (ph_box){ph_vec3_add(part->extent.box.min, offset), ph_vec3_add(part->extent.box.max, offset)});
    write_measures(model->supplements->measures[number], out);
    ph_buffer_text(out, "}");
}

static bool make_parts(ph_answer *answer, const ph_runner *runner, ph_buffer *out, ph_error *error) {
    (void)runner;
    parts_state *state = answer->state;
    size_t start = out->size;
    if (!state->setup.request) {
        state->setup.request = answer->request;
        if (!ph_setup_place(&state->setup, answer->models, error))
            return false;
        write_opening(state, out);
    }
    for (; state->written < state->count && out->size - start < PIECE_BYTES && !out->failed; state->next++)
        if (is_shown(state->setup.scene.objects, state->next)) {
            ph_buffer_text(out, state->written++ ? "," : "");
            write_part(state->setup.scene.objects, (uint32_t)state->next, out);
        }
    answer->facts.done = state->written == state->count;
    ph_buffer_text(out, answer->facts.done ? "]}\n" : "");
    return true;
}

static void release_parts(ph_answer *answer) {
    ph_setup_release(&((parts_state *)answer->state)->setup);
}

const ph_answer_kind ph_parts_answer = {sizeof(parts_state), plan_parts, make_parts, release_parts};
