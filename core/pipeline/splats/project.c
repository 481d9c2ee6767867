/* A frame's share of drawing splats. */
#include "core/pipeline/isa.h"
#include "core/pipeline/splats/splats.h"
#include "core/pipeline/splats/stages.h"

enum { RUNS_AT_A_TIME = 32 };

static void narrow(ph_vec4 row, double factor, float out[4]) {
    const double values[4] = {row.x, row.y, row.z, row.w};
    for (int i = 0; i < 4; i++)
        out[i] = (float)PH_CLAMP(values[i] * factor, -1e30, 1e30);
}

static double over_size(ph_vec4 row) {
    return 1 / fmax(fabs(row.x) + fabs(row.y) + fabs(row.z) + fabs(row.w), 1e-300);
}

static void aim_cloud(ph_splat_cloud *cloud, const ph_frame *frame, const ph_placement *placement, size_t first) {
    /* A large splat shows though its centre is far outside the picture. */
    double reach = 4.0 * PH_MAX(frame->rect.x1 - frame->rect.x0, frame->rect.y1 - frame->rect.y0);
    *cloud = (ph_splat_cloud){placement, first, .pen = {.area = frame->rect, .reach = reach}};
    cloud->projector = ph_projector_for(frame, &cloud->pen, placement);
    const ph_projector *projector = &cloud->projector;
    ph_mat4 from_corner = ph_mat4_translation((ph_vec3){-frame->rect.x0, -frame->rect.y0, 0});
    ph_mat4 to_picture = ph_mat4_mul(from_corner, projector->to_picture);
    for (int row = 0; row < 4; row++)
        narrow(ph_mat4_row(&to_picture, row), over_size(ph_mat4_row(&to_picture, PH_ROW_W)), cloud->rows[row]);
    for (; cloud->plane_count < projector->plane_count; cloud->plane_count++) {
        ph_vec4 plane = projector->planes[cloud->plane_count];
        narrow(plane, over_size(plane), cloud->planes[cloud->plane_count]);
    }
    narrow(projector->eye, over_size(projector->eye), cloud->eye);
    ph_color color = placement->instance->color;
    for (int i = 0; i < 3; i++)
        cloud->color[i] = (float)ph_linear_to_srgb((float[]){color.r, color.g, color.b}[i]);
}

/* By a small step either way, of which one may cross a seam or leave the picture. */
static bool find_slope(const ph_projector *projector, ph_vec3 centre, ph_vec3 place, ph_vec3 step, ph_vec3 *slope) {
    double least = INFINITY;
    for (int sign = -1; sign <= 1 && least > 1; sign += 2) {
        ph_vec3 moved;
        if (!ph_project_point(projector, ph_vec3_add(centre, ph_vec3_scale(step, sign)), &moved))
            continue;
        moved = ph_vec3_sub(moved, place);
        if (fabs(moved.x) + fabs(moved.y) < least) {
            least = fabs(moved.x) + fabs(moved.y);
            *slope = ph_vec3_scale(moved, sign / ph_vec3_length(step));
        }
    }
    return least < INFINITY;
}

void ph_place_curved_splats(const ph_splat_cloud *cloud, const ph_splat_word *group, ph_splat_places *places) {
    const ph_projector *projector = &cloud->projector;
    *places = (ph_splat_places){0};
    for (size_t i = 0; i < PH_SPLAT_GROUP; i++) {
        const ph_splat_word *own = group + i;
        ph_vec3 centre = {own[PH_SPLAT_X * PH_SPLAT_GROUP].real, own[PH_SPLAT_Y * PH_SPLAT_GROUP].real,
                          own[PH_SPLAT_Z * PH_SPLAT_GROUP].real};
        ph_vec3 place, slope = {0};
        double step = 1e-6 * ph_vec3_length(ph_towards_viewer(projector, centre)) / fabs(projector->eye.w);
        bool is_seen = ph_project_point(projector, centre, &place);
        for (int axis = 0; is_seen && axis < 3; axis++) {
            is_seen = find_slope(projector, centre, place,
                                 (ph_vec3){step * (axis == 0), step * (axis == 1), step * (axis == 2)}, &slope);
            places->slopes[0][axis][i] = (float)slope.x;
            places->slopes[1][axis][i] = (float)slope.y;
        }
        if (is_seen) {
            places->x[i] = (float)(place.x - projector->frame->rect.x0);
            places->y[i] = (float)(place.y - projector->frame->rect.y0);
            places->depth[i] = (float)place.z;
        }
    }
}

static void project_some(void *context, size_t index, ph_worker *worker) {
    (void)worker;
    const ph_frame *frame = context;
    const ph_splats *splats = frame->splats;
    bool is_late = ph_deadline_passed(frame->deadline);
    for (size_t run = index * RUNS_AT_A_TIME; run < PH_MIN((index + 1) * RUNS_AT_A_TIME, splats->run_count); run++)
        splats->runs[run] = is_late
                                ? (ph_rect){0}
                                : frame->isa->project_splats(frame, ph_cloud_of_splat(splats, run * PH_SPLAT_RUN), run);
}

static bool take_arrays(ph_splats *splats, ph_arena *arena) {
    size_t count = splats->run_count * PH_SPLAT_RUN;
    return count <= INT32_MAX && (splats->runs = PH_NEW(arena, ph_rect, splats->run_count)) &&
           (splats->shapes = PH_NEW(arena, ph_splat_shape, count)) &&
           (splats->paints = PH_NEW(arena, ph_splat_paint, count)) && (splats->depths = PH_NEW(arena, float, count)) &&
           (splats->opacities = PH_NEW(arena, float, count)) && (splats->columns = PH_NEW(arena, uint32_t, count)) &&
           (splats->rows = PH_NEW(arena, uint32_t, count));
}

bool ph_splats_begin(ph_frame *frame, const ph_runner *runner, ph_error *error) {
    size_t count = 0;
    for (size_t i = 0; i < frame->placement_count; i++)
        count += frame->placements[i].mesh->splats != NULL;
    if (!count)
        return true;
    ph_arena *arena = ph_worker_arena(runner->worker);
    ph_splats *splats = frame->splats = PH_NEW_ZEROED(arena, ph_splats, 1);
    if (!splats || !(splats->clouds = PH_NEW(arena, ph_splat_cloud, count)))
        return ph_fail_memory(error);
    for (const ph_placement *placement = frame->placements; splats->cloud_count < count; placement++) {
        if (!placement->mesh->splats)
            continue;
        aim_cloud(&splats->clouds[splats->cloud_count++], frame, placement, splats->run_count * PH_SPLAT_RUN);
        splats->run_count += (placement->mesh->point_count + PH_SPLAT_RUN - 1) / PH_SPLAT_RUN;
    }
    if (!take_arrays(splats, arena))
        return ph_fail_memory(error);
    ph_parallel_for(runner->worker, (splats->run_count + RUNS_AT_A_TIME - 1) / RUNS_AT_A_TIME, project_some, frame);
    for (const ph_rect *run = splats->runs; run < splats->runs + splats->run_count; run++)
        if (!ph_rect_is_empty(*run))
            splats->reach = ph_rect_is_empty(splats->reach) ? *run : ph_rect_join(splats->reach, *run);
    return ph_deadline_check(frame->deadline, error);
}
