/* Between eye coordinates and raster coordinates. */
#include "core/pipeline/curved.h"

static void set_row(ph_mat4 *matrix, int row, ph_vec4 value) {
    matrix->m[row][0] = value.x;
    matrix->m[row][1] = value.y;
    matrix->m[row][2] = value.z;
    matrix->m[row][3] = value.w;
}

static ph_mat4 ndc_to_raster(const ph_view *view) {
    ph_viewport port = view->viewport;
    double half_width = port.width * (PH_SUBPIXELS / 2.0), half_height = port.height * (PH_SUBPIXELS / 2.0);
    ph_vec3 centre = {(double)port.x * PH_SUBPIXELS + half_width,
                      ((double)view->height - port.y) * PH_SUBPIXELS - half_height, 0};
    return ph_mat4_mul(ph_mat4_translation(centre), ph_mat4_scaling((ph_vec3){half_width, -half_height, 1}));
}

typedef struct {
    double least, most;
} range;

/* Of a linear function of eye coordinates, over the boxes round the scene's meshes. */
static range range_in_scene(const ph_frame *frame, ph_vec4 function) {
    range found = {INFINITY, -INFINITY};
    ph_vec4 in_world = ph_mat4_pull_back(&frame->view->camera, function);
    for (const ph_instance *instance = frame->scene->instances; instance < ph_scene_framed_end(frame->scene);
         instance++) {
        ph_vec4 f = ph_mat4_pull_back(&instance->transform, in_world);
        double middle = ph_vec4_dot(f, ph_vec4_from(instance->mesh->centre, 1));
        double reach = (fabs(f.x) + fabs(f.y) + fabs(f.z)) * instance->mesh->scale;
        found = (range){fmin(found.least, middle - reach), fmax(found.most, middle + reach)};
    }
    return found;
}

static double largest_in_scene(const ph_frame *frame, ph_vec4 function) {
    range found = range_in_scene(frame, function);
    double largest = fmax(fabs(found.least), fabs(found.most));
    return largest > 0 ? largest : 1;
}

/* The ndc z at which raster depth is 0: that of infinity in perspective, and just past the scene in parallel. */
static double ndc_z_of_depth_0(const ph_frame *frame, ph_vec4 z, ph_vec4 w) {
    double slope = ph_vec3_dot(ph_vec4_xyz(w), ph_vec4_xyz(w));
    double at_infinity = slope > 0 ? ph_vec3_dot(ph_vec4_xyz(z), ph_vec4_xyz(w)) / slope : 0;
    if (slope > 0)
        return at_infinity >= 1 ? at_infinity : 1 + 1.0 / 64;
    range scene = range_in_scene(frame, ph_vec4_combine(1 / w.w, z, 0, z));
    double farthest = fmin(scene.most, 1), span = farthest - fmax(scene.least, -1);
    /* The room behind is for what is drawn round the scene, such as the ground. */
    return farthest + fmax(span, 1e-12);
}

/* A ray is where a pixel's two planes meet; it is linear in the pixel, as the term in x·y cancels. */
static void find_rays(ph_frame *frame) {
    const ph_mat4 *matrix = &frame->eye_to_raster;
    ph_vec3 x = ph_vec4_xyz(ph_mat4_row(matrix, PH_ROW_X)), y = ph_vec4_xyz(ph_mat4_row(matrix, PH_ROW_Y));
    ph_vec3 w = ph_vec3_scale(ph_vec4_xyz(ph_mat4_row(matrix, PH_ROW_W)), PH_SUBPIXELS);
    const ph_vec3 columns[3] = {ph_vec3_cross(y, w), ph_vec3_cross(w, x), ph_vec3_cross(x, y)};
    ph_vec3 middle =
        ph_vec3_add(ph_vec3_scale(columns[0], (frame->rect.x0 + frame->rect.x1) / 2.0),
                    ph_vec3_add(ph_vec3_scale(columns[1], (frame->rect.y0 + frame->rect.y1) / 2.0), columns[2]));
    double factor = copysign(1 / ph_vec3_length(middle), ph_mat4_determinant(*matrix));
    for (int i = 0; i < 3; i++) {
        frame->to_viewer[0][i] = (float)(columns[i].x * factor);
        frame->to_viewer[1][i] = (float)(columns[i].y * factor);
        frame->to_viewer[2][i] = (float)(columns[i].z * factor);
    }
}

static ph_vec3 slope_of_row(const ph_frame *frame, int row) {
    return ph_vec4_xyz(ph_mat4_row(&frame->eye_to_picture, row));
}

/* The part of a row that is square to w's: what is left once the picture's origin is on the axis. */
static double focal_length_of(ph_vec3 row, ph_vec3 w) {
    ph_vec3 axis = ph_vec3_unit(w);
    return ph_vec3_length(ph_vec3_sub(row, ph_vec3_scale(axis, ph_vec3_dot(row, axis))));
}

static void measure_pixels(ph_frame *frame) {
    const ph_view *view = frame->view;
    ph_mat4 to_pixels = ph_mat4_scaling((ph_vec3){1.0 / PH_SUBPIXELS, 1.0 / PH_SUBPIXELS, 1});
    frame->eye_to_picture = ph_mat4_mul(to_pixels, frame->eye_to_raster);
    if (view->curve) {
        frame->focal_length = fmin(fabs(view->curve_scale[0] * view->viewport.width),
                                   fabs(view->curve_scale[1] * view->viewport.height)) /
                              2;
        frame->depth_step[0] = 0;
        frame->depth_step[1] = 1 / frame->focal_length;
        return;
    }
    ph_vec3 w = slope_of_row(frame, 3);
    frame->focal_length =
        sqrt(focal_length_of(slope_of_row(frame, 0), w)) * sqrt(focal_length_of(slope_of_row(frame, 1), w));
    frame->depth_step[0] = ph_vec3_length(slope_of_row(frame, 2)) / frame->focal_length;
    frame->depth_step[1] = ph_vec3_length(w) / frame->focal_length;
}

bool ph_frame_project(ph_frame *frame, ph_arena *arena, ph_error *error) {
    const ph_view *view = frame->view;
    frame->eye_to_raster = ndc_to_raster(view);
    if (view->curve) {
        frame->curved_depth = largest_in_scene(frame, (ph_vec4){0, 0, 1, 0});
        measure_pixels(frame);
        return ph_curved_begin(frame, arena, error);
    }
    ph_vec4 z = ph_mat4_row(&view->projection, 2), w = ph_mat4_row(&view->projection, 3);
    frame->ndc_z_at_0 = ndc_z_of_depth_0(frame, z, w);
    ph_vec4 depth = ph_vec4_combine(frame->ndc_z_at_0, w, -1, z);
    double unit = largest_in_scene(frame, depth) / largest_in_scene(frame, w);
    frame->ndc_z_per_depth = -unit;
    frame->eye_to_raster = ph_mat4_mul(frame->eye_to_raster, view->projection);
    set_row(&frame->eye_to_raster, PH_ROW_DEPTH, ph_vec4_combine(1 / unit, depth, 0, depth));
    if (!ph_mat4_invert(frame->eye_to_raster, &frame->raster_to_eye))
        return ph_fail(error, PH_INVALID, "/projection",
                       "flattens the scene, or its numbers are too extreme to draw with; a picture needs depth");
    find_rays(frame);
    measure_pixels(frame);
    return true;
}

bool ph_frame_ray(const ph_frame *frame, double x, double y, ph_vec3 *direction) {
    if (!frame->view->curve) {
        const float(*rows)[3] = frame->to_viewer;
        *direction = ph_vec3_unit((ph_vec3){-(rows[0][0] * x + rows[0][1] * y + rows[0][2]),
                                            -(rows[1][0] * x + rows[1][1] * y + rows[1][2]),
                                            -(rows[2][0] * x + rows[2][1] * y + rows[2][2])});
        return true;
    }
    const ph_mat4 *matrix = &frame->eye_to_picture;
    ph_vec2 ndc = {(x - matrix->m[0][3]) / matrix->m[0][0], (y - matrix->m[1][3]) / matrix->m[1][1]};
    return ph_curve_direction(frame->view, ph_curve_from_ndc(frame->view, ndc), direction);
}

ph_vec3 ph_frame_picture_point(const ph_frame *frame, ph_vec3 eye) {
    if (!frame->view->curve)
        return ph_mat4_point(&frame->eye_to_picture, eye);
    ph_vec2 ndc = ph_curve_to_ndc(frame->view, ph_curve_unfolded(frame->view, eye));
    ph_vec3 point = ph_mat4_affine_point(&frame->eye_to_picture, (ph_vec3){ndc.x, ndc.y, 0});
    return (ph_vec3){point.x, point.y, frame->curved_depth / ph_vec3_length(eye)};
}
