#include "core/answer/setup.h"

#include <stdio.h>
#include <stdlib.h>

/* Whether it leaves no surface any area. Flattening onto a plane does. */
static bool collapses(ph_mat4 transform) {
    for (int pair = 0; pair < 3; pair++) {
        ph_vec3 a = ph_vec3_unit(ph_vec4_xyz(ph_mat4_row(&transform, pair)));
        ph_vec3 b = ph_vec3_unit(ph_vec4_xyz(ph_mat4_row(&transform, (pair + 1) % 3)));
        if (ph_vec3_length(ph_vec3_cross(a, b)) > 1e-14)
            return false;
    }
    return true;
}

/* Whether some of the model goes to infinity, where nothing can be fitted to it. */
static bool unbounded(const ph_object *object) {
    ph_vec4 w = ph_mat4_row(&object->transform, 3);
    if (w.x == 0 && w.y == 0 && w.z == 0)
        return w.w <= 0;
    ph_vec3 least = ph_model_support(object->model, ph_vec3_unit(ph_vec3_scale(ph_vec4_xyz(w), -1)));
    return !(ph_vec4_dot(w, ph_vec4_from(least, 1)) > 0);
}

static bool check_object(const ph_request *request, const ph_object *object, size_t index, ph_error *error) {
    const char *fault = NULL;
    if (unbounded(object))
        fault = "must keep w above 0 all over the model; if a matrix was written by columns, transpose it";
    else if (request->route != PH_ROUTE_VERTICES && collapses(object->transform))
        fault = "is singular: it shrinks the model to a line or a point; check for a scale of 0";
    if (!fault)
        return true;
    char pointer[48] = "/transform";
    if (request->has_scene)
        snprintf(pointer, sizeof pointer, "/scene/%zu/transform", index);
    return ph_fail(error, PH_INVALID, pointer, "%s", fault);
}

static bool place_models(ph_setup *setup, ph_model *const *models, ph_error *error) {
    const ph_request *request = setup->request;
    ph_object *objects = calloc(request->object_count, sizeof *objects);
    if (!objects)
        return ph_fail_memory(error);
    ph_up up = request->has_up ? request->up : models[request->objects[0].model]->up;
    setup->scene = (ph_scene){objects, request->object_count, up};
    uint64_t triangles = 0;
    for (size_t i = 0; i < request->object_count; i++) {
        const ph_object_spec *placed = &request->objects[i];
        objects[i] = (ph_object){models[placed->model], placed->transform, placed->has_color || request->has_color,
                                 placed->has_color ? placed->color : request->color};
        triangles += objects[i].model->triangle_count;
        if (!check_object(request, &objects[i], i, error))
            return false;
    }
    unsigned long long most = PH_MIN(request->limits.triangles, INT32_MAX);
    return request->object_count == 1 || triangles <= most ||
           ph_fail(error, PH_TOO_LARGE, "/scene", "has %llu triangles, past the limit of %llu (--max-triangles)",
                   (unsigned long long)triangles, most);
}

static bool needs_depth(const ph_request *request) {
    if (ph_fields_hold(&request->vertices.fields, PH_FIELD_VISIBLE))
        return true;
    return request->route != PH_ROUTE_VERTICES && request->route != PH_ROUTE_CAMERA;
}

static bool fit_views(ph_setup *setup, ph_turn turn, ph_error *error) {
    const ph_request *request = setup->request;
    setup->view_count = request->sheet ? PH_SHEET_VIEWS : 1;
    if (request->sheet ? !ph_sheet_resolve(&request->spec, request->sheet, &setup->scene, setup->resolved, error)
                       : !ph_view_resolve(&request->spec, &setup->scene, turn, setup->resolved, error))
        return false;
    for (size_t i = 0; i < setup->view_count; i++)
        setup->views[i] = setup->resolved[i].view;
    if (ph_lens_takes(&request->spec.lens, PH_LENS_MATRIX) && needs_depth(request) &&
        ph_matrix_is_flat(setup->views[0].projection, 4))
        return ph_fail(error, PH_INVALID, "/projection/matrix",
                       "is singular: it flattens depth, which is needed to tell what hides what. It works for the "
                       "coordinates of /v1/vertices; for a picture, use the orthographic or plane projection");
    return true;
}

bool ph_setup_create(const ph_request *request, size_t frame, ph_model *const *models, ph_setup *setup,
                     ph_error *error) {
    setup->request = ph_request_frame(request, frame);
    setup->scene = (ph_scene){0};
    ph_turn turn = {request->turntable ? frame : 0, (size_t)request->turntable};
    if (place_models(setup, models, error) && fit_views(setup, turn, error))
        return true;
    if (request->view_count)
        ph_blame_view(frame, error);
    ph_setup_release(setup);
    return false;
}

void ph_setup_release(ph_setup *setup) {
    free((void *)setup->scene.objects);
    setup->scene = (ph_scene){0};
}
