#include "core/answer/setup.h"

#include "core/answer/state.h"

#include <stdio.h>
#include <stdlib.h>

/* Up to so many, clearing a huge page would take longer than posing them. */
enum { FEW_TRIANGLES = 4096 };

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
    for (const ph_instance *instance = object->instances; instance < object->instances + object->instance_count;
         instance++) {
        w = ph_mat4_row(&instance->transform, 3);
        ph_vec3 least = ph_mesh_support(instance->mesh, ph_vec3_unit(ph_vec3_scale(ph_vec4_xyz(w), -1)), NULL);
        if (!(ph_vec4_dot(w, ph_vec4_from(least, 1)) > 0))
            return true;
    }
    return false;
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

static ph_coloring coloring_of(const ph_request *frame, const ph_object_spec *object) {
    return object->coloring.kind == PH_COLORS_OWN ? frame->coloring : object->coloring;
}

static double explode_of(const ph_request *frame, const ph_object_spec *object) {
    return isnan(object->parts.explode) ? frame->parts.explode : object->parts.explode;
}

static bool draws_edges(const ph_request *frame) {
    return frame->style.edges != PH_EDGES_NONE && ph_outputs_hold(&frame->outputs, PH_OUTPUT_COLOR) &&
           (frame->route == PH_ROUTE_RENDER || frame->route == PH_ROUTE_BATCH);
}

unsigned ph_object_needs(const ph_request *frame, const ph_object_spec *object, const ph_model *model) {
    if (frame->route == PH_ROUTE_PARTS)
        return PH_SUPPLEMENT_BIT(MEASURES);
    bool selects =
        frame->parts.show.count || frame->parts.hide.count || object->parts.show.count || object->parts.hide.count;
    return ph_scene_needs(model, selects || explode_of(frame, object) != 0, coloring_of(frame, object),
                          draws_edges(frame));
}

size_t ph_frame_instance_count(const ph_request *frame, ph_model *const *models) {
    size_t count = 0;
    for (const ph_object_spec *object = frame->objects; object < frame->objects + frame->object_count; object++)
        count += ph_most_instances(models[object->model], ph_object_needs(frame, object, models[object->model]));
    return count;
}

static bool check_counts(const ph_request *request, ph_model *const *models, ph_error *error) {
    unsigned long long triangles = 0, parts = 0, most = PH_MIN(request->limits.triangles, INT32_MAX);
    for (size_t i = 0; i < request->object_count; i++) {
        triangles += models[request->objects[i].model]->triangle_count;
        parts += models[request->objects[i].model]->parts.count;
    }
    if (parts > INT32_MAX)
        return ph_fail(error, PH_TOO_LARGE, "/scene", "has %llu parts, more than can be numbered", parts);
    return request->object_count == 1 || triangles <= most ||
           ph_fail(error, PH_TOO_LARGE, "/scene", "has %llu triangles, past the limit of %llu (--max-triangles)",
                   triangles, most);
}

/* Returns a reference. A pose or a variant is made, with its supplements, by a worker of its own. */
static ph_model *model_of(const ph_setup *setup, const ph_object_spec *object, ph_model *model, ph_error *error) {
    ph_model_state state = ph_object_state(setup->request, object, model, setup->step);
    if (ph_state_is_usual(state))
        return ph_model_retain(model);
    ph_worker *worker = ph_worker_create(1);
    if (!worker) {
        (void)ph_fail_memory(error);
        return NULL;
    }
    ph_worker_arena(worker)->roomy = model->triangle_count > FEW_TRIANGLES;
    ph_model *result = ph_model_in_state(model, state, worker, error);
    if (result && !ph_model_supplement(result, ph_object_needs(setup->request, object, result), worker, error)) {
        ph_model_release(result);
        result = NULL;
    }
    ph_worker_destroy(worker);
    return result;
}

static bool list_objects(ph_setup *setup, ph_model *const *models, ph_error *error) {
    const ph_request *request = setup->request;
    ph_object *objects = PH_NEW_ZEROED(&setup->arena, ph_object, request->object_count);
    if (!objects)
        return ph_fail_memory(error);
    ph_up own_up = models[request->objects[0].model]->up;
    setup->scene = (ph_scene){objects, request->object_count, request->has_up ? request->up : own_up,
                              .has_edges = draws_edges(request), .frames_strays = request->has_fit};
    setup->has_other_up = setup->scene.up != own_up;
    for (size_t i = 0; i < request->object_count; i++) {
        const ph_object_spec *spec = &request->objects[i];
        objects[i] = (ph_object){model_of(setup, spec, models[spec->model], error), spec->transform,
                                 coloring_of(request, spec), .explode = explode_of(request, spec)};
        if (!objects[i].model)
            return false;
        char owner[32] = "";
        if (spec->parts.show.count || spec->parts.hide.count)
            snprintf(owner, sizeof owner, "/scene/%zu", i);
        if (!ph_select_parts(&objects[i], 1, spec->parts.show, spec->parts.hide, owner, &setup->arena, error))
            return false;
    }
    return ph_select_parts(objects, request->object_count, request->parts.show, request->parts.hide, "", &setup->arena,
                           error);
}

bool ph_setup_place(ph_setup *setup, ph_model *const *models, ph_error *error) {
    const ph_request *request = setup->request;
    bool ok =
        check_counts(request, models, error) && ph_check_states(request, models, error) &&
        list_objects(setup, models, error) &&
        (request->route == PH_ROUTE_PARTS || ph_scene_build(&setup->scene, &setup->arena) || ph_fail_memory(error));
    for (size_t i = 0; ok && i < request->object_count; i++)
        ok = check_object(request, &setup->scene.objects[i], i, error);
    if (!ok)
        ph_setup_release(setup);
    return ok;
}

static const ph_view_spec *spec_of(const ph_setup *setup) {
    bool is_plan = !setup->request->has_view && !setup->has_other_up;
    for (size_t i = 0; is_plan && i < setup->scene.count; i++)
        is_plan = setup->scene.objects[i].model->facts.items->is_plan;
    return is_plan ? &setup->request->plan_spec : &setup->request->spec;
}

static bool needs_depth(const ph_request *request) {
    if (ph_fields_hold(&request->vertices.fields, PH_FIELD_VISIBLE))
        return true;
    return request->route != PH_ROUTE_VERTICES && request->route != PH_ROUTE_CAMERA;
}

static bool fit_views(ph_setup *setup, const ph_scene *framed, ph_turn turn, ph_error *error) {
    const ph_request *request = setup->request;
    ph_view_spec spec = *spec_of(setup);
    if (spec.camera.kind == ph_camera_kind_named("file") && !ph_take_file_camera(request, &setup->scene, &spec, error))
        return false;
    setup->view_count = request->sheet ? PH_SHEET_VIEWS : 1;
    if (request->sheet ? !ph_sheet_resolve(&request->spec, request->sheet, framed, setup->resolved, error)
                       : !ph_view_resolve(&spec, framed, turn, setup->resolved, error))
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
    setup->step = frame;
    setup->scene = (ph_scene){0};
    setup->arena = (ph_arena){0};
    if (ph_setup_place(setup, models, error) && fit_views(setup, &setup->scene, ph_request_turn(request, frame), error))
        return true;
    if (request->view_count)
        ph_blame_view(frame, error);
    ph_setup_release(setup);
    return false;
}

bool ph_setup_refit(ph_setup *setup, const ph_model *sweep, ph_error *error) {
    const ph_request *request = setup->request;
    ph_object object = {.model = sweep, .transform = ph_mat4_identity()};
    ph_scene framed = {&object, 1, setup->scene.up, .frames_strays = true};
    ph_turn turn = ph_request_turn(request, setup->step);
    return (ph_scene_build(&framed, &setup->arena) || ph_fail_memory(error)) && fit_views(setup, &framed, turn, error);
}

void ph_setup_release(ph_setup *setup) {
    for (size_t i = 0; i < setup->scene.count; i++)
        ph_model_release((ph_model *)setup->scene.objects[i].model);
    ph_arena_release(&setup->arena);
    setup->scene = (ph_scene){0};
}
