/* Hashes what a request means, so that every spelling of it has one ETag. */
#include "core/request/keys.h"

#include <string.h>

static void add_list(ph_hasher *hash, const void *items, size_t count, size_t item_size) {
    ph_hasher_add(hash, &count, sizeof count);
    ph_hasher_add(hash, items, count * item_size);
}

/* Key by key, as structs have padding. */
static void add_keys(ph_hasher *hash, const ph_key_table *table, ph_keys keys, const void *base) {
    for (size_t i = 0; i < table->count; i++)
        if (keys & PH_KEY(i))
            ph_hasher_add(hash, (const char *)base + table->keys[i].offset, table->keys[i].type->size);
}

static void add_typed(ph_hasher *hash, const ph_family *family, ph_typed typed, const void *base) {
    for (size_t i = 0; i < family->table.count; i++)
        if (family->table.keys[i].fallback)
            typed.given |= typed.kind->keys & PH_KEY(i);
    add_list(hash, typed.kind->name, strlen(typed.kind->name), 1);
    ph_hasher_add(hash, &typed.given, sizeof typed.given);
    add_keys(hash, &family->table, typed.given, base);
}

static void add_part_lists(ph_hasher *hash, const ph_part_options *options) {
    const ph_part_list lists[] = {options->show, options->hide};
    for (const ph_part_list *list = lists; list < lists + PH_COUNT(lists); list++) {
        ph_hasher_add(hash, &list->count, sizeof list->count);
        for (size_t i = 0; i < list->count; i++) {
            const ph_part_term *term = &list->terms[i];
            add_list(hash, term->pattern, term->pattern ? strlen(term->pattern) : 0, 1);
            ph_hasher_add(hash, (uint32_t[]){term->number, term->prefers_pattern}, 2 * sizeof(uint32_t));
        }
    }
}

static void add_light(ph_hasher *hash, const ph_style *style) {
    const bool flags[] = {style->has_file_lights, style->has_environment, style->shows_environment};
    ph_hasher_add(hash, flags, sizeof flags);
    ph_hasher_add(hash, &style->light_count, sizeof style->light_count);
    for (size_t i = 0; i < style->light_count; i++)
        add_keys(hash, &ph_light_keys, ~(ph_keys)0, &style->lights[i]);
    const char *name = style->environment.name;
    add_list(hash, name, name ? strlen(name) : 0, 1);
    add_keys(hash, &ph_environment_keys, ~(ph_keys)0, &style->environment);
}

static void add_draft(ph_hasher *hash, const ph_request_draft *draft, const ph_request_draft *previous) {
    const ph_request *request = &draft->request;
    bool same_objects = previous && previous->scene == draft->scene;
    const bool flags[] = {request->has_up, request->style.has_lights, request->vertices.points != NULL, same_objects,
                          request->lists_outputs};
    ph_hasher_add(hash, &request->route, sizeof request->route);
    ph_hasher_add(hash, flags, sizeof flags);
    add_keys(hash, &ph_request_keys, ~PH_KEY_OF(lone.transform), draft);
    add_typed(hash, &ph_camera_family, draft->camera, &request->spec.camera);
    add_typed(hash, &ph_projection_family, draft->lens, &request->spec.lens);
    ph_hasher_add(hash, &request->object_count, sizeof request->object_count);
    for (size_t i = 0; i < request->object_count && !same_objects; i++) {
        const ph_object_spec *object = &request->objects[i];
        ph_hasher_add(hash, &object->model, sizeof object->model);
        ph_hasher_add(hash, &object->transform, sizeof object->transform);
        ph_hasher_add(hash, &object->coloring, sizeof object->coloring);
        ph_hasher_add(hash, &object->parts.explode, sizeof object->parts.explode);
        ph_hasher_add(hash, &object->state, sizeof object->state);
        add_part_lists(hash, &object->parts);
    }
    add_part_lists(hash, &request->parts);
    add_light(hash, &request->style);
    add_list(hash, request->style.sections, request->style.section_count, sizeof(ph_vec4));
    add_list(hash, request->pixels, request->pixel_count, sizeof(ph_pixel));
    add_list(hash, request->vertices.points, request->vertices.point_count, sizeof(ph_vec4));
    add_list(hash, request->vertices.fields.items, request->vertices.fields.count, sizeof(ph_field));
}

void ph_draft_digest(ph_request_draft *draft, const ph_request_draft *views, size_t view_count) {
    ph_hasher hash = ph_hasher_start(), givens = hash;
    for (size_t i = 0; i <= view_count; i++) {
        const ph_request_draft *own = i ? &views[i - 1] : draft;
        const bool flags[] = {own->request.has_fit, own->request.has_view, own->request.style.has_cull,
                              own->request.has_lens};
        add_draft(&hash, own, i > 1 ? own - 1 : NULL);
        ph_hasher_add(&givens, flags, sizeof flags);
    }
    ph_hasher_finish(&hash, draft->request.digest);
    ph_hasher_finish(&givens, draft->request.givens_digest);
}
