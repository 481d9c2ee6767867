/* Packs clusters into the layout that the pipeline reads. */
#include "core/model/partition.h"

/* The lower fields are read as part of the upper ones, so each is rounded with those below it already in place. */
static uint32_t pack_normal(ph_fine_normal normal) {
    const int32_t parts[3] = {normal.z, normal.y, normal.x}, shifts[3] = {22, 11, 0}, steps[3] = {22, 21, 21};
    uint32_t packed = 0;
    for (int i = 0; i < 3; i++) {
        int64_t wanted = (int64_t)parts[i] * 65536 - (uint32_t)(packed << shifts[i]), most = (1 << (31 - steps[i])) - 1;
        int64_t field = (wanted + (1 << (steps[i] - 1))) >> steps[i];
        packed |= (uint32_t)PH_CLAMP(field, -most - 1, most) << steps[i] >> shifts[i];
    }
    return packed;
}

/* What isn't a number becomes `low`. */
static float within(float value, float low, float high) {
    return value > low ? PH_MIN(value, high) : low;
}

static void read_uv(const ph_adjacency *adjacency, int set, uint32_t corner, float *u, float *v) {
    const float *uv = ph_corner_value(adjacency, &adjacency->raw->uvs[set], 2, corner);
    *u = uv && isfinite(uv[0]) ? uv[0] : 0;
    *v = uv && isfinite(uv[1]) ? uv[1] : 0;
}

static ph_vertex_attributes attributes_of(const ph_adjacency *adjacency, uint32_t corner) {
    ph_vertex_attributes attributes;
    read_uv(adjacency, 0, corner, &attributes.u, &attributes.v);
    const float *color = ph_corner_value(adjacency, &adjacency->raw->colors, 4, corner);
    for (int i = 0; i < 4; i++)
        attributes.color[i] = color ? (uint16_t)lrintf(within(color[i], 0, 1) * UINT16_MAX) : UINT16_MAX;
    return attributes;
}

static ph_extra_attributes extra_attributes_of(const ph_adjacency *adjacency, uint32_t corner) {
    ph_extra_attributes extra = {0};
    read_uv(adjacency, 1, corner, &extra.u, &extra.v);
    const float *given = ph_corner_value(adjacency, &adjacency->raw->tangents, 4, corner);
    double length = given ? ph_vec3_length((ph_vec3){given[0], given[1], given[2]}) : 0;
    if (given && length > 0 && isfinite(length)) {
        for (int i = 0; i < 3; i++)
            extra.tangent[i] = (int16_t)lrint(given[i] / length * INT16_MAX);
        extra.tangent[3] = given[3] < 0 ? -INT16_MAX : INT16_MAX;
    }
    return extra;
}

static ph_local_box write_vertices(const ph_model *model, size_t cluster, const ph_adjacency *adjacency,
                                   const uint32_t *corners, size_t count) {
    ph_local_box box = ph_local_box_empty();
    for (size_t slot = 0; slot < PH_CLUSTER_VERTICES; slot++) {
        size_t at = cluster * PH_CLUSTER_VERTICES + slot;
        uint32_t corner = corners[slot < count ? slot : 0];
        ph_float3 position = adjacency->positions[adjacency->vertices[corner]];
        ph_fine_normal normal = adjacency->normals[adjacency->corner_normals[corner]];
        ph_local_box_add(&box, position);
        ((ph_vertex *)model->cluster_vertices)[at] =
            (ph_vertex){position.x, position.y, position.z, pack_normal(normal)};
        ((ph_fine_normal *)model->fine_normals)[at] = normal;
        if (model->attributes)
            ((ph_vertex_attributes *)model->attributes)[at] = attributes_of(adjacency, corner);
        if (model->extra_attributes)
            ((ph_extra_attributes *)model->extra_attributes)[at] = extra_attributes_of(adjacency, corner);
    }
    return box;
}

static bool comes_before(const ph_vertex *a, const ph_vertex *b) {
    return (a->x < b->x) | ((a->x == b->x) & ((a->y < b->y) | ((a->y == b->y) & (a->z < b->z))));
}

static uint32_t start_at_least(uint32_t triangle, const ph_vertex *vertices) {
    int least = comes_before(&vertices[ph_triangle_corner(triangle, 1)], &vertices[ph_triangle_corner(triangle, 0)]);
    bool last =
        comes_before(&vertices[ph_triangle_corner(triangle, 2)], &vertices[ph_triangle_corner(triangle, least)]);
    int shift = 8 * (last ? 2 : least);
    return (triangle >> shift | triangle << (24 - shift)) & 0xFFFFFF;
}

/* Rounded outwards, so that the box still holds every vertex. */
static void centre_box(const ph_local_box *box, float centre[3], float half_size[3]) {
    for (int axis = 0; axis < 3; axis++) {
        centre[axis] = (box->min[axis] + box->max[axis]) / 2;
        double half = PH_MAX((double)box->max[axis] - centre[axis], (double)centre[axis] - box->min[axis]);
        half_size[axis] = (float)half < half ? nextafterf((float)half, INFINITY) : (float)half;
    }
}

void ph_write_clusters(const ph_model *model, const ph_adjacency *adjacency, const ph_partition *partition) {
    const uint32_t *faces = partition->faces, *triangles = partition->triangles, *corners = partition->corners;
    for (size_t i = 0; i < partition->cluster_count; i++) {
        ph_cluster_size size = partition->sizes[i];
        ph_cluster *cluster = (ph_cluster *)&model->clusters[i];
        *cluster = (ph_cluster){.material = ph_face_material(adjacency, faces[0]),
                                .vertex_count = size.vertex_count,
                                .triangle_count = size.face_count};
        ((ph_local_box *)model->boxes)[i] = write_vertices(model, i, adjacency, corners, size.vertex_count);
        centre_box(&model->boxes[i], cluster->centre, cluster->half_size);
        for (size_t k = 0; k < size.face_count; k++) {
            size_t at = i * PH_CLUSTER_TRIANGLES + k;
            ((uint32_t *)model->cluster_triangles)[at] =
                start_at_least(triangles[k], model->cluster_vertices + i * PH_CLUSTER_VERTICES);
            ((uint32_t *)model->triangle_numbers)[at] = adjacency->numbers[faces[k]];
        }
        faces += size.face_count;
        triangles += size.face_count;
        corners += size.vertex_count;
    }
}
