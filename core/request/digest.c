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

static void add_draft(ph_hasher *hash, const ph_request_draft *draft, const ph_request_draft *previous) {
    const ph_request *request = &draft->request;
    bool same_objects = previous && previous->scene == draft->scene;
    const bool flags[] = {request->has_up, request->has_color, request->style.has_lights,
                          request->vertices.points != NULL, same_objects};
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
        add_list(hash, &object->color, object->has_color, sizeof object->color);
    }
    ph_hasher_add(hash, &request->style.light_count, sizeof request->style.light_count);
    for (size_t i = 0; i < request->style.light_count; i++)
        add_keys(hash, &ph_light_keys, ~(ph_keys)0, &request->style.lights[i]);
    add_list(hash, request->style.sections, request->style.section_count, sizeof(ph_vec4));
    add_list(hash, request->pixels, request->pixel_count, sizeof(ph_pixel));
    add_list(hash, request->vertices.points, request->vertices.point_count, sizeof(ph_vec4));
    add_list(hash, request->vertices.fields.items, request->vertices.fields.count, sizeof(ph_field));
}

void ph_draft_digest(const ph_request_draft *draft, const ph_request_draft *views, size_t view_count,
                     uint8_t digest[PH_SHA256_BYTES]) {
    ph_hasher hash = ph_hasher_start();
    add_draft(&hash, draft, NULL);
    for (size_t i = 0; i < view_count; i++)
        add_draft(&hash, &views[i], i ? &views[i - 1] : NULL);
    ph_hasher_finish(&hash, digest);
}
