#include "core/pipeline/lighting.h"

/* A photographer's three lights. A face turned to the viewer shows about its own colour, and the three faces of a box
 * differ clearly from the default camera and from the isometric one. */
static const struct {
    ph_vec3 direction;
    float intensity;
} rig_lamps[PH_RIG_LAMPS] = {
    {{-0.48, 0.60, 0.64}, 0.86F}, /* key */
    {{0.80, -0.10, 0.60}, 0.19F}, /* fill */
    {{0.55, 0.55, -0.63}, 0.26F}, /* rim */
};
static const float RIG_WALLS = 0.22F;

/* With lights of the user's own and no environment, the walls only throw back this share of them. */
static const float BOUNCED = 0.05F;

static void narrow(ph_vec3 value, float out[3]) {
    out[0] = (float)value.x;
    out[1] = (float)value.y;
    out[2] = (float)value.z;
}

/* However long or short it is. */
static ph_vec3 unit_of(ph_vec3 direction) {
    double largest = fmax(fabs(direction.x), fmax(fabs(direction.y), fabs(direction.z)));
    return largest > 0 ? ph_vec3_unit((ph_vec3){direction.x / largest, direction.y / largest, direction.z / largest})
                       : (ph_vec3){0, 0, 1};
}

static ph_light_rig default_rig(float viewer_z) {
    ph_light_rig rig = {.lamp_count = PH_RIG_LAMPS, .walls = {RIG_WALLS, RIG_WALLS, RIG_WALLS}};
    for (int i = 0; i < PH_RIG_LAMPS; i++) {
        ph_vec3 direction = rig_lamps[i].direction;
        direction.z *= viewer_z;
        narrow(unit_of(direction), rig.lamps[i].direction);
        for (int channel = 0; channel < 3; channel++)
            rig.lamps[i].color[channel] = rig_lamps[i].intensity;
    }
    return rig;
}

static ph_eye_light requested_light(const ph_light *light, const ph_view *view) {
    ph_mat4 to_eye = light->space == PH_SPACE_WORLD ? view->camera : ph_mat4_identity();
    ph_eye_light made = {.has_position = light->has_position, .casts_shadows = light->shadow, .cone_offset = 1};
    narrow(unit_of(ph_mat4_direction(&to_eye, light->direction)), made.direction);
    narrow(ph_mat4_point(&to_eye, light->position), made.position);
    narrow(ph_vec3_scale((ph_vec3){light->color.r, light->color.g, light->color.b}, light->intensity), made.color);
    return made;
}

/* A light on a surface gives it irradiance, of which white sends 1/π back. */
static ph_eye_light file_light(const ph_file_light *light, const ph_mat4 *to_eye) {
    ph_eye_light made = {.has_position = light->kind != PH_LIGHT_DIRECTIONAL, .cone_offset = 1};
    narrow(unit_of(ph_mat4_direction(to_eye, ph_vec3_scale(light->direction, -1))), made.direction);
    narrow(ph_mat4_point(to_eye, light->position), made.position);
    /* A model that a request scales stays lit as it was. */
    double scale = made.has_position ? ph_mat4_mean_scale(to_eye) : 1, range = light->range * scale;
    for (int channel = 0; channel < 3; channel++)
        made.color[channel] = (float)fmin(light->color[channel] * light->intensity * scale * scale / M_PI, 1e18);
    made.over_range_squared = range > 0 ? (float)fmin(1 / (range * range), 1e18) : 0;
    if (light->kind == PH_LIGHT_SPOT) {
        double slope = 1 / fmax(cos(light->inner_angle) - cos(light->outer_angle), 0.001);
        made.cone_scale = (float)slope;
        made.cone_offset = (float)(-cos(light->outer_angle) * slope);
    }
    return made;
}

static void add_file_lights(ph_lighting *lighting, const ph_scene *scene, const ph_view *view) {
    for (const ph_object *object = scene->objects; object < scene->objects + scene->count; object++) {
        ph_mat4 to_eye = ph_mat4_mul(view->camera, object->transform);
        for (size_t i = 0; i < object->model->rig.lights.count && lighting->light_count < PH_MOST_FILE_LIGHTS; i++)
            lighting->lights[lighting->light_count++] = file_light(&object->model->rig.lights.items[i], &to_eye);
    }
}

/* A point light counts as no nearer than a quarter of the scene's diagonal. */
static ph_lamp lamp_for(const ph_eye_light *light, const ph_scene *scene, const ph_view *view) {
    ph_vec3 direction = {light->direction[0], light->direction[1], light->direction[2]};
    double share = 1;
    if (light->has_position) {
        ph_box bounds = ph_scene_bounds(scene);
        direction = ph_vec3_sub((ph_vec3){light->position[0], light->position[1], light->position[2]},
                                ph_mat4_point(&view->camera, ph_box_centre(bounds)));
        double distance = fmax(ph_vec3_length(direction), ph_vec3_length(ph_vec3_sub(bounds.max, bounds.min)) / 4);
        share = 1 / fmax(distance * distance, 1e-18);
    }
    ph_lamp lamp;
    narrow(unit_of(direction), lamp.direction);
    narrow(ph_vec3_scale((ph_vec3){light->color[0], light->color[1], light->color[2]}, share), lamp.color);
    return lamp;
}

static ph_light_rig rig_of_lights(const ph_lighting *lighting, const ph_scene *scene, const ph_view *view) {
    ph_light_rig rig = {.lamp_count = PH_MIN(lighting->light_count, PH_MOST_LIGHTS)};
    for (int i = 0; i < rig.lamp_count; i++) {
        rig.lamps[i] = lamp_for(&lighting->lights[i], scene, view);
        for (int channel = 0; channel < 3; channel++)
            rig.walls[channel] += BOUNCED * rig.lamps[i].color[channel];
    }
    return rig;
}

static ph_surroundings surround_with(const ph_environment *environment, ph_vec3 tint) {
    ph_surroundings around = {.cells = environment->map.cells};
    for (int level = 0; level < PH_LIGHT_LEVELS; level++) {
        around.sides[level] = (float)environment->map.sides[level];
        around.starts[level] = (float)ph_light_level_start(environment->map.sides, level);
    }
    narrow(tint, around.tint);
    return around;
}

/* A named environment stands in the world, and the default one turns with the camera. */
static ph_surroundings surroundings_of(const ph_scene *scene, const ph_style *style, const ph_view *view,
                                       float viewer_z) {
    const ph_environment_choice *choice = &style->environment;
    double intensity = style->has_environment ? choice->intensity : 1;
    ph_surroundings around = surround_with(choice->loaded ? choice->loaded : ph_environment_builtin("studio"),
                                           (ph_vec3){intensity, intensity, intensity});
    ph_mat4 from_eye = ph_mat4_scaling((ph_vec3){1, 1, viewer_z}), to_world;
    if (choice->loaded && ph_mat4_invert(view->camera, &to_world))
        from_eye = ph_mat4_mul(ph_upright(scene->up), to_world);
    from_eye = ph_mat4_mul(ph_mat4_rotation(-choice->rotation, (ph_vec3){0, 1, 0}), from_eye);
    around.is_turned = choice->loaded || choice->rotation != 0 || viewer_z < 0;
    for (int row = 0; row < 3; row++)
        narrow(unit_of(ph_vec4_xyz(ph_mat4_row(&from_eye, row))), around.from_eye[row]);
    return around;
}

bool ph_light_frame(ph_lighting *lighting, const ph_scene *scene, const ph_style *style, const ph_view *view,
                    float viewer_z, ph_arena *arena) {
    bool has_environment = style->has_environment || style->shows_environment || style->has_file_lights;
    *lighting = (ph_lighting){.rig = default_rig(viewer_z),
                              .has_rig = !has_environment && !style->has_lights,
                              .surroundings = surroundings_of(scene, style, view, viewer_z),
                              .exposure = (float)style->exposure,
                              .tone = style->tone};
    if (!style->has_lights)
        return true;
    if (!(lighting->lights =
              PH_NEW(arena, ph_eye_light, style->has_file_lights ? PH_MOST_FILE_LIGHTS : PH_MOST_LIGHTS)))
        return false;
    if (style->has_file_lights)
        add_file_lights(lighting, scene, view);
    for (size_t i = 0; i < style->light_count; i++)
        lighting->lights[lighting->light_count++] = requested_light(&style->lights[i], view);
    if (has_environment)
        return true;
    lighting->rig = rig_of_lights(lighting, scene, view);
    const float *walls = lighting->rig.walls;
    lighting->surroundings = surround_with(ph_environment_builtin("white"), (ph_vec3){walls[0], walls[1], walls[2]});
    return true;
}
