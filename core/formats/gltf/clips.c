/* glTF's animations. */
#include "core/formats/gltf/scene.h"

#include <stdio.h>

bool ph_gltf_read_weights(ph_gltf_scene *scene, ph_gltf_node *node, const cJSON *mesh) {
    const cJSON *own = ph_member(node->json, "weights") ? node->json : mesh,
                *primitives = ph_member(mesh, "primitives");
    size_t count = (size_t)PH_MAX(cJSON_GetArraySize(ph_member(own, "weights")),
                                  cJSON_GetArraySize(ph_member(primitives ? primitives->child : NULL, "targets")));
    if (node->rigged.weights.count || !count)
        return true;
    node->rigged.weights = (ph_stretch){(uint32_t)ph_rig_of(&scene->rigger)->weights.count, (uint32_t)count};
    double *weights = PH_RIG_ADD(&scene->rigger, weights, count);
    if (weights)
        ph_member_numbers(own, "weights", weights, count);
    return weights;
}

/* Leaves `node` NULL for what is no node's, or no property of a node that can be moved. */
static bool find_target(ph_gltf_scene *scene, const cJSON *json, ph_gltf_node **node, uint32_t *path) {
    static const char *const paths[] = {[PH_PATH_TRANSLATION] = "translation",
                                        [PH_PATH_ROTATION] = "rotation",
                                        [PH_PATH_SCALE] = "scale",
                                        [PH_PATH_WEIGHTS] = "weights"};
    ph_gltf *gltf = scene->gltf;
    const char *name = ph_member_text(json, "path"),
               *pointer = ph_member_text(ph_gltf_extension(json, "KHR_animation_pointer"), "pointer");
    size_t number = SIZE_MAX;
    if (ph_bytes_open_with(ph_bytes_of(pointer), "/nodes/")) {
        char *end;
        number = strtoul(pointer + strlen("/nodes/"), &end, 10);
        name = end + (*end == '/');
    } else if (ph_member(json, "node") && !ph_gltf_number(gltf, &gltf->nodes, ph_member(json, "node"), &number)) {
        return false;
    }
    for (*path = 0; *path < PH_COUNT(paths) && strcmp(name, paths[*path]) != 0;)
        ++*path;
    *node = *path < PH_COUNT(paths) && number < gltf->nodes.count ? &scene->nodes[number] : NULL;
    if (!*node && *pointer)
        ph_warn(gltf->import->builder,
                "animations of materials, lights, cameras and visibility (KHR_animation_pointer) are left out");
    return true;
}

static bool read_keys(ph_gltf_scene *scene, ph_gltf_node *node, ph_track track, const cJSON *sampler) {
    ph_gltf *gltf = scene->gltf;
    const char *interpolation = ph_member_text(sampler, "interpolation");
    ph_accessor times, values;
    if (!ph_gltf_accessor(gltf, ph_member(sampler, "input"), &times) ||
        !ph_gltf_accessor(gltf, ph_member(sampler, "output"), &values))
        return false;
    track.interpolation = strcmp(interpolation, "STEP") == 0          ? PH_STEP
                          : strcmp(interpolation, "CUBICSPLINE") == 0 ? PH_CUBIC_SPLINE
                                                                      : PH_LINEAR;
    track.key_count = (uint32_t)PH_MIN(times.count, INT32_MAX);
    uint64_t count = ph_track_value_count(&track);
    if (!count || count != values.count * values.width)
        return ph_damaged(gltf->import, "its %zu keys don't match its %zu values", times.count, values.count);
    float *numbers = ph_rig_track(&scene->rigger, &node->rigged, track);
    if (!numbers)
        return false;
    ph_accessor_copy(&times, NULL, 0, track.key_count, numbers, 1);
    ph_accessor_copy(&values, NULL, 0, values.count, numbers + track.key_count, values.width);
    ph_rig_close_track(&scene->rigger);
    return true;
}

static bool read_channel(ph_gltf_scene *scene, const cJSON *json, const ph_gltf_table *samplers) {
    ph_gltf *gltf = scene->gltf;
    ph_gltf_node *node;
    ph_track track = {0};
    size_t sampler;
    if (!find_target(scene, ph_member(json, "target"), &node, &track.path) ||
        !ph_gltf_number(gltf, samplers, ph_member(json, "sampler"), &sampler))
        return false;
    if (!node)
        return true;
    size_t mesh = ph_member_size(node->json, "mesh", gltf->meshes.count);
    if (track.path == PH_PATH_WEIGHTS && mesh < gltf->meshes.count &&
        !ph_gltf_read_weights(scene, node, gltf->meshes.items[mesh]))
        return false;
    track.width = track.path == PH_PATH_WEIGHTS ? node->rigged.weights.count : 3 + (track.path == PH_PATH_ROTATION);
    return !track.width || read_keys(scene, node, track, samplers->items[sampler]);
}

bool ph_gltf_read_clips(ph_gltf_scene *scene) {
    const cJSON *animations = ph_member(scene->gltf->root, "animations"), *animation, *channel;
    size_t number = 0;
    cJSON_ArrayForEach(animation, animations) {
        char what[60];
        snprintf(what, sizeof what, "a channel of animations[%zu]", number++);
        const cJSON *channels = ph_member(animation, "channels");
        ph_gltf_table samplers;
        if (!ph_gltf_index(scene->gltf, animation, "samplers", &samplers) ||
            !ph_rig_clip(&scene->rigger, ph_gltf_name(animation)))
            return false;
        cJSON_ArrayForEach(channel, channels) {
            if (!read_channel(scene, channel, &samplers) && !ph_import_forgive(scene->gltf->import, what))
                return false;
        }
    }
    return true;
}
