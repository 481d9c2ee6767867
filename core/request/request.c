/* Lays the query over the body, and each of a batch's views over both. */
#include "core/base/buffer.h"
#include "core/request/keys.h"

#include <search.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    ph_request_draft draft; /* first, and its request first in it */
    ph_arena arena;
    const char **names;
    size_t name_count, name_capacity;
    const char **environments;
    size_t environment_count, environment_capacity;
} owned_request;

static int compare_models(const void *a, const void *b) {
    const char *left = ((const ph_object_spec *)a)->name, *right = ((const ph_object_spec *)b)->name;
    return strcmp(left ? left : "", right ? right : "");
}

/* `seen` is a tree of each model's first placement. Views that share a scene number it once. */
static bool number_models(owned_request *owned, ph_request_draft *draft, void **seen, ph_error *error) {
    for (size_t i = 0; i < draft->scene_count && draft->scene[i].model == SIZE_MAX; i++) {
        ph_object_spec *object = &draft->scene[i], **first = tsearch(object, seen, compare_models);
        if (!first || !ph_grow(&owned->names, &owned->name_capacity, owned->name_count + 1, sizeof *owned->names))
            return ph_fail_memory(error);
        if (*first == object) {
            object->model = owned->name_count;
            owned->names[owned->name_count++] = object->name;
        }
        object->model = (*first)->model;
    }
    return true;
}

static void keep(void *placement) {
    (void)placement;
}

static bool number_all_models(owned_request *owned, ph_request_draft *drafts, size_t count, ph_error *error) {
    void *seen = NULL;
    bool sound = true;
    for (size_t i = 0; i < count && sound; i++)
        sound = number_models(owned, &drafts[i], &seen, error);
    tdestroy(seen, keep);
    return sound;
}

/* A layer's `model` replaces an earlier `scene`, and the other way round. */
static bool read_layer(const ph_value *layer) {
    ph_request_draft *draft = layer->reading->draft;
    ph_keys given = 0;
    if (!layer->node || !ph_read_members(layer, &ph_request_keys, draft, &given))
        return false;
    if (given & PH_KEY_OF(scene))
        draft->given &= ~(PH_KEY_OF(lone.name) | PH_KEY_OF(lone.transform));
    if (given & PH_KEY_OF(lone.name))
        draft->given &= ~PH_KEY_OF(scene);
    draft->given |= given;
    return true;
}

void ph_blame_view(size_t index, ph_error *error) {
    ph_error cause = *error;
    ph_error_set(error, cause.status, NULL, "in views.%zu, %s", index, cause.detail);
    snprintf(error->pointer, sizeof error->pointer, "/views/%zu%.96s", index, cause.pointer);
}

static bool finish_view(ph_reading *reading, const ph_request_draft *first, size_t index) {
    const ph_request *view = &reading->draft->request;
    if (ph_draft_finish(reading) &&
        (view->pack == PH_PACK_ZIP ||
         (view->spec.width == first->request.spec.width && view->spec.height == first->request.spec.height &&
          view->format == first->request.format) ||
         ph_fail(reading->error, PH_INVALID, "/pack", "must be zip unless every frame has the same size and format")))
        return true;
    ph_blame_view(index, reading->error);
    return false;
}

static bool read_views(owned_request *owned, ph_reading *reading) {
    ph_request_draft *batch = &owned->draft;
    ph_value top = {.reading = reading}, list = {reading, batch->views, &top, "views", 0};
    size_t count = (size_t)cJSON_GetArraySize(batch->views);
    ph_request_draft *drafts = ph_reading_take(reading, count, sizeof *drafts);
    ph_request *views = ph_reading_take(reading, count, sizeof *views);
    if (!drafts || !views)
        return false;
    for (ph_value item = ph_first_item(&list); item.node; ph_next_item(&item)) {
        reading->draft = &drafts[item.index];
        *reading->draft = *batch;
        reading->draft->request.route = PH_ROUTE_RENDER;
        if (!read_layer(&item) || !finish_view(reading, drafts, item.index))
            return false;
        views[item.index] = reading->draft->request;
    }
    if (!number_all_models(owned, drafts, count, reading->error))
        return false;
    /* What the views are laid over need not be whole by itself, so the first stands for it. */
    *batch = drafts[0];
    batch->request.route = PH_ROUTE_BATCH;
    batch->request.views = views;
    batch->request.view_count = count;
    ph_draft_digest(batch, drafts, count);
    return true;
}

static bool read_request(owned_request *owned, ph_reading *reading, const ph_request_text *text) {
    ph_request_draft *draft = &owned->draft;
    if (text->body.size > text->limits->json_bytes)
        return ph_fail(reading->error, PH_TOO_LARGE, NULL,
                       "the body has %zu bytes, past the limit of %llu (--max-body)", text->body.size,
                       (unsigned long long)text->limits->json_bytes);
    if (!ph_json_is_blank(text->body) &&
        !read_layer(&(ph_value){reading, .node = ph_reading_parse(reading, text->body, NULL, &reading->points)}))
        return false;
    if (text->query_count &&
        !read_layer(&(ph_value){reading, .node = ph_query_tree(reading, text->query, text->query_count)}))
        return false;
    if (text->route == PH_ROUTE_BATCH && !ph_check_frame_keys(draft, reading->error))
        return false;
    if (draft->views)
        return read_views(owned, reading);
    if (!ph_draft_finish(reading) || !number_all_models(owned, draft, 1, reading->error))
        return false;
    ph_draft_digest(draft, NULL, 0);
    return true;
}

static ph_environment_choice *environment_of(const ph_request *request, size_t frame) {
    return (ph_environment_choice *)&ph_request_frame(request, frame)->style.environment;
}

static bool list_environments(owned_request *owned, ph_error *error) {
    const ph_request *request = &owned->draft.request;
    for (size_t frame = 0; frame < PH_MAX(request->view_count, 1); frame++) {
        const ph_environment_choice *choice = environment_of(request, frame);
        bool is_new = choice->name && !choice->loaded;
        for (size_t i = 0; is_new && i < owned->environment_count; i++)
            is_new = strcmp(choice->name, owned->environments[i]) != 0;
        if (!is_new)
            continue;
        if (!ph_grow(&owned->environments, &owned->environment_capacity, owned->environment_count + 1,
                     sizeof *owned->environments))
            return ph_fail_memory(error);
        owned->environments[owned->environment_count++] = choice->name;
    }
    return true;
}

ph_request *ph_request_parse(const ph_request_text *text, ph_error *error) {
    owned_request *owned = calloc(1, sizeof *owned);
    if (!owned) {
        (void)ph_fail_memory(error);
        return NULL;
    }
    ph_request *request = &owned->draft.request;
    request->route = text->route;
    request->limits = *text->limits;
    ph_reading reading = {.arena = &owned->arena, .limits = text->limits, .error = error, .draft = &owned->draft};
    bool sound = read_request(owned, &reading, text) && list_environments(owned, error);
    ph_reading_release(&reading);
    if (sound)
        return request;
    ph_request_release(request);
    return NULL;
}

void ph_request_release(ph_request *request) {
    owned_request *owned = (owned_request *)request;
    if (!owned)
        return;
    ph_arena_release(&owned->arena);
    free((void *)owned->names);
    free((void *)owned->environments);
    free(owned);
}

size_t ph_request_model_count(const ph_request *request) {
    return ((const owned_request *)request)->name_count;
}

const char *ph_request_model_name(const ph_request *request, size_t index) {
    return ((const owned_request *)request)->names[index];
}

size_t ph_request_environment_count(const ph_request *request) {
    return ((const owned_request *)request)->environment_count;
}

const char *ph_request_environment_name(const ph_request *request, size_t index) {
    return ((const owned_request *)request)->environments[index];
}

void ph_request_give_environment(ph_request *request, size_t index, const ph_environment *environment) {
    for (size_t frame = 0; frame < PH_MAX(request->view_count, 1); frame++) {
        ph_environment_choice *choice = environment_of(request, frame);
        if (choice->name && strcmp(choice->name, ph_request_environment_name(request, index)) == 0)
            choice->loaded = environment;
    }
}
