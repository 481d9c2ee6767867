#include "core/pipeline/light_shadows.h"

/* The margin, in texels, leaves room for the filter. */
enum { LEAST_SIDE = 512, MOST_SIDE = 2048, MARGIN = 6 };

/* In the frame's eye coordinates. */
typedef struct {
    ph_vec3 centre;
    double radius;
} sphere;

/* How a light looks at the scene. `reach` is half the window's side, at a distance of 1 in perspective. */
typedef struct {
    ph_vec3 from;
    bool is_parallel;
    double reach, near, far;
} outlook;

static sphere bounding_sphere(const ph_frame *frame) {
    ph_box box = ph_scene_bounds(frame->scene);
    sphere found = {ph_mat4_point(&frame->view->camera, ph_box_centre(box)), 0};
    for (int i = 0; i < 8; i++) {
        ph_vec3 corner = {i & 1 ? box.max.x : box.min.x, i & 2 ? box.max.y : box.min.y, i & 4 ? box.max.z : box.min.z};
        found.radius =
            fmax(found.radius, ph_vec3_length(ph_vec3_sub(ph_mat4_point(&frame->view->camera, corner), found.centre)));
    }
    return found;
}

static ph_mat4 looking(ph_vec3 from, ph_vec3 back) {
    ph_vec3 right = ph_vec3_unit(ph_vec3_cross(fabs(back.y) > 0.9 ? (ph_vec3){1, 0, 0} : (ph_vec3){0, 1, 0}, back));
    ph_vec3 up = ph_vec3_cross(back, right);
    ph_mat4 turn = {{{right.x, right.y, right.z, 0}, {up.x, up.y, up.z, 0}, {back.x, back.y, back.z, 0}, {0, 0, 0, 1}}};
    return ph_mat4_mul(turn, ph_mat4_translation(ph_vec3_scale(from, -1)));
}

static ph_mat4 projection_of(const outlook *sight) {
    double scale = 1 / sight->reach, near = sight->near, far = sight->far, span = far - near;
    ph_mat4 parallel = {{{scale, 0, 0, 0}, {0, scale, 0, 0}, {0, 0, -2 / span, -(far + near) / span}, {0, 0, 0, 1}}};
    ph_mat4 perspective = {
        {{scale, 0, 0, 0}, {0, scale, 0, 0}, {0, 0, -(far + near) / span, -2 * far * near / span}, {0, 0, -1, 0}}};
    return sight->is_parallel ? parallel : perspective;
}

static bool draw_face(const ph_frame *frame, const ph_runner *runner, const outlook *sight, ph_vec3 back,
                      ph_shadow_map *map, ph_error *error) {
    ph_mat4 from_eye = looking(sight->from, back);
    ph_view view = {.camera = ph_mat4_mul(from_eye, frame->view->camera),
                    .projection = projection_of(sight),
                    .near = sight->near,
                    .far = sight->far,
                    .width = map->side,
                    .height = map->side,
                    .viewport = {0, 0, map->side, map->side},
                    .depth_range = {0, 1}};
    ph_style style = ph_style_for_depth(frame->style);
    style.cull = PH_CULL_NONE;
    style.casts_shadows = true;
    ph_image depths;
    if (!ph_render(runner, &(ph_shot){.scene = frame->scene, .style = &style, .views = &view, .view_count = 1}, &depths,
                   error))
        return false;
    double half = map->side / 2.0;
    ph_mat4 to_texels =
        ph_mat4_mul((ph_mat4){{{half, 0, 0, half}, {0, -half, 0, half}, {0}, {0, 0, 0, 1}}}, view.projection);
    to_texels.m[PH_ROW_DEPTH][2] = -1;
    to_texels = ph_mat4_mul(to_texels, from_eye);
    ph_shadow_face *face = &map->faces[map->face_count++];
    face->depths = depths.pixels;
    for (int i = 0; i < 16; i++)
        face->rows[i / 4][i % 4] = (float)to_texels.m[i / 4][i % 4];
    return true;
}

static ph_vec3 widened(const float value[3]) {
    return (ph_vec3){value[0], value[1], value[2]};
}

static bool draw_map(const ph_frame *frame, const ph_runner *runner, sphere scene, const ph_eye_light *light,
                     ph_shadow_map *map, ph_error *error) {
    static const ph_vec3 cube[6] = {{1, 0, 0}, {-1, 0, 0}, {0, 1, 0}, {0, -1, 0}, {0, 0, 1}, {0, 0, -1}};
    double radius = scene.radius;
    ph_vec3 offset = light->has_position ? ph_vec3_sub(widened(light->position), scene.centre)
                                         : ph_vec3_scale(widened(light->direction), 2 * radius);
    double distance = ph_vec3_length(offset);
    bool is_among = distance < 1.2 * radius;
    outlook sight = {.from = ph_vec3_add(scene.centre, offset),
                     .is_parallel = !light->has_position,
                     .near = fmax(distance - 1.01 * radius, 1e-3 * radius),
                     .far = distance + 1.01 * radius};
    sight.reach = sight.is_parallel ? radius : is_among ? 1 : radius / sqrt(distance * distance - radius * radius);
    map->side =
        PH_CLAMP(2 * PH_MAX(frame->view->width, frame->view->height), LEAST_SIDE, MOST_SIDE) / (is_among ? 2 : 1);
    sight.reach *= (double)map->side / (map->side - 2 * MARGIN);
    map->texel_size = (float)(2 * sight.reach / map->side);
    for (int face = 0; face < (is_among ? 6 : 1); face++)
        if (!draw_face(frame, runner, &sight, is_among ? cube[face] : ph_vec3_unit(offset), map, error))
            return false;
    return true;
}

bool ph_cast_shadows(ph_frame *frame, const ph_runner *runner, ph_error *error) {
    for (int i = 0; i < frame->lighting.light_count; i++) {
        ph_eye_light *light = &frame->lighting.lights[i];
        sphere scene = light->casts_shadows ? bounding_sphere(frame) : (sphere){0};
        if (!(scene.radius > 0))
            continue;
        ph_shadow_map *map = PH_NEW_ZEROED(ph_worker_arena(runner->worker), ph_shadow_map, 1);
        if (!map)
            return ph_fail_memory(error);
        if (!draw_map(frame, runner, scene, light, map, error))
            return false;
        light->shadow = map;
    }
    return true;
}
