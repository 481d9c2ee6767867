/* Morphing, and then linear blend skinning, as glTF's specification has them. */
#include "core/model/rig/rig.h"

/* Vertices that one thread takes at a time. */
enum { RANGE = 4096 };

typedef struct {
    const ph_rig *rig;
    const ph_binding *binding;
    const ph_pose *pose;
    const ph_mat4 *matrix;
    const ph_bound_vertices *vertices;
    bool is_mirrored;
} deformation;

static void add_morph(const deformation *own, const ph_morph *morph) {
    double weight = own->pose->weights[morph->weight];
    float *values = own->vertices->values[morph->what];
    size_t width = ph_posed_width(morph->what);
    for (size_t i = 0; weight != 0 && i < morph->shifts.count; i++) {
        const ph_shift *shift = &own->rig->shifts.items[morph->shifts.first + i];
        ph_vec3 *position = &own->vertices->positions[shift->vertex];
        if (morph->what == PH_POSED_POSITION)
            *position =
                ph_vec3_add(*position, ph_vec3_scale((ph_vec3){shift->by[0], shift->by[1], shift->by[2]}, weight));
        for (size_t k = 0; values && k < width; k++)
            values[shift->vertex * width + k] += (float)(weight * shift->by[k]);
    }
}

/* The weights are made to add up to 1. A vertex with none moves with its node. */
static ph_mat4 blend_joints(const deformation *own, size_t vertex) {
    const ph_binding *binding = own->binding;
    ph_mat4 sum = {0};
    double total = 0;
    for (size_t i = 0; i < binding->influence_count; i++) {
        ph_influence influence =
            own->rig->influences.items[binding->first_influence + vertex * binding->influence_count + i];
        if (!(influence.weight > 0) || influence.joint >= binding->joints.count)
            continue;
        const ph_mat4 *joint = &own->pose->joints[binding->joints.first + influence.joint];
        total += influence.weight;
        for (int k = 0; k < 12; k++)
            sum.m[k / 4][k % 4] += influence.weight * joint->m[k / 4][k % 4];
    }
    for (int k = 0; total > 0 && k < 12; k++)
        sum.m[k / 4][k % 4] /= total;
    sum.m[3][3] = 1;
    return total > 0 ? sum : *own->matrix;
}

static void turn(const ph_mat4 *matrix, float *direction) {
    ph_vec3 turned = ph_vec3_unit(ph_mat4_direction(matrix, (ph_vec3){direction[0], direction[1], direction[2]}));
    direction[0] = (float)turned.x;
    direction[1] = (float)turned.y;
    direction[2] = (float)turned.z;
}

static void move_range(void *context, size_t range, ph_worker *worker) {
    const deformation *own = context;
    ph_vec3 *positions = own->vertices->positions;
    float *normals = own->vertices->values[PH_POSED_NORMAL], *tangents = own->vertices->values[PH_POSED_TANGENT];
    ph_mat4 matrix = *own->matrix, for_normals = ph_mat4_for_normals(matrix);
    for (size_t i = range * RANGE, end = PH_MIN(i + RANGE, own->binding->vertices.count); i < end; i++) {
        if (own->binding->influence_count) {
            matrix = blend_joints(own, i);
            for_normals = normals ? ph_mat4_for_normals(matrix) : for_normals;
        }
        positions[i] = ph_mat4_affine_point(&matrix, positions[i]);
        if (normals)
            turn(&for_normals, normals + 3 * i);
        if (tangents) {
            turn(&matrix, tangents + 4 * i);
            tangents[4 * i + 3] = (tangents[4 * i + 3] < 0) != own->is_mirrored ? -1 : 1;
        }
    }
    (void)worker;
}

bool ph_deform(const ph_rig *rig, const ph_binding *binding, const ph_pose *pose, const ph_mat4 *matrix,
               const ph_bound_vertices *vertices, ph_worker *worker) {
    deformation own = {rig, binding, pose, matrix, vertices, false};
    ph_mat4 first = binding->vertices.count ? blend_joints(&own, 0) : *matrix;
    own.is_mirrored = ph_mat4_mirrors(&first);
    for (size_t i = 0; i < binding->morphs.count; i++)
        add_morph(&own, &rig->morphs.items[binding->morphs.first + i]);
    ph_parallel_for(worker, ((size_t)binding->vertices.count + RANGE - 1) / RANGE, move_range, &own);
    return own.is_mirrored;
}
