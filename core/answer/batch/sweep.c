#include "core/answer/batch/sweep.h"

#include <string.h>

/* They are about 9° apart. The cloud swells by what may bulge between them, which near and far would else cut off. */
enum { AXES = 6, DIRECTIONS = 512 };
static const double SWELLING = 1.04;

/* The axes, and then a Fibonacci spiral over the sphere. */
static ph_vec3 direction_at(size_t index) {
    static const ph_vec3 axes[AXES] = {{1, 0, 0}, {-1, 0, 0}, {0, 1, 0}, {0, -1, 0}, {0, 0, 1}, {0, 0, -1}};
    if (index < AXES)
        return axes[index];
    double z = 1 - (2 * (double)(index - AXES) + 1) / (DIRECTIONS - AXES), angle = (double)index * M_PI * (3 - sqrt(5));
    return (ph_vec3){sqrt(1 - z * z) * cos(angle), sqrt(1 - z * z) * sin(angle), z};
}

static bool find_farthest(const ph_request *request, ph_model *const *models, const ph_runner *runner, ph_vec3 *points,
                          ph_error *error) {
    for (size_t step = 0; step < (size_t)request->frames; step++) {
        ph_setup setup = {.request = request, .step = step};
        ph_worker_pause(runner->worker);
        if (!ph_deadline_check(runner->deadline, error) || !ph_setup_place(&setup, models, error))
            return false;
        for (size_t i = 0; i < DIRECTIONS; i++) {
            ph_vec3 direction = direction_at(i), point = ph_scene_support(&setup.scene, direction);
            if (!step || ph_vec3_dot(point, direction) > ph_vec3_dot(points[i], direction))
                points[i] = point;
        }
        ph_setup_release(&setup);
    }
    return true;
}

ph_model *ph_sweep_create(const ph_request *request, ph_model *const *models, const ph_runner *runner,
                          ph_error *error) {
    ph_raw_model raw = {.positions = calloc(DIRECTIONS, sizeof(ph_vec3)),
                        .points = calloc(DIRECTIONS, sizeof(ph_loose_corner)),
                        .materials = malloc(sizeof(ph_material)),
                        .vertex_count = DIRECTIONS,
                        .point_count = DIRECTIONS,
                        .material_count = 1};
    if (!(raw.positions && raw.points && raw.materials ? find_farthest(request, models, runner, raw.positions, error)
                                                       : ph_fail_memory(error))) {
        ph_raw_model_release(&raw);
        return NULL;
    }
    *raw.materials = ph_plain_material();
    const ph_vec3 *ends = raw.positions;
    ph_vec3 centre = ph_vec3_scale((ph_vec3){ends[0].x + ends[1].x, ends[2].y + ends[3].y, ends[4].z + ends[5].z}, 0.5);
    for (uint32_t i = 0; i < DIRECTIONS; i++) {
        raw.positions[i] = ph_vec3_between(centre, raw.positions[i], SWELLING);
        raw.points[i].vertex = i;
    }
    return ph_model_prepare(&raw, runner->worker, error);
}
