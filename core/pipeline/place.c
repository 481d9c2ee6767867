/* Turns the scene's instances into placements, and those into draw batches. */
#include "core/pipeline/caps.h"
#include "core/pipeline/frame.h"

/* For a model with no colour of its own: a cool grey that stands out from white pages and from black ones. */
static const ph_color NEUTRAL = {0.45F, 0.50F, 0.55F, 1};

static double row_reach(const ph_mat4 *matrix, int row, int columns) {
    double sum = 0;
    for (int column = 0; column < columns; column++)
        sum += fabs(matrix->m[row][column]);
    return sum;
}

static double upper_reach(const ph_mat4 *matrix, int columns) {
    return fmax(row_reach(matrix, 0, columns), fmax(row_reach(matrix, 1, columns), row_reach(matrix, 2, columns)));
}

static void round_upper(ph_mat4 matrix, float rows[3][3]) {
    double reach = upper_reach(&matrix, 3);
    for (int row = 0; row < 3; row++)
        for (int column = 0; column < 3; column++)
            rows[row][column] = reach > 0 ? (float)(matrix.m[row][column] / reach) : 0;
}

static void set_matrices(ph_placement *placement, const ph_frame *frame, const ph_mat4 *to_world) {
    bool curved = frame->view->curve;
    placement->to_eye = ph_mat4_mul(frame->view->camera, *to_world);
    ph_mat4 matrix = curved ? placement->to_eye : ph_mat4_mul(frame->eye_to_raster, placement->to_eye);
    double reach = curved ? upper_reach(&matrix, 4) : row_reach(&matrix, PH_ROW_W, 4);
    for (int row = 0; row < 4; row++)
        for (int column = 0; column < 4; column++) {
            placement->to_raster.m[row][column] = reach > 0 ? matrix.m[row][column] / reach : 0;
            placement->rows[row][column] = (float)placement->to_raster.m[row][column];
        }
    round_upper(placement->to_eye, placement->eye_rows);
    round_upper(ph_mat4_for_normals(placement->to_eye), placement->normal_rows);
}

/* Culling goes by winding in the picture, as in OpenGL, but no mirroring turns a front face into a back one. */
static void set_sides(ph_placement *placement, const ph_frame *frame) {
    const ph_mat4 *projection = &frame->view->projection;
    bool curved = frame->view->curve;
    int handedness = ph_mat4_determinant(placement->to_eye) < 0 ? -1 : 1;
    bool mirrored = !curved && projection->m[0][0] * projection->m[1][1] < projection->m[0][1] * projection->m[1][0];
    int back_sign = mirrored ? -handedness : handedness;
    placement->back_sign = back_sign;
    ph_cull cull = frame->style->cull;
    placement->culled_sign = cull == PH_CULL_BACK ? back_sign : cull == PH_CULL_FRONT ? -back_sign : 0;
    placement->facing = (float)(curved || ph_mat4_determinant(frame->eye_to_raster) < 0 ? -handedness : handedness);
}

/* With slack, a face that lies in the plane is kept, though its coordinates were rounded. */
static void add_plane(ph_placement *placement, const ph_mat4 *from_local, ph_vec4 plane, bool with_slack) {
    plane = ph_mat4_pull_back(from_local, plane);
    double slope = fabs(plane.x) + fabs(plane.y) + fabs(plane.z), reach = slope + fabs(plane.w);
    plane.w += with_slack ? 1e-7 * slope : 0;
    placement->planes[placement->plane_count++] = ph_vec4_combine(reach > 0 ? 1 / reach : 0, plane, 0, plane);
}

static void add_view_planes(ph_placement *placement, const ph_frame *frame) {
    const ph_view *view = frame->view;
    ph_vec4 z = ph_mat4_row(&view->projection, 2), w = ph_mat4_row(&view->projection, 3);
    add_plane(placement, &placement->to_eye, ph_vec4_combine(1, w, 1, z), true);
    add_plane(placement, &placement->to_eye, ph_vec4_combine(1, w, -1, z), true);
    /* Nothing comes nearer to the eye than doubles can tell from it, however small `near` is. */
    add_plane(placement, &placement->to_raster, (ph_vec4){0, 0, 0, 1}, false);
    placement->planes[placement->plane_count - 1].w -= 1e-11;
    const double guard = PH_GUARD_PIXELS * PH_SUBPIXELS;
    const ph_vec4 sides[] = {{1, 0, 0, guard},
                             {0, 1, 0, guard},
                             {-1, 0, 0, (double)view->width * PH_SUBPIXELS + guard},
                             {0, -1, 0, (double)view->height * PH_SUBPIXELS + guard}};
    for (size_t i = 0; i < PH_COUNT(sides); i++)
        add_plane(placement, &placement->to_raster, sides[i], false);
}

static ph_placement place(const ph_frame *frame, const ph_instance *instance, const uint32_t *cap_parts) {
    ph_placement placement = {instance, instance->mesh, .cap_parts = cap_parts};
    ph_mat4 to_world = ph_instance_matrix(instance);
    set_matrices(&placement, frame, &to_world);
    set_sides(&placement, frame);
    for (size_t i = 0; i < frame->style->section_count && !cap_parts; i++)
        add_plane(&placement, &to_world, frame->style->sections[i], true);
    if (!frame->view->curve)
        add_view_planes(&placement, frame);
    return placement;
}

static bool has_maps(const ph_material *material) {
    for (int kind = 0; kind < PH_MAP_COUNT; kind++)
        if (material->maps[kind].texture != PH_NONE)
            return true;
    return false;
}

static ph_draw_batch make_batch(const ph_style *style, const ph_placement *placement, size_t first, size_t end) {
    const ph_mesh *mesh = placement->mesh;
    const ph_instance *instance = placement->instance;
    const ph_material *material = &mesh->appearance.materials[mesh->clusters[first].material];
    bool lacks_back = mesh->clusters[first].is_backed || (material->one_sided && !style->has_cull);
    ph_draw_batch batch = {
        .first_id = (uint32_t)(placement->first_cluster + first) << PH_SLOT_BITS,
        .end_id = (uint32_t)(placement->first_cluster + end) << PH_SLOT_BITS,
        .placement = placement,
        .material = material,
        .base = material->neutral && !mesh->appearance.has_vertex_colors ? NEUTRAL : material->base,
        .culled_sign = lacks_back && !placement->culled_sign ? placement->back_sign : placement->culled_sign,
        .own_colors = !instance->has_color,
        .has_attributes =
            mesh->attributes && (has_maps(material) || (mesh->appearance.has_vertex_colors && !instance->has_color)),
    };
    /* A colour that is asked for leaves cut-outs and glass as they are, and its own alpha comes on top. */
    if (instance->has_color)
        batch.base = instance->color;
    else
        batch.base.a = 1;
    batch.see_through = batch.base.a < 1 || material->alpha_mode != PH_ALPHA_OPAQUE;
    return batch;
}

/* The end of the clusters in a row that are like `first`. */
static size_t end_of_batch(const ph_mesh *mesh, size_t first) {
    size_t low = first + 1, high = mesh->cluster_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (ph_clusters_are_alike(&mesh->clusters[middle], &mesh->clusters[first]))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool list_batches(ph_frame *frame, ph_arena *arena, ph_error *error) {
    size_t most = 0, clusters = 0;
    for (size_t i = 0; i < frame->placement_count; i++) {
        const ph_mesh *mesh = frame->placements[i].mesh;
        frame->placements[i].first_cluster = (uint32_t)clusters;
        clusters += mesh->cluster_count;
        if (clusters >= PH_LOOSE_ID >> PH_SLOT_BITS)
            return ph_fail(error, PH_TOO_LARGE, "/scene", "has more triangles than one frame can hold");
        for (size_t first = 0; first < mesh->cluster_count; first = end_of_batch(mesh, first))
            most++;
    }
    if (!(frame->batches = PH_NEW(arena, ph_draw_batch, most)))
        return ph_fail_memory(error);
    for (size_t i = 0; i < frame->placement_count; i++) {
        const ph_placement *placement = &frame->placements[i];
        for (size_t first = 0, end; first < placement->mesh->cluster_count; first = end) {
            end = end_of_batch(placement->mesh, first);
            frame->batches[frame->batch_count] = make_batch(frame->style, placement, first, end);
            frame->see_through |= frame->batches[frame->batch_count++].see_through;
        }
    }
    return true;
}

bool ph_frame_place(ph_frame *frame, const ph_runner *runner, ph_error *error) {
    const ph_scene *scene = frame->scene;
    ph_arena *arena = ph_worker_arena(runner->worker);
    ph_cap *caps = NULL;
    size_t cap_count = 0;
    if (frame->style->section_count && !ph_find_caps(runner, scene, frame->style, &caps, &cap_count, error))
        return false;
    if (!(frame->placements = PH_NEW(arena, ph_placement, scene->instance_count + cap_count)))
        return ph_fail_memory(error);
    for (size_t i = 0; i < scene->instance_count; i++)
        frame->placements[frame->placement_count++] = place(frame, &scene->instances[i], NULL);
    for (size_t i = 0; i < cap_count; i++)
        frame->placements[frame->placement_count++] = place(frame, &caps[i].instance, caps[i].parts);
    return list_batches(frame, arena, error);
}
