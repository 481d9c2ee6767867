/* A rig's layout in a block, and its pose at a given time. */
#include "core/model/rig/rig.h"

#include <stdlib.h>
#include <string.h>

#define ROW(member) PH_BLOCK_ROW(ph_rig, member, free)

static const ph_block_row rows[] = {
    ROW(lights),   ROW(cameras), ROW(variants), ROW(swaps),      ROW(clips),
    ROW(tracks),   ROW(nodes),   ROW(bindings), ROW(joints),     ROW(influences),
    ROW(morphs),   ROW(shifts),  ROW(weights),  ROW(numbers),    ROW(normals),
    ROW(tangents), ROW(colors),  ROW(uvs),      ROW(second_uvs), ROW(triangle_materials),
};
const ph_block_layout ph_rig_layout = {rows, PH_COUNT(rows)};

ph_mat4 ph_trs_matrix(const ph_trs *trs) {
    const double *q = trs->rotation, *shift = trs->translation;
    double x = q[0], y = q[1], z = q[2], w = q[3], squared = x * x + y * y + z * z + w * w;
    double s = squared > 0 ? 2 / squared : 0;
    ph_mat4 matrix = {{{1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w), shift[0]},
                       {s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w), shift[1]},
                       {s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y), shift[2]},
                       {0, 0, 0, 1}}};
    for (int i = 0; i < 9; i++)
        matrix.m[i / 3][i % 3] *= trs->scale[i % 3];
    return matrix;
}

static ph_vec3 finite_or(ph_vec3 vector, ph_vec3 fallback) {
    return isfinite(ph_vec3_dot(vector, vector)) ? vector : fallback;
}

void ph_place_light(ph_file_light *light, const ph_mat4 *matrix) {
    const ph_vec3 origin = {0, 0, 0}, ahead = {0, 0, -1};
    ph_vec3 direction = finite_or(ph_vec3_unit(ph_mat4_direction(matrix, ahead)), ahead);
    light->position = finite_or(ph_mat4_affine_point(matrix, origin), origin);
    light->direction = ph_vec3_length(direction) > 0 ? direction : ahead;
}

/* The last key that is not after that time, or the first. */
static size_t find_key(const float *times, size_t count, double seconds) {
    size_t key = 0;
    for (; count > 1; count -= count / 2)
        if (times[key + count / 2] <= seconds)
            key += count / 2;
    return key;
}

/* The factors by which two quaternions add up to a share `t` of the shorter way between them. */
static void slerp_factors(const float *from, const float *to, double t, double factors[2]) {
    double dot = 0, squares[2] = {0, 0};
    for (int i = 0; i < 4; i++) {
        dot += (double)from[i] * to[i];
        squares[0] += (double)from[i] * from[i];
        squares[1] += (double)to[i] * to[i];
    }
    double cosine = fabs(dot) / sqrt(squares[0] * squares[1]), angle = cosine < 1 ? acos(cosine) : 0;
    factors[0] = angle > 1e-6 ? sin((1 - t) * angle) / sin(angle) : 1 - t;
    factors[1] = copysign(angle > 1e-6 ? sin(t * angle) / sin(angle) : t, dot);
}

static void sample(const ph_rig *rig, const ph_track *track, double seconds, double *out) {
    const float *times = rig->numbers.items + track->times;
    bool is_spline = track->interpolation == PH_CUBIC_SPLINE;
    size_t key = find_key(times, track->key_count, seconds), width = track->width,
           stride = is_spline ? 3 * width : width;
    const float *from = rig->numbers.items + track->values + key * stride + (is_spline ? width : 0);
    if (track->interpolation == PH_STEP || key + 1 == track->key_count ||
        !(seconds > times[key] && seconds < times[key + 1])) {
        for (size_t i = 0; i < width; i++)
            out[i] = from[i];
        return;
    }
    const float *to = from + stride;
    double span = (double)times[key + 1] - times[key], t = (seconds - times[key]) / span, factors[2] = {1 - t, t};
    if (is_spline) {
        factors[1] = t * t * (3 - 2 * t);
        factors[0] = 1 - factors[1];
    } else if (track->path == PH_PATH_ROTATION) {
        slerp_factors(from, to, t, factors);
    }
    for (size_t i = 0; i < width; i++) {
        out[i] = factors[0] * from[i] + factors[1] * to[i];
        if (is_spline)
            out[i] += span * t * (1 - t) * ((1 - t) * from[width + i] - t * from[2 * width + i]);
    }
}

static double *property_of(ph_trs *trs, ph_track_path path) {
    return path == PH_PATH_TRANSLATION ? trs->translation : path == PH_PATH_ROTATION ? trs->rotation : trs->scale;
}

bool ph_pose_at(const ph_rig *rig, const ph_clip *clip, double seconds, ph_arena *arena, ph_pose *pose) {
    ph_trs *moved = PH_NEW(arena, ph_trs, rig->nodes.count);
    bool *is_moved = PH_NEW_ZEROED(arena, bool, rig->nodes.count);
    ph_mat4 *nodes = PH_NEW(arena, ph_mat4, rig->nodes.count), *joints = PH_NEW(arena, ph_mat4, rig->joints.count);
    double *weights = PH_NEW(arena, double, rig->weights.count);
    if (!moved || !is_moved || !nodes || !joints || !weights)
        return false;
    for (size_t i = 0; i < rig->weights.count; i++)
        weights[i] = rig->weights.items[i];
    for (size_t i = 0; i < rig->nodes.count; i++)
        moved[i] = rig->nodes.items[i].trs;
    for (size_t i = 0; i < clip->tracks.count; i++) {
        const ph_track *track = &rig->tracks.items[clip->tracks.first + i];
        bool is_of_node = track->path != PH_PATH_WEIGHTS;
        sample(rig, track, seconds,
               is_of_node ? property_of(&moved[track->target], track->path) : weights + track->target);
        if (is_of_node)
            is_moved[track->target] = true;
    }
    for (size_t i = 0; i < rig->nodes.count; i++) {
        const ph_rig_node *node = &rig->nodes.items[i];
        ph_mat4 own = is_moved[i] ? ph_trs_matrix(&moved[i]) : node->matrix;
        nodes[i] = node->parent == PH_NONE ? own : ph_mat4_mul(nodes[node->parent], own);
    }
    for (size_t i = 0; i < rig->joints.count; i++)
        joints[i] = ph_mat4_mul(nodes[rig->joints.items[i].node], rig->joints.items[i].inverse_bind);
    *pose = (ph_pose){nodes, joints, weights};
    return true;
}
