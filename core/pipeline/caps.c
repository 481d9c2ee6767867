#include "core/pipeline/caps.h"

enum { HATCHES_ACROSS_SCENE = 64 };

/* Caps have lines only where edges are drawn. */
static double hatch_spacing(const ph_scene *scene, const ph_style *style) {
    if (style->edges == PH_EDGES_NONE || style->output != PH_OUTPUT_COLOR)
        return 0;
    ph_box box = ph_scene_bounds(scene);
    return ph_vec3_length(ph_vec3_sub(box.max, box.min)) / HATCHES_ACROSS_SCENE;
}

bool ph_find_caps(const ph_runner *runner, const ph_scene *scene, const ph_style *style, ph_cap **caps, size_t *count,
                  ph_error *error) {
    ph_arena *arena = ph_worker_arena(runner->worker);
    ph_section section = {style->sections, style->section_count, hatch_spacing(scene, style), runner->deadline};
    *count = 0;
    if (!(*caps = PH_NEW(arena, ph_cap, scene->instance_count)))
        return ph_fail_memory(error);
    for (size_t i = 0; i < scene->instance_count; i++) {
        ph_cap *cap = &(*caps)[*count];
        if (!ph_find_cap(&section, &scene->instances[i], i % 2, runner->worker, cap, error))
            return false;
        *count += cap->instance.mesh != NULL;
        ph_worker_pause(runner->worker);
    }
    return true;
}
