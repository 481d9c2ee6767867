#include "core/section/slice.h"

#include "core/model/box_tree.h"
#include "core/model/numbering.h"

#define GRID_STEPS 0x1p24 /* in an instance's radius */
#define FARTHEST_STEP 0x1p30

bool ph_cut_frame_for(ph_cut_frame *frame, const ph_instance *instance, ph_vec4 plane, bool falling) {
    ph_vec3 centre = instance->centre, n = ph_vec3_unit(ph_vec4_xyz(plane));
    double height = ph_vec4_dot(plane, ph_vec4_from(centre, 1)) / ph_vec3_length(ph_vec4_xyz(plane));
    double unit = instance->radius / GRID_STEPS;
    ph_vec3 first = ph_vec3_unit(ph_vec3_cross(n, fabs(n.x) < 0.7 ? (ph_vec3){1, 0, 0} : (ph_vec3){0, 1, 0}));
    ph_vec3 across = ph_vec3_unit(ph_vec3_add(first, ph_vec3_scale(ph_vec3_cross(n, first), falling ? -1 : 1)));
    *frame = (ph_cut_frame){.origin = ph_vec3_sub(centre, ph_vec3_scale(n, height)),
                            .across = ph_vec3_scale(across, unit),
                            .up = ph_vec3_scale(ph_vec3_cross(across, n), unit),
                            .outwards = ph_vec3_scale(n, -1),
                            .unit = unit};
    return isfinite(height) && isnormal(unit * unit);
}

typedef struct {
    const ph_instance *instance;
    const ph_mesh *mesh;
    ph_vec4 plane;
    ph_mat4 to_flat;
    ph_buffer *pieces;
} slicer;

static bool straddles(void *context, const ph_local_box *box) {
    ph_vec4 p = ((const slicer *)context)->plane;
    return ph_box_reach(box, p) >= 0 && ph_box_reach(box, (ph_vec4){-p.x, -p.y, -p.z, -p.w}) > 0;
}

/* The material's, its texture's mean and the vertex's, together. */
static ph_color color_at(const ph_mesh *mesh, size_t cluster, uint32_t slot) {
    const ph_material *material = &mesh->appearance.materials[mesh->clusters[cluster].material];
    ph_color color =
        material->neutral && !mesh->appearance.has_vertex_colors ? (ph_color){0.5F, 0.54F, 0.6F, 1} : material->base;
    float *channels[3] = {&color.r, &color.g, &color.b};
    uint32_t map = material->maps[PH_MAP_BASE].texture;
    for (int i = 0; i < 3; i++) {
        if (mesh->appearance.has_vertex_colors)
            *channels[i] *= (float)mesh->attributes[cluster * PH_CLUSTER_VERTICES + slot].color[i] / UINT16_MAX;
        if (map != PH_NONE) {
            const ph_texture *texture = &mesh->appearance.textures[map];
            uint32_t mean = texture->texels[texture->level_start[texture->level_count - 1]];
            *channels[i] *= ph_srgb_to_linear((mean >> 8 * i & 0xFF) / 255.0);
        }
    }
    return color;
}

static double to_grid(double value) {
    return value > -FARTHEST_STEP ? fmin(rint(value), FARTHEST_STEP) : -FARTHEST_STEP;
}

static ph_flat_point crossing(const slicer *s, const ph_vertex *vertices, const double *heights, uint32_t kept,
                              uint32_t lost) {
    ph_vec3 local = ph_vec3_between(ph_float3_widen(ph_vertex_position(&vertices[kept])),
                                    ph_float3_widen(ph_vertex_position(&vertices[lost])),
                                    heights[kept] / (heights[kept] - heights[lost]));
    ph_vec3 flat = ph_mat4_point(&s->to_flat, local);
    return (ph_flat_point){to_grid(flat.x), to_grid(flat.y)};
}

static void slice_cluster(void *context, size_t cluster) {
    const slicer *s = context;
    const ph_vertex *vertices = s->mesh->cluster_vertices + cluster * PH_CLUSTER_VERTICES;
    double heights[PH_CLUSTER_VERTICES];
    for (size_t i = 0; i < PH_CLUSTER_VERTICES; i++)
        heights[i] = ph_vec4_dot(s->plane, ph_vec4_from(ph_float3_widen(ph_vertex_position(&vertices[i])), 1));
    for (size_t i = 0; i < s->mesh->clusters[cluster].triangle_count; i++) {
        uint32_t triangle = s->mesh->cluster_triangles[cluster * PH_CLUSTER_TRIANGLES + i];
        ph_cut_piece piece = {0};
        for (int k = 0; k < 3; k++) {
            uint32_t from = ph_triangle_corner(triangle, k), to = ph_triangle_corner(triangle, (k + 1) % 3);
            if (heights[from] >= 0 && heights[to] < 0)
                piece.ends[0] = crossing(s, vertices, heights, from, to);
            else if (heights[from] < 0 && heights[to] >= 0)
                piece.ends[1] = crossing(s, vertices, heights, to, from);
        }
        if (piece.ends[0].x == piece.ends[1].x && piece.ends[0].y == piece.ends[1].y)
            continue;
        piece.source = (ph_cut_source){color_at(s->mesh, cluster, ph_triangle_corner(triangle, 0)), s->instance->part};
        if (piece.source.part == PH_NONE)
            piece.source.part = ph_model_part_of_triangle(
                s->instance->object->model, s->mesh->triangle_numbers[cluster * PH_CLUSTER_TRIANGLES + i]);
        ph_buffer_append(s->pieces, &piece, sizeof piece);
    }
}

void ph_slice(const ph_instance *instance, ph_vec4 plane, const ph_cut_frame *frame, ph_buffer *pieces) {
    ph_mat4 to_world = ph_instance_matrix(instance);
    ph_vec3 x = ph_vec3_scale(frame->across, 1 / (frame->unit * frame->unit));
    ph_vec3 y = ph_vec3_scale(frame->up, 1 / (frame->unit * frame->unit));
    ph_mat4 onto_axes = {{{x.x, x.y, x.z, 0}, {y.x, y.y, y.z, 0}, {0}, {0, 0, 0, 1}}};
    ph_mat4 from_origin = ph_mat4_mul(ph_mat4_translation(ph_vec3_scale(frame->origin, -1)), to_world);
    const ph_mesh *mesh = instance->mesh;
    slicer s = {instance, mesh, ph_mat4_pull_back(&to_world, plane), ph_mat4_mul(onto_axes, from_origin), pieces};
    /* The pipeline's own slack: a face that lies in the plane is kept, and needs no cap. */
    s.plane.w += 1e-7 * (fabs(s.plane.x) + fabs(s.plane.y) + fabs(s.plane.z));
    ph_box_tree tree = ph_mesh_tree(mesh);
    ph_box_tree_walk(&tree, &(ph_box_walk){0, mesh->cluster_count, straddles, slice_cluster, &s});
}
