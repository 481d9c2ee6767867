#include "core/pipeline/shadow.h"

#include "core/pipeline/isa.h"

/* From the widest blur to the finest; each also blurs those before it. Heights are shares of the scene's size, and
 * radii are in the map's pixels. They sum to less than the map's margin. */
static const struct {
    float height, darkness;
    int radius;
} levels[] = {{2.0F, 0.20F, 22}, {0.30F, 0.18F, 12}, {0.09F, 0.17F, 5}, {0.025F, 0.20F, 2}};

/* The map's side, as a multiple of the scene's size. */
static const double MAP_SIZE = 1.6;

/* In coordinates that have y up. */
typedef struct {
    ph_mat4 upright_to_world;
    ph_vec3 foot; /* on the ground, under the centre */
    double size, height;
} ground;

static ground find_ground(const ph_scene *scene) {
    ground found = {.upright_to_world = ph_mat4_transpose(ph_upright(scene->up))};
    ph_box bounds = ph_scene_bounds(scene);
    ph_mat4 upright = ph_mat4_transpose(found.upright_to_world);
    ph_vec3 sides = ph_mat4_direction(&upright, ph_vec3_sub(bounds.max, bounds.min));
    sides.y = fabs(sides.y);
    found.foot = ph_mat4_point(&upright, ph_box_centre(bounds));
    found.foot.y -= sides.y / 2;
    found.height = sides.y;
    found.size = fmax(fmax(fabs(sides.x), fabs(sides.z)), fmin(sides.y, 2 * fmax(fabs(sides.x), fabs(sides.z))));
    return found;
}

/* Looks up from one size below the ground, with eye coordinates in sizes: x is the ground's x, and y its z. */
static ph_view view_from_below(const ground *under) {
    double scale = 1 / under->size, far = 2 + under->height * scale;
    ph_mat4 camera =
        ph_mat4_mul(ph_mat4_translation(ph_vec3_scale(under->foot, -1)), ph_mat4_transpose(under->upright_to_world));
    camera = ph_mat4_mul(ph_mat4_scaling((ph_vec3){scale, scale, scale}), camera);
    camera = ph_mat4_mul(ph_mat4_rotation(-90, (ph_vec3){1, 0, 0}), camera);
    return (ph_view){
        .camera = ph_mat4_mul(ph_mat4_translation((ph_vec3){0, 0, -1}), camera),
        .projection = {{{2 / MAP_SIZE, 0, 0, 0}, {0, 2 / MAP_SIZE, 0, 0}, {0, 0, -2 / far, -1}, {0, 0, 0, 1}}},
        .far = far,
        .width = PH_SHADOW_SIDE,
        .height = PH_SHADOW_SIDE,
        .viewport = {0, 0, PH_SHADOW_SIDE, PH_SHADOW_SIDE},
        .depth_range = {0, 1},
    };
}

/* From (column, height in the map's pixels, row), with whole numbers at the map's pixel centres. */
static ph_mat4 map_to_eye(const ph_frame *frame, const ground *under) {
    double pixel = under->size * MAP_SIZE / PH_SHADOW_SIDE, middle = (PH_SHADOW_SIDE - 1) / 2.0;
    ph_mat4 matrix = ph_mat4_mul(ph_mat4_scaling((ph_vec3){pixel, pixel, -pixel}),
                                 ph_mat4_translation((ph_vec3){-middle, 0, -middle}));
    matrix = ph_mat4_mul(under->upright_to_world, ph_mat4_mul(ph_mat4_translation(under->foot), matrix));
    return ph_mat4_mul(frame->view->camera, matrix);
}

static ph_rect reach_of(const ph_frame *frame, const ph_mat4 *to_picture) {
    ph_box box = ph_box_empty();
    for (int corner = 0; corner < 4; corner++) {
        ph_vec4 at = ph_mat4_apply(to_picture,
                                   (ph_vec4){corner % 2 ? PH_SHADOW_SIDE : -1, 0, corner / 2 ? PH_SHADOW_SIDE : -1, 1});
        if (frame->view->curve || !(at.w > 0))
            return frame->rect;
        box = ph_box_with(box, (ph_vec3){fmin(fmax(at.x / at.w, -1), PH_LARGEST_SIDE),
                                         fmin(fmax(at.y / at.w, -1), PH_LARGEST_SIDE), 0});
    }
    return (ph_rect){(int)box.min.x, (int)box.min.y, (int)box.max.x + 1, (int)box.max.y + 1};
}

/* False if the top of the ground isn't seen. */
static bool aim(ph_shadow *shadow, const ph_frame *frame, const ground *under) {
    /* Rows x, y and w are what a line of sight fixes; row 2 grows towards the viewer. */
    const ph_mat4 curved = {{{-1, 0, 0, 0}, {0, -1, 0, 0}, {0, 0, 0, 1}, {0, 0, -1, 0}}};
    ph_mat4 sight = frame->view->curve ? curved : frame->eye_to_picture;
    ph_mat4 to_picture = ph_mat4_mul(sight, map_to_eye(frame, under)), inverse;
    /* Coming nearer along a line of sight must be going up. */
    if (!ph_mat4_invert(to_picture, &inverse) || !(inverse.m[1][2] > 0))
        return false;
    /* With the height held at 0, row 2 drops out. */
    double largest = 0, rows[3][3];
    const int kept_rows[3] = {0, 2, 3}, kept_columns[3] = {0, 1, 3};
    for (int i = 0; i < 9; i++) {
        int row = kept_rows[i / 3], column = kept_columns[i % 3];
        rows[i / 3][i % 3] = inverse.m[row][column] * inverse.m[1][2] - inverse.m[row][2] * inverse.m[1][column];
        largest = fmax(largest, fabs(rows[i / 3][i % 3]));
    }
    for (int i = 0; i < 9; i++)
        shadow->to_map[i / 3][i % 3] = (float)(rows[i / 3][i % 3] / largest);
    shadow->reach = reach_of(frame, &to_picture);
    return true;
}

static float *take_map(ph_arena *arena) {
    enum { MARGIN = (PH_SHADOW_REACH + 1) * PH_SHADOW_STRIDE };
    float *map = PH_NEW_ZEROED(arena, float, PH_SHADOW_SIDE *PH_SHADOW_STRIDE + 2 * MARGIN);
    return map ? map + MARGIN : NULL;
}

bool ph_shadow_begin(ph_frame *frame, const ph_runner *runner, ph_error *error) {
    ph_arena *arena = ph_worker_arena(runner->worker);
    ground under = find_ground(frame->scene);
    ph_shadow *shadow = PH_NEW(arena, ph_shadow, 1);
    if (!shadow || !(shadow->darkness = take_map(arena)))
        return ph_fail_memory(error);
    if (!(under.size > 0) || !aim(shadow, frame, &under))
        return true;
    ph_arena checkpoint = *arena;
    ph_view view = view_from_below(&under);
    ph_style style = ph_style_for_depth(frame->style);
    style.cull = PH_CULL_NONE;
    ph_image depths;
    float *spare = take_map(arena);
    if (!spare)
        return ph_fail_memory(error);
    if (!ph_render(runner, &(ph_shot){frame->scene, &style, &view, 1}, &depths, error))
        return false;
    for (size_t i = 0; i < PH_COUNT(levels); i++) {
        frame->isa->cast_shadow(depths.pixels, levels[i].height, levels[i].darkness, shadow->darkness);
        frame->isa->blur_shadow(shadow->darkness, 1, levels[i].radius, spare);
        frame->isa->blur_shadow(spare, PH_SHADOW_STRIDE, levels[i].radius, shadow->darkness);
    }
    ph_arena_rewind(arena, checkpoint);
    frame->shadow = shadow;
    return true;
}
