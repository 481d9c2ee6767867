/* The ground's grid and the axis marker. */
#include "core/pipeline/lines/strokes.h"

enum { CELLS_ACROSS_SCENE = 10, BOLD_EVERY = 5 };

typedef struct {
    ph_projector projector;
    ph_mat4 to_world; /* from coordinates that have y up */
    double level, centre[2], radius, step;
} ground;

/* The greatest 1, 2 or 5 times a power of ten that is no more than the value. */
static double round_step(double value) {
    double power = pow(10, floor(log10(value) + 1e-9)), leading = value / power + 1e-9;
    return power * (leading >= 5 ? 5 : leading >= 2 ? 2 : 1);
}

/* Sets an end's ink, and gives its place in the world. */
static ph_vec3 grid_end(ground *g, int end, const double at[2], double strength) {
    double out = hypot(at[0] - g->centre[0], at[1] - g->centre[1]) / g->radius, fade = PH_CLAMP(2 * (1 - out), 0, 1);
    g->projector.inks[end] = PH_GRID_INK;
    g->projector.inks[end].a = (uint8_t)(PH_GRID_INK.a * strength * fade * fade * (3 - 2 * fade));
    return ph_mat4_direction(&g->to_world, (ph_vec3){at[0], g->level, at[1]});
}

static void stroke_grid_lines(ground *g, int axis) {
    int reach = (int)ceil(g->radius / g->step) + 1;
    double middle[2] = {round(g->centre[0] / g->step), round(g->centre[1] / g->step)};
    for (int line = -reach; line <= reach; line++)
        for (int cell = -reach; cell < reach; cell++) {
            double at[2], strength = fmod(middle[!axis] + line, BOLD_EVERY) == 0 ? 1 : 0.55;
            at[!axis] = (middle[!axis] + line) * g->step;
            at[axis] = (middle[axis] + cell) * g->step;
            ph_vec3 from = grid_end(g, 0, at, strength);
            at[axis] = (middle[axis] + cell + 1) * g->step;
            ph_vec3 to = grid_end(g, 1, at, strength);
            if (g->projector.inks[0].a || g->projector.inks[1].a)
                ph_stroke_line(&g->projector, from, to);
        }
}

void ph_stroke_grid(const ph_frame *frame, const ph_pen *pen) {
    ph_box box = ph_scene_bounds(frame->scene);
    ph_mat4 upright = ph_upright(frame->scene->up);
    ph_vec3 centre = ph_mat4_direction(&upright, ph_box_centre(box));
    double size = ph_vec3_length(ph_vec3_sub(box.max, box.min));
    if (!(size > 0 && isfinite(size)))
        size = 1;
    ground g = {.projector = ph_projector_for_guides(frame, pen),
                .to_world = ph_mat4_transpose(upright),
                .level = fmin(ph_mat4_direction(&upright, box.min).y, ph_mat4_direction(&upright, box.max).y),
                .centre = {centre.x, centre.z},
                .radius = 0.9 * size,
                .step = round_step(size / CELLS_ACROSS_SCENE)};
    stroke_grid_lines(&g, 0);
    stroke_grid_lines(&g, 1);
}

ph_ink ph_axis_ink(int axis) {
    static const ph_ink inks[3] = {{224, 56, 62, 255}, {52, 160, 72, 255}, {48, 112, 232, 255}};
    return inks[axis];
}

/* Where a step along a world axis leads from the middle of the picture; of length 1 if the step is square to the view.
 */
static ph_vec3 axis_in_picture(const ph_frame *frame, int axis) {
    const ph_mat4 *camera = &frame->view->camera;
    ph_vec3 eye = ph_vec3_unit((ph_vec3){camera->m[0][axis], camera->m[1][axis], camera->m[2][axis]});
    if (frame->view->curve)
        return (ph_vec3){eye.x, -eye.y, 0};
    ph_vec4 moved = ph_mat4_apply(&frame->eye_to_picture, ph_vec4_from(eye, 0));
    ph_rect area = frame->rect;
    ph_vec3 arm = {moved.x - moved.w * (area.x0 + area.x1) / 2, moved.y - moved.w * (area.y0 + area.y1) / 2, 0};
    return ph_vec3_scale(arm, 1 / fmax(frame->focal_length, ph_vec3_length(arm)));
}

void ph_stroke_axis(const ph_frame *frame, const ph_pen *pen, int axis) {
    /* Three strokes a letter, in a box of ±1, with y down. */
    static const signed char letters[3][3][4] = {{{-1, -1, 1, 1}, {-1, 1, 0, 0}, {0, 0, 1, -1}},
                                                 {{-1, -1, 0, 0}, {1, -1, 0, 0}, {0, 0, 0, 1}},
                                                 {{-1, -1, 1, -1}, {1, -1, -1, 1}, {-1, 1, 1, 1}}};
    ph_rect area = frame->rect;
    int side = ph_shorter_side(frame);
    double length = fmax(side / 16.0, fmin(side / 6.0, 20)), letter = length / 7;
    ph_vec3 origin = {area.x0 + 1.6 * length, area.y1 - 1.6 * length, 0}, arm = axis_in_picture(frame, axis);
    ph_ink ink = ph_axis_ink(axis);
    if (!(ph_vec3_length(arm) > 0.1))
        return;
    ph_vec3 tip = ph_vec3_add(origin, ph_vec3_scale(arm, length));
    ph_vec3 label = ph_vec3_add(tip, ph_vec3_scale(ph_vec3_unit(arm), 2.2 * letter));
    pen->draw(pen->context, &(ph_stroke){.ends = {origin, tip}, .inks = {ink, ink}});
    for (int i = 0; i < 3; i++) {
        const signed char *s = letters[axis][i];
        ph_vec3 from = {label.x + 0.75 * letter * s[0], label.y + letter * s[1], 0};
        ph_vec3 to = {label.x + 0.75 * letter * s[2], label.y + letter * s[3], 0};
        pen->draw(pen->context, &(ph_stroke){.ends = {from, to}, .inks = {ink, ink}});
    }
}
