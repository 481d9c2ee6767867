/* A sample's ray is tested against the three planes through the eye and a triangle's edges. So edges come out as true
 * curves, and neither the seam nor the poles need any care. Projected corners only narrow down which samples to try.
 * All of it is in doubles and off the vector units, so every instruction set gives the same pixels. */
#include "core/pipeline/curved.h"

#include "core/model/box_tree.h"
#include "core/pipeline/curved_rays.h"
#include "core/view/camera.h"

/* A part of the tile with more pixels than this is first tested as a whole. */
enum { SMALL_AREA = 48, CLUSTERS_PER_PAUSE = 32 };

struct ph_curved {
    double pixels[2]; /* ph_curved_pixels */
};

typedef struct {
    ph_tile *tile;
    ph_rays *rays; /* NULL until a cluster is in view */
    ph_vec3 axis;  /* of the cone round the tile */
    double cosine, sine;
    double origin[2];
    const ph_placement *placement;
    int culled_sign; /* of the cluster being drawn */
    size_t visits;
    bool stopped, lacks_memory;
} ray_caster;

typedef struct {
    ph_vec3 eye;
    double own[2];                 /* the projection's coordinates */
    double kept[PH_MOST_SECTIONS]; /* how far on the kept side of each section */
} corner;

typedef struct {
    const corner *corners[3];
    ph_vec3 sides[3];  /* inward normals; each is across from its corner, so it also gives that corner's weight */
    double least[3];   /* 0 if a ray that lies in the side is this triangle's, or else just above */
    ph_vec3 closeness; /* times a ray, 1 over the distance along it */
    uint32_t id;
} triangle;

bool ph_curved_begin(ph_frame *frame, const ph_runner *runner, ph_error *error) {
    if (!(frame->curved = PH_NEW(ph_worker_arena(runner->worker), ph_curved, 1)))
        return ph_fail_memory(error);
    *frame->curved = (ph_curved){{ph_curved_pixels(frame, 0), ph_curved_pixels(frame, 1)}};
    return true;
}

static bool is_kept(const ray_caster *caster, const triangle *face, const double weights[3]) {
    for (int plane = 0; plane < caster->placement->plane_count; plane++)
        if (weights[0] * face->corners[0]->kept[plane] + weights[1] * face->corners[1]->kept[plane] +
                weights[2] * face->corners[2]->kept[plane] <
            0)
            return false;
    return true;
}

static void try_sample(const ray_caster *caster, const triangle *face, ph_ray ray, int index) {
    ph_vec3 way = {ray.x, ray.y, ray.z};
    const double weights[3] = {ph_vec3_dot(face->sides[0], way), ph_vec3_dot(face->sides[1], way),
                               ph_vec3_dot(face->sides[2], way)};
    if (!((weights[0] >= face->least[0]) & (weights[1] >= face->least[1]) & (weights[2] >= face->least[2])))
        return;
    ph_tile *tile = caster->tile;
    const ph_view *view = tile->frame->view;
    double closeness = ph_vec3_dot(face->closeness, way);
    float depth = (float)PH_CLAMP(tile->frame->curved_depth * closeness, FLT_MIN, FLT_MAX / 2);
    if (closeness * view->near <= 1 && closeness * view->far >= 1 && is_kept(caster, face, weights) &&
        ph_tile_takes(tile, index, depth, face->id)) {
        tile->depth[index] = depth;
        tile->ids[index] = face->id;
    }
}

/* Splits the rectangle for as long as one of the triangle's sides runs through it. */
static void cover(const ray_caster *caster, const triangle *face, ph_rect rect) {
    int width = rect.x1 - rect.x0, height = rect.y1 - rect.y0;
    if (width * height > SMALL_AREA) {
        ph_cone cone = ph_rays_cone(caster->tile, rect);
        bool crossed = false;
        for (int i = 0; i < 3; i++) {
            double inside = ph_vec3_dot(face->sides[i], cone.axis), doubt = cone.angle * ph_vec3_length(face->sides[i]);
            if (inside < -doubt)
                return;
            crossed |= inside < doubt;
        }
        if (crossed) {
            ph_rect first = rect, second = rect;
            if (width > height)
                first.x1 = second.x0 = rect.x0 + width / 2;
            else
                first.y1 = second.y0 = rect.y0 + height / 2;
            cover(caster, face, first);
            cover(caster, face, second);
            return;
        }
    }
    for (int y = rect.y0; y < rect.y1; y++)
        for (int x = rect.x0; x < rect.x1; x++) {
            const ph_ray *rays = ph_rays_at(caster->rays, x, y);
            for (int sample = 0; sample < caster->tile->pattern.count; sample++)
                try_sample(caster, face, rays[sample], ph_sample_index(caster->tile, x, y) + sample);
        }
}

/* How far an edge may bow out of the box round the projected corners, or INFINITY where that isn't known: across the
 * seam, round a pole, and far behind a fisheye. On a cylinder an edge is a piece of a sine wave; on a sphere it is the
 * arc tangent of one, which bows less; and up to 2.5 radians from a fisheye's middle its curvature is below 4. */
static double most_bow(ph_curve curve, const double low[2], const double high[2]) {
    double width = high[0] - low[0], height = high[1] - low[1];
    double outer_x = PH_MAX(-low[0], high[0]), outer_y = PH_MAX(-low[1], high[1]);
    if (curve != PH_CURVE_FISHEYE)
        return width < 0.5 ? width * width / 7 * (curve == PH_CURVE_CYLINDRICAL ? outer_y : 1) : INFINITY;
    double size = width * width + height * height;
    return size < 0.1 && outer_x * outer_x + outer_y * outer_y < 2.5 * 2.5 ? size / 2 : INFINITY;
}

static ph_rect reach_of(const ray_caster *caster, const corner *const corners[3]) {
    const ph_tile *tile = caster->tile;
    double low[2], high[2];
    for (int axis = 0; axis < 2; axis++) {
        low[axis] = PH_MIN(PH_MIN(corners[0]->own[axis], corners[1]->own[axis]), corners[2]->own[axis]);
        high[axis] = PH_MAX(PH_MAX(corners[0]->own[axis], corners[1]->own[axis]), corners[2]->own[axis]);
    }
    double bow = most_bow(tile->frame->view->curve, low, high) + 2e-7;
    if (!(bow < INFINITY))
        return tile->used;
    int from[2], to[2];
    for (int axis = 0; axis < 2; axis++) {
        double pixels = tile->frame->curved->pixels[axis], half = ((high[axis] - low[axis]) / 2 + bow) * fabs(pixels);
        double middle = caster->origin[axis] + (low[axis] + high[axis]) / 2 * pixels;
        from[axis] = (int)PH_CLAMP(middle - half, 0, PH_TILE_WIDTH);
        to[axis] = (int)PH_CLAMP(middle + half + 1, 0, PH_TILE_WIDTH);
    }
    return ph_rect_meet((ph_rect){from[0], from[1], to[0], to[1]}, tile->used);
}

static void draw_triangle(const ray_caster *caster, triangle *face) {
    ph_rect rect = reach_of(caster, face->corners);
    if (ph_rect_is_empty(rect))
        return;
    ph_vec3 first = face->corners[0]->eye;
    ph_vec3 normal =
        ph_vec3_cross(ph_vec3_sub(face->corners[1]->eye, first), ph_vec3_sub(face->corners[2]->eye, first));
    double volume = ph_vec3_dot(normal, first);
    int sign = (volume > 0) - (volume < 0);
    if (!sign || sign == caster->culled_sign)
        return;
    face->closeness = ph_vec3_scale(normal, 1 / volume);
    for (int i = 0; i < 3; i++) {
        /* A neighbour gets exactly the opposite vector, so a ray is on the inside for just one of the two. */
        ph_vec3 side = ph_vec3_cross(face->corners[(i + 1) % 3]->eye, face->corners[(i + 2) % 3]->eye);
        side = face->sides[i] = ph_vec3_scale(side, sign);
        face->least[i] = (side.x != 0 ? side.x : side.y != 0 ? -side.y : side.z) > 0 ? 0 : DBL_MIN;
    }
    cover(caster, face, rect);
}

static void draw_cluster(const ray_caster *caster, size_t index) {
    const ph_placement *placement = caster->placement;
    const ph_mesh *mesh = placement->mesh;
    corner corners[PH_CLUSTER_VERTICES];
    for (size_t i = 0; i < mesh->clusters[index].vertex_count; i++) {
        const ph_vertex *vertex = &mesh->cluster_vertices[index * PH_CLUSTER_VERTICES + i];
        ph_vec4 local = {vertex->x, vertex->y, vertex->z, 1}, eye = ph_mat4_apply(&placement->to_eye, local);
        corners[i].eye = ph_vec3_scale(ph_vec4_xyz(eye), 1 / eye.w);
        ph_curve_coordinates(caster->tile->frame->view->curve, corners[i].eye, corners[i].own);
        for (int plane = 0; plane < placement->plane_count; plane++)
            corners[i].kept[plane] = ph_vec4_dot(placement->planes[plane], local) / eye.w;
    }
    triangle face;
    for (uint32_t slot = 0; slot < mesh->clusters[index].triangle_count; slot++) {
        uint32_t packed = mesh->cluster_triangles[index * PH_CLUSTER_TRIANGLES + slot];
        for (int i = 0; i < 3; i++)
            face.corners[i] = &corners[ph_triangle_corner(packed, i)];
        face.id = (uint32_t)(placement->first_cluster + index) << PH_SLOT_BITS | slot;
        draw_triangle(caster, &face);
    }
}

/* Whether the sphere round a box meets the tile's cone between near and far. */
static bool may_show(void *context, const ph_local_box *box) {
    const ray_caster *caster = context;
    if (caster->stopped)
        return false;
    const ph_mat4 *to_eye = &caster->placement->to_eye;
    if (!ph_matrix_is_affine(to_eye))
        return true;
    ph_vec3 min = {box->min[0], box->min[1], box->min[2]}, max = {box->max[0], box->max[1], box->max[2]};
    ph_vec3 half = ph_vec3_scale(ph_vec3_sub(max, min), 0.5);
    double square = 0;
    for (int i = 0; i < 4; i++) {
        ph_vec3 diagonal = {i & 1 ? half.x : -half.x, i & 2 ? half.y : -half.y, half.z};
        diagonal = ph_mat4_direction(to_eye, diagonal);
        square = PH_MAX(square, ph_vec3_dot(diagonal, diagonal));
    }
    ph_vec3 middle = ph_mat4_point(to_eye, ph_vec3_between(min, max, 0.5));
    double radius = sqrt(square) * 1.001, distance = ph_vec3_length(middle);
    const ph_view *view = caster->tile->frame->view;
    if (distance - radius > view->far || distance + radius < view->near)
        return false;
    return distance <= radius || caster->cosine <= 0 ||
           ph_vec3_dot(middle, caster->axis) >=
               caster->cosine * sqrt((distance - radius) * (distance + radius)) - caster->sine * radius;
}

static void visit_cluster(void *context, size_t cluster) {
    ray_caster *caster = context;
    const ph_frame *frame = caster->tile->frame;
    if (!caster->rays && !(caster->rays = ph_rays_create(caster->tile))) {
        caster->stopped = caster->lacks_memory = true;
        return;
    }
    draw_cluster(caster, cluster);
    if (++caster->visits % CLUSTERS_PER_PAUSE)
        return;
    ph_worker_pause(caster->tile->worker);
    caster->stopped = ph_deadline_passed(frame->deadline);
}

bool ph_curved_rasterize(ph_tile *tile) {
    ph_arena *arena = ph_worker_arena(tile->worker), checkpoint = *arena;
    ph_cone cone = ph_rays_cone(tile, tile->used);
    double angle = fmin(cone.angle, M_PI);
    ray_caster caster = {.tile = tile,
                         .axis = cone.axis,
                         .cosine = cos(angle),
                         .sine = sin(angle),
                         .origin = {ph_curved_origin(tile, 0), ph_curved_origin(tile, 1)}};
    for (size_t i = 0; i < tile->frame->batch_count && !caster.stopped; i++) {
        const ph_draw_batch *batch = &tile->frame->batches[i];
        caster.placement = batch->placement;
        caster.culled_sign = batch->culled_sign;
        size_t first = (batch->first_id >> PH_SLOT_BITS) - batch->placement->first_cluster;
        size_t end = (batch->end_id >> PH_SLOT_BITS) - batch->placement->first_cluster;
        const ph_mesh *mesh = caster.placement->mesh;
        ph_box_tree tree = ph_mesh_tree(mesh);
        ph_box_tree_walk(&tree, &(ph_box_walk){first, end, may_show, visit_cluster, &caster});
    }
    ph_arena_rewind(arena, checkpoint);
    return !caster.lacks_memory;
}
