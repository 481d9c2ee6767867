#include "core/answer/kind.h"
#include "core/answer/state.h"

#include <stdio.h>
#include <string.h>

enum { ETAG_BYTES = 16, QUICK_INSTANCES = 2048, QUICK_POSED = 8192, BYTES_TO_POSE = 300 };

static const ph_answer_kind *const kinds[] = {
    [PH_ROUTE_RENDER] = &ph_render_answer, [PH_ROUTE_VERTICES] = &ph_vertices_answer,
    [PH_ROUTE_CAMERA] = &ph_camera_answer, [PH_ROUTE_PICK] = &ph_pick_answer,
    [PH_ROUTE_BATCH] = &ph_batch_answer,   [PH_ROUTE_PARTS] = &ph_parts_answer,
};

static bool changes_defaults(const ph_model *model) {
    bool changes = model->facts.items->is_plan || ph_model_has_strays(model) || model->rig.cameras.count;
    for (size_t i = 0; i < model->materials.count && !changes; i++)
        changes = model->materials.items[i].one_sided;
    return changes;
}

/* Weak, because another build of a compression library may give other bytes for the same pixels. */
static void make_etag(ph_answer *answer) {
    ph_hasher hash = ph_hasher_start();
    ph_hasher_add(&hash, PH_VERSION, sizeof PH_VERSION);
    ph_hasher_add(&hash, answer->request->digest, PH_SHA256_BYTES);
    for (size_t i = 0; i < ph_request_model_count(answer->request); i++) {
        ph_hasher_add(&hash, answer->models[i]->identity, PH_SHA256_BYTES);
        if (changes_defaults(answer->models[i]))
            ph_hasher_add(&hash, answer->request->givens_digest, PH_SHA256_BYTES);
    }
    for (size_t i = 0; i < PH_MAX(answer->request->view_count, 1); i++) {
        const ph_environment *environment = ph_request_frame(answer->request, i)->style.environment.loaded;
        if (environment)
            ph_hasher_add(&hash, environment->facts.sha256, PH_SHA256_BYTES);
    }
    uint8_t digest[PH_SHA256_BYTES];
    char hex[2 * ETAG_BYTES + 1];
    ph_hasher_finish(&hash, digest);
    ph_spell_hex(hex, digest, ETAG_BYTES);
    snprintf(answer->facts.etag, sizeof answer->facts.etag, "W/\"%s\"", hex);
}

/* Returns how many vertices and triangles are prepared anew. A pose or a variant has supplements of its own. */
static size_t plan_object(ph_answer *answer, const ph_request *frame, const ph_object_spec *object) {
    const ph_model *model = answer->models[object->model];
    ph_model_state state = ph_object_state(frame, object, model, 0);
    unsigned needs = ph_object_needs(frame, object, model);
    if (ph_state_is_usual(state))
        answer->needs[object->model] |= needs;
    return state.clip != PH_NONE || (state.variant != PH_NONE && needs)
               ? PH_MAX(model->triangles.count / 3, model->positions.count)
               : 0;
}

/* What every kind of answer needs for its scenes. */
static void plan_scenes(ph_answer *answer) {
    size_t instances = 0, posed = 0;
    for (size_t i = 0; i < PH_MAX(answer->request->view_count, 1); i++) {
        const ph_request *frame = ph_request_frame(answer->request, i);
        size_t in_frame = 0;
        for (const ph_object_spec *object = frame->objects; object < frame->objects + frame->object_count; object++)
            in_frame += plan_object(answer, frame, object);
        posed = PH_MAX(posed, in_frame);
        size_t count = ph_frame_instance_count(frame, answer->models);
        instances = PH_MAX(instances, count);
    }
    answer->facts.memory_bytes += instances * sizeof(ph_instance) + posed * BYTES_TO_POSE;
    answer->facts.lane = instances > QUICK_INSTANCES || posed > QUICK_POSED ? PH_LANE_LONG : answer->facts.lane;
}

bool ph_answer_lacks_supplements(const ph_answer *answer) {
    for (size_t i = 0; i < ph_request_model_count(answer->request); i++)
        if (ph_model_lacks(answer->models[i], answer->needs[i]))
            return true;
    return false;
}

bool ph_answer_make_supplements(const ph_answer *answer, ph_worker *worker, ph_error *error) {
    for (size_t i = 0; i < ph_request_model_count(answer->request); i++)
        if (!ph_model_supplement(answer->models[i], answer->needs[i], worker, error))
            return false;
    return true;
}

static bool check_environments(const ph_request *request, ph_error *error) {
    for (size_t i = 0; i < PH_MAX(request->view_count, 1); i++) {
        const ph_environment_choice *choice = &ph_request_frame(request, i)->style.environment;
        if (choice->name && !choice->loaded)
            return ph_fail(error, PH_NOT_FOUND, "/environment",
                           "names \"%.200s\", but there is no such environment; studio, outdoor and white are built in",
                           choice->name);
    }
    return true;
}

ph_answer *ph_answer_create(const ph_request *request, ph_model *const *models, ph_error *error) {
    if (!check_environments(request, error))
        return NULL;
    const ph_answer_kind *kind = kinds[request->route];
    size_t models_size = ph_request_model_count(request) * sizeof(ph_model *);
    ph_answer *answer = calloc(1, sizeof *answer + models_size + ph_request_model_count(request) * sizeof(unsigned));
    void *state = calloc(1, PH_MAX(kind->state_size, 1));
    if (!answer || !state) {
        free(answer);
        free(state);
        (void)ph_fail_memory(error);
        return NULL;
    }
    answer->request = request;
    answer->state = state;
    answer->needs = mempcpy(answer->models, models, models_size);
    make_etag(answer);
    if (!kind->plan(answer, error)) {
        ph_answer_release(answer);
        return NULL;
    }
    plan_scenes(answer);
    return answer;
}

void ph_answer_release(ph_answer *answer) {
    if (!answer)
        return;
    const ph_answer_kind *kind = kinds[answer->request->route];
    if (kind->release)
        kind->release(answer);
    free(answer->state);
    free(answer);
}

const ph_answer_facts *ph_answer_about(const ph_answer *answer) {
    return &answer->facts;
}

bool ph_answer_next(ph_answer *answer, const ph_runner *runner, ph_buffer *out, ph_error *error) {
    ph_answer_facts *facts = &answer->facts;
    ph_arena *arena = ph_worker_arena(runner->worker), checkpoint = *arena;
    double start = ph_now(), encoded_before = facts->encode_seconds;
    bool made = ph_deadline_check(runner->deadline, error) &&
                ph_answer_make_supplements(answer, runner->worker, error) &&
                kinds[answer->request->route]->next(answer, runner, out, error);
    facts->render_seconds += fmax(0, ph_now() - start - (facts->encode_seconds - encoded_before));
    ph_arena_rewind(arena, checkpoint);
    return made && (!out->failed || ph_fail_memory(error));
}
