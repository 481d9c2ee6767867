#include "core/answer/state.h"

#include <stdio.h>
#include <string.h>

/* The names of some items of a rig, which each have theirs `offset` bytes in. */
typedef struct {
    const ph_model *model;
    const void *items;
    size_t count, item_size, offset;
} name_list;

#define NAMES(model, array, offset)                                                                                    \
    ((name_list){model, (model)->rig.array.items, (model)->rig.array.count, sizeof *(model)->rig.array.items, offset})

static name_list clip_names(const ph_model *model) {
    return NAMES(model, clips, offsetof(ph_clip, name));
}

static name_list variant_names(const ph_model *model) {
    return NAMES(model, variants, 0);
}

static const char *name_at(name_list list, size_t index) {
    return list.model->names.items +
           *(const uint32_t *)((const char *)list.items + index * list.item_size + list.offset);
}

/* By its very name, else in any letter case, else by its number. With no label, the first. */
static uint32_t find(name_list list, const ph_rig_label *label) {
    for (uint32_t i = 0; label->name[0] && i < list.count; i++)
        if (strcmp(name_at(list, i), label->name) == 0)
            return i;
    for (uint32_t i = 0; label->name[0] && i < list.count; i++)
        if (strcasecmp(name_at(list, i), label->name) == 0)
            return i;
    return label->number < list.count ? label->number : PH_NONE;
}

static bool refuse(name_list list, const char *pointer, const char *plural, ph_error *error) {
    if (!list.count)
        return ph_fail(error, PH_INVALID, pointer, "can't be met: the model has no %s", plural);
    char names[240] = "";
    size_t listed = 0;
    for (size_t length = 0; listed < list.count && length + 80 < sizeof names; listed++)
        length += (size_t)snprintf(names + length, sizeof names - length, "%s%zu \"%.50s\"", listed ? ", " : "", listed,
                                   name_at(list, listed));
    return ph_fail(error, PH_INVALID, pointer, "is none of the model's %s, which are %s%s", plural, names,
                   listed < list.count ? " and more" : "");
}

static const ph_rig_label *label_at(const ph_state_options *options, size_t offset) {
    return (const ph_rig_label *)((const char *)options + offset);
}

static bool check_label(const ph_request *frame, ph_model *const *models, size_t offset,
                        name_list (*names_of)(const ph_model *), const char *key, ph_error *error) {
    const ph_rig_label *shared = label_at(&frame->state, offset);
    char pointer[48], plural[16];
    snprintf(plural, sizeof plural, "%ss", key);
    name_list longest = {0};
    bool is_met = !shared->is_given;
    for (size_t i = 0; i < frame->object_count; i++) {
        const ph_rig_label *own = label_at(&frame->objects[i].state, offset);
        name_list list = names_of(models[frame->objects[i].model]);
        if (own->is_given && find(list, own) == PH_NONE) {
            snprintf(pointer, sizeof pointer, "/scene/%zu/%s", i, key);
            return refuse(list, pointer, plural, error);
        }
        is_met = is_met || find(list, shared) != PH_NONE;
        longest = list.count > longest.count ? list : longest;
    }
    if (is_met)
        return true;
    snprintf(pointer, sizeof pointer, "/%s", key);
    return refuse(longest, pointer, plural, error);
}

bool ph_check_states(const ph_request *frame, ph_model *const *models, ph_error *error) {
    return check_label(frame, models, offsetof(ph_state_options, animation), clip_names, "animation", error) &&
           check_label(frame, models, offsetof(ph_state_options, variant), variant_names, "variant", error) &&
           (!frame->frames || ph_frames_duration(frame, models) >= 0 ||
            refuse((name_list){0}, "/frames", "animations", error));
}

ph_model_state ph_object_state(const ph_request *frame, const ph_object_spec *object, const ph_model *model,
                               size_t step) {
    const ph_state_options *own = &object->state, *shared = &frame->state;
    const ph_rig_label *variant = own->variant.is_given ? &own->variant : &shared->variant;
    ph_moment moment = own->time.is_given ? own->time : shared->time;
    ph_model_state state = {PH_NONE, variant->is_given ? find(variant_names(model), variant) : PH_NONE, 0};
    if (moment.is_given || frame->frames)
        state.clip = find(clip_names(model), own->animation.is_given ? &own->animation : &shared->animation);
    if (state.clip != PH_NONE)
        state.seconds = moment.is_given ? moment.seconds
                                        : model->rig.clips.items[state.clip].duration * (double)step / frame->frames;
    return state;
}

double ph_frames_duration(const ph_request *frame, ph_model *const *models) {
    double longest = -1;
    for (const ph_object_spec *object = frame->objects; object < frame->objects + frame->object_count; object++) {
        const ph_model *model = models[object->model];
        uint32_t clip = ph_object_state(frame, object, model, 0).clip;
        longest = clip == PH_NONE ? longest : fmax(longest, model->rig.clips.items[clip].duration);
    }
    return longest;
}

/* From the world to the eye. A camera takes no scale or shear from its node. */
static bool view_matrix(const ph_mat4 *to_world, ph_mat4 *view) {
    ph_vec3 back = ph_vec3_unit(ph_mat4_direction(to_world, (ph_vec3){0, 0, 1}));
    ph_vec3 right = ph_vec3_unit(ph_vec3_cross(ph_mat4_direction(to_world, (ph_vec3){0, 1, 0}), back));
    ph_vec3 axes[3] = {right, ph_vec3_cross(back, right), back}, eye = ph_mat4_point(to_world, (ph_vec3){0, 0, 0});
    *view = ph_mat4_identity();
    for (int i = 0; i < 3; i++)
        memcpy(view->m[i], (const double[]){axes[i].x, axes[i].y, axes[i].z, 0 - ph_vec3_dot(axes[i], eye)},
               sizeof view->m[i]);
    return ph_vec3_length(right) > 0.5 && isfinite(ph_vec3_dot(eye, eye));
}

static void offer(ph_lens *lens, ph_lens_key key, double *member, double value) {
    if (ph_lens_lacks(lens, key)) {
        *member = value;
        lens->given |= PH_KEY(key);
    }
}

/* The request's own keys stand. The width follows from the picture's, so that nothing is stretched. */
static void take_lens(const ph_file_camera *camera, double scale, ph_view_spec *spec) {
    const ph_lens_kind *kind = ph_lens_kind_named(camera->is_orthographic ? "orthographic" : "perspective");
    ph_lens *lens = &spec->lens;
    if (lens->given & ~kind->about.keys || !(camera->height > 0 && (camera->is_orthographic || camera->height < 180)))
        return;
    lens->kind = kind;
    offer(lens, PH_LENS_FOVY, &lens->fovy, camera->height);
    double half_height = scale * camera->height, half_width = half_height * ph_viewport_aspect(spec->viewport);
    if (!(lens->given & PH_WINDOW_KEYS)) {
        offer(lens, PH_LENS_LEFT, &lens->window[0].low, -half_width);
        offer(lens, PH_LENS_RIGHT, &lens->window[0].high, half_width);
        offer(lens, PH_LENS_BOTTOM, &lens->window[1].low, -half_height);
        offer(lens, PH_LENS_TOP, &lens->window[1].high, half_height);
    }
    if (camera->near > 0 || camera->is_orthographic)
        offer(lens, PH_LENS_NEAR, &lens->near, scale * camera->near);
    if (camera->far > camera->near)
        offer(lens, PH_LENS_FAR, &lens->far, scale * camera->far);
}

bool ph_take_file_camera(const ph_request *frame, const ph_scene *scene, ph_view_spec *spec, ph_error *error) {
    const ph_rig_label label = spec->camera.given ? spec->camera.name : (ph_rig_label){0};
    name_list longest = {0};
    for (const ph_object *object = scene->objects; object < scene->objects + scene->count; object++) {
        name_list names = NAMES(object->model, cameras, offsetof(ph_file_camera, name));
        uint32_t number = find(names, &label);
        number = number == PH_NONE ? find(NAMES(object->model, cameras, offsetof(ph_file_camera, node_name)), &label)
                                   : number;
        longest = names.count > longest.count ? names : longest;
        if (number == PH_NONE)
            continue;
        const ph_file_camera *camera = &object->model->rig.cameras.items[number];
        ph_mat4 to_world = ph_mat4_mul(object->transform, camera->matrix), view;
        if (!view_matrix(&to_world, &view))
            return ph_fail(error, PH_INVALID, "/camera", "has no direction: the file's camera is scaled to nothing");
        spec->camera = ph_matrix_camera(view);
        if (!frame->has_lens)
            take_lens(camera, cbrt(fabs(ph_mat4_determinant(object->transform))), spec);
        return true;
    }
    return refuse(longest, longest.count ? "/camera/name" : "/camera", "cameras", error);
}
