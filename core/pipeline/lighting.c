#include "core/pipeline/lighting.h"

/* A photographer's three lights. A face turned to the viewer shows about its own colour, and the three faces of a box
 * differ clearly from the default camera and from the isometric one. */
static const struct {
    ph_vec3 direction;
    float intensity;
} rig[PH_RIG_LIGHTS] = {
    {{-0.48, 0.60, 0.64}, 0.86F}, /* key */
    {{0.80, -0.10, 0.60}, 0.19F}, /* fill */
    {{0.55, 0.55, -0.63}, 0.26F}, /* rim */
};
static const float RIG_WALLS = 0.22F;

/* With lights of the user's own, the walls only throw back this share of them. */
static const float BOUNCED = 0.05F;

static ph_eye_light make_light(ph_vec3 direction, ph_color color, double intensity) {
    double largest = fmax(fabs(direction.x), fmax(fabs(direction.y), fabs(direction.z)));
    direction = ph_vec3_unit((ph_vec3){direction.x / largest, direction.y / largest, direction.z / largest});
    intensity = fmin(intensity, 1e6);
    return (ph_eye_light){{(float)direction.x, (float)direction.y, (float)direction.z},
                          {(float)(color.r * intensity), (float)(color.g * intensity), (float)(color.b * intensity)}};
}

static ph_lighting light_by_rig(float viewer_z) {
    ph_lighting lighting = {.light_count = PH_RIG_LIGHTS, .is_rig = true, .walls = {RIG_WALLS, RIG_WALLS, RIG_WALLS}};
    for (int i = 0; i < PH_RIG_LIGHTS; i++) {
        ph_vec3 direction = rig[i].direction;
        direction.z *= viewer_z;
        lighting.lights[i] = make_light(direction, (ph_color){1, 1, 1, 1}, rig[i].intensity);
    }
    return lighting;
}

ph_lighting ph_light_frame(const ph_style *style, const ph_view *view, float viewer_z) {
    if (!style->has_lights)
        return light_by_rig(viewer_z);
    ph_lighting lighting = {.light_count = (int)style->light_count};
    for (size_t i = 0; i < style->light_count; i++) {
        const ph_light *light = &style->lights[i];
        ph_vec3 direction =
            light->space == PH_SPACE_WORLD ? ph_mat4_direction(&view->camera, light->direction) : light->direction;
        lighting.lights[i] = make_light(direction, light->color, light->intensity);
        for (int channel = 0; channel < 3; channel++)
            lighting.walls[channel] += BOUNCED * lighting.lights[i].color[channel];
    }
    return lighting;
}
