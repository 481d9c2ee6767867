#include "core/answer/batch/silhouette.h"

#include <limits.h>
#include <string.h>

static void measure(const ph_image *mask, int left, int top, ph_pixel_extent *extent) {
    for (int y = 0; y < mask->height; y++) {
        const uint8_t *row = ph_image_row(mask, y), *first = memchr(row, UINT8_MAX, mask->width);
        if (!first)
            continue;
        const uint8_t *last = memrchr(row, UINT8_MAX, mask->width);
        for (const uint8_t *pixel = first; pixel <= last; pixel++)
            extent->count += *pixel & 1;
        extent->least[0] = PH_MIN(extent->least[0], left + (int)(first - row));
        extent->most[0] = PH_MAX(extent->most[0], left + (int)(last - row));
        extent->least[1] = PH_MIN(extent->least[1], top + y);
        extent->most[1] = PH_MAX(extent->most[1], top + y);
    }
}

/* `side` is −1 or 1 along ndc x or y, or 0 for no side at all. */
static bool reaches_beyond(const ph_scene *scene, const ph_view *view, int axis, int side) {
    ph_mat4 to_clip = ph_mat4_mul(view->projection, view->camera);
    ph_vec4 outward = ph_vec4_combine(side, ph_mat4_row(&to_clip, axis), -1, ph_mat4_row(&to_clip, 3));
    ph_vec3 farthest = ph_scene_support(scene, ph_vec3_unit(ph_vec4_xyz(outward)));
    return !side || ph_vec4_dot(outward, ph_vec4_from(farthest, 1)) > 0;
}

static bool draw_mask(const ph_picture *picture, const ph_scene *scene, const ph_view *view, ph_image *mask,
                      ph_error *error) {
    ph_shot shot = {scene, &picture->setup->request->style, view, 1};
    return ph_render_outputs(picture->runner, &shot, &(ph_outputs){{PH_OUTPUT_MASK}, 1}, mask, error);
}

/* Draws those of the eight pictures round the view's own that the object reaches, each into `spare`. */
static bool measure_beyond(const ph_picture *picture, const ph_scene *alone, ph_image *spare, ph_pixel_extent *extent,
                           ph_error *error) {
    const ph_view *own = picture->setup->views;
    for (int i = 0; i < 9; i++) {
        int across = i % 3 - 1, up = i / 3 - 1;
        if ((!across && !up) || !reaches_beyond(alone, own, 0, across) || !reaches_beyond(alone, own, 1, up))
            continue;
        ph_view view = *own;
        view.projection = ph_mat4_mul(ph_mat4_translation((ph_vec3){-2 * across, -2 * up, 0}), own->projection);
        if (!draw_mask(picture, alone, &view, spare, error))
            return false;
        measure(spare, across * view.viewport.width, -up * view.viewport.height, extent);
    }
    return true;
}

bool ph_find_silhouette(const ph_picture *picture, const ph_object *object, const ph_image *objects,
                        ph_silhouette *found, ph_error *error) {
    const ph_pixel_extent none = {0, {INT_MAX, INT_MAX}, {INT_MIN, INT_MIN}};
    const ph_image mask = ph_output_image(PH_OUTPUT_MASK, objects->width, objects->height);
    size_t size = (size_t)mask.width * mask.height;
    ph_arena *arena = ph_worker_arena(picture->runner->worker);
    *found = (ph_silhouette){mask, mask, 0, none, none};
    uint8_t *whole = found->whole.pixels = PH_NEW_ZEROED(arena, uint8_t, size);
    uint8_t *visible = found->visible.pixels = PH_NEW(arena, uint8_t, size);
    if (!whole || !visible)
        return ph_fail_memory(error);
    ph_object only = *object;
    ph_scene alone = picture->setup->scene;
    alone.instance_count = alone.instance_count ? object->instance_count : 0;
    alone.instances = object->instances;
    alone.objects = &only;
    alone.count = 1;
    if (alone.instance_count && !(draw_mask(picture, &alone, picture->setup->views, &found->whole, error) &&
                                  measure_beyond(picture, &alone, &found->visible, &found->all, error)))
        return false;
    for (size_t i = 0; i < size; i++) {
        visible[i] = ((const uint32_t *)objects->pixels)[i] == object->number ? UINT8_MAX : 0;
        whole[i] |= visible[i];
    }
    size_t beyond = found->all.count;
    measure(&found->whole, 0, 0, &found->all);
    measure(&found->visible, 0, 0, &found->seen);
    found->count_in_picture = found->all.count - beyond;
    return true;
}
