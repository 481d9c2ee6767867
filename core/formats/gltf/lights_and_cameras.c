/* The scene's cameras, and its lights by KHR_lights_punctual. */
#include "core/formats/gltf/scene.h"
#include "core/formats/parts.h"

/* Within what a float holds. */
static double positive(double value) {
    return value > 0 ? fmin(value, 1e30) : 0;
}

static bool add_light(ph_gltf_scene *scene, ph_file_node *node, const cJSON *json) {
    const char *type = ph_member_text(json, "type");
    if (!ph_word_among(ph_bytes_of(type), "directional point spot")) {
        ph_warn(scene->gltf->import->builder, "lights of the type \"%.40s\" are left out", type);
        return true;
    }
    ph_file_light *light = ph_rig_join(&scene->rigger, node) ? PH_RIG_ADD(&scene->rigger, lights, 1) : NULL;
    if (!light)
        return false;
    const cJSON *spot = ph_member(json, "spot");
    *light =
        (ph_file_light){.kind = strcasecmp(type, "spot") == 0    ? PH_LIGHT_SPOT
                                : strcasecmp(type, "point") == 0 ? PH_LIGHT_POINT
                                                                 : PH_LIGHT_DIRECTIONAL,
                        .node = node->number,
                        .color = {1, 1, 1},
                        .intensity = positive(ph_member_number(json, "intensity", 1)),
                        .range = positive(ph_member_number(json, "range", 0)),
                        .outer_angle = fmin(positive(ph_member_number(spot, "outerConeAngle", M_PI / 4)), M_PI / 2)};
    light->inner_angle = fmin(positive(ph_member_number(spot, "innerConeAngle", 0)), light->outer_angle);
    ph_member_numbers(json, "color", light->color, 3);
    for (int i = 0; i < 3; i++)
        light->color[i] = positive(light->color[i]);
    ph_place_light(light, &scene->rigger.nodes.items[node->number]);
    return true;
}

static bool add_camera(ph_gltf_scene *scene, ph_gltf_node *node, const cJSON *json) {
    ph_builder *builder = scene->gltf->import->builder;
    ph_file_camera *camera = ph_rig_join(&scene->rigger, &node->rigged) ? PH_RIG_ADD(&scene->rigger, cameras, 1) : NULL;
    if (!camera)
        return false;
    bool is_orthographic = strcmp(ph_member_text(json, "type"), "orthographic") == 0;
    const cJSON *lens = ph_member(json, is_orthographic ? "orthographic" : "perspective");
    *camera = (ph_file_camera){.node = node->rigged.number,
                               .is_orthographic = is_orthographic,
                               .height = positive(is_orthographic ? fabs(ph_member_number(lens, "ymag", 0))
                                                                  : ph_member_number(lens, "yfov", 0) * 180 / M_PI),
                               .near = positive(ph_member_number(lens, "znear", 0)),
                               .far = positive(ph_member_number(lens, "zfar", 0)),
                               .matrix = scene->rigger.nodes.items[node->rigged.number]};
    return ph_build_name(builder, ph_gltf_name(ph_gltf_name(json).size ? json : node->json), &camera->name) &&
           ph_build_name(builder, ph_gltf_name(node->json), &camera->node_name);
}

static int by_camera(const void *left, const void *right) {
    const ph_gltf_node *a = *(ph_gltf_node *const *)left, *b = *(ph_gltf_node *const *)right;
    size_t first = ph_member_size(a->json, "camera", 0), second = ph_member_size(b->json, "camera", 0);
    return first != second ? (first > second) - (first < second) : (a > b) - (a < b);
}

/* In the order of the file's cameras, whatever that of their nodes. */
static bool read_cameras(ph_gltf_scene *scene) {
    ph_gltf *gltf = scene->gltf;
    ph_gltf_table cameras;
    ph_gltf_node **holders = PH_TAKE(gltf->import, ph_gltf_node *, gltf->nodes.count);
    if (!holders || !ph_gltf_index(gltf, gltf->root, "cameras", &cameras))
        return false;
    size_t count = 0;
    for (ph_gltf_node *node = scene->nodes; node < scene->nodes + gltf->nodes.count; node++)
        if (node->is_reached && ph_member_size(node->json, "camera", cameras.count) < cameras.count)
            holders[count++] = node;
    qsort(holders, count, sizeof(ph_gltf_node *), by_camera);
    for (size_t i = 0; i < count; i++)
        if (!add_camera(scene, holders[i], cameras.items[ph_member_size(holders[i]->json, "camera", 0)]))
            return false;
    return true;
}

bool ph_gltf_read_lights_and_cameras(ph_gltf_scene *scene) {
    ph_gltf *gltf = scene->gltf;
    ph_gltf_table lights;
    if (!ph_gltf_index(gltf, ph_gltf_extension(gltf->root, "KHR_lights_punctual"), "lights", &lights))
        return false;
    for (ph_gltf_node *node = scene->nodes; lights.count && node < scene->nodes + gltf->nodes.count; node++) {
        const cJSON *reference = ph_member(ph_gltf_extension(node->json, "KHR_lights_punctual"), "light");
        size_t number;
        if (reference && node->is_reached &&
            !(ph_gltf_number(gltf, &lights, reference, &number) ? add_light(scene, &node->rigged, lights.items[number])
                                                                : ph_import_forgive(gltf->import, "a light")))
            return false;
    }
    return !ph_member(gltf->root, "cameras") || read_cameras(scene);
}
