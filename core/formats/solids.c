#include "core/formats/solids.h"

/* A chord then strays from its circle by 0.2% of the radius. */
enum { SEGMENTS = 48, QUADRANT = SEGMENTS / 4, MOST_RINGS = 2 * QUADRANT + 2 };

typedef struct {
    double radius, y;
    double outward, upward; /* the normal */
    double v;               /* below 0 on a lid, whose texture is laid flat */
    bool is_joined;         /* to the ring before */
} ring;

typedef struct {
    double *points, *normals, *uvs, *corners;
} solid_arrays;

static bool take_arrays(ph_import *import, ph_polymesh *mesh, size_t points, size_t corners, solid_arrays *arrays) {
    mesh->layers[PH_NORMALS].width = 3;
    mesh->layers[PH_UVS].width = 2;
    return (arrays->points = ph_take_numbers(import, 3 * points, &mesh->points)) &&
           (arrays->normals = ph_take_numbers(import, 3 * points, &mesh->layers[PH_NORMALS].values)) &&
           (arrays->uvs = ph_take_numbers(import, 2 * points, &mesh->layers[PH_UVS].values)) &&
           (arrays->corners = ph_take_numbers(import, corners, &mesh->corners));
}

static void add_point(solid_arrays *arrays, ph_vec3 point, ph_vec3 normal, double u, double v) {
    arrays->points = mempcpy(arrays->points, &point, sizeof point);
    arrays->normals = mempcpy(arrays->normals, &normal, sizeof normal);
    *arrays->uvs++ = u;
    *arrays->uvs++ = v;
}

static void add_triangle(solid_arrays *arrays, size_t a, size_t b, size_t c) {
    const double corners[] = {(double)a, (double)b, (double)c};
    arrays->corners = mempcpy(arrays->corners, corners, sizeof corners);
}

static bool make_box(ph_import *import, ph_polymesh *mesh) {
    static const ph_vec3 sides[][2] = {{{0, 0, 1}, {0, 1, 0}},  {{0, 0, -1}, {0, 1, 0}}, {{1, 0, 0}, {0, 1, 0}},
                                       {{-1, 0, 0}, {0, 1, 0}}, {{0, 1, 0}, {0, 0, -1}}, {{0, -1, 0}, {0, 0, 1}}};
    solid_arrays arrays;
    if (!take_arrays(import, mesh, 24, 36, &arrays))
        return false;
    for (size_t side = 0; side < PH_COUNT(sides); side++) {
        ph_vec3 normal = sides[side][0], up = sides[side][1], right = ph_vec3_cross(up, normal);
        for (int corner = 0; corner < 4; corner++) {
            double u = corner == 1 || corner == 2, v = corner > 1;
            ph_vec3 offset = ph_vec3_add(ph_vec3_scale(right, 2 * u - 1), ph_vec3_scale(up, 2 * v - 1));
            add_point(&arrays, ph_vec3_add(normal, offset), normal, u, v);
        }
        add_triangle(&arrays, 4 * side, 4 * side + 1, 4 * side + 2);
        add_triangle(&arrays, 4 * side, 4 * side + 2, 4 * side + 3);
    }
    return true;
}

/* A texture starts at the back, and runs anticlockwise as seen from above. */
static void add_ring(solid_arrays *arrays, const ring *own) {
    for (int i = 0; i <= SEGMENTS; i++) {
        double sine, cosine;
        ph_sincos_degrees(360.0 * i / SEGMENTS, &sine, &cosine);
        ph_vec3 point = {-sine * own->radius, own->y, -cosine * own->radius};
        add_point(arrays, point, (ph_vec3){-sine * own->outward, own->upward, -cosine * own->outward},
                  own->v < 0 ? (1 + point.x) / 2 : (double)i / SEGMENTS,
                  own->v < 0 ? (1 - own->upward * point.z) / 2 : own->v);
    }
}

static bool revolve(ph_import *import, const ring *rings, size_t count, ph_polymesh *mesh) {
    solid_arrays arrays;
    if (!take_arrays(import, mesh, count * (SEGMENTS + 1), count * SEGMENTS * 6, &arrays))
        return false;
    for (size_t row = 0; row < count; row++) {
        add_ring(&arrays, &rings[row]);
        for (size_t i = 0; row && rings[row].is_joined && i < SEGMENTS; i++) {
            size_t above = row * (SEGMENTS + 1) + i, below = above - (SEGMENTS + 1);
            if (rings[row - 1].radius != 0)
                add_triangle(&arrays, below, below + 1, above + 1);
            if (rings[row].radius != 0)
                add_triangle(&arrays, below, above + 1, above);
        }
    }
    mesh->corners.count = (size_t)(arrays.corners - mesh->corners.at);
    return true;
}

static size_t trace_capsule(double stretch, ring *rings) {
    size_t count = 0;
    for (int half = 0; half < 2; half++) {
        for (int i = half && stretch == 0; i <= QUADRANT; i++) {
            double sine, cosine, v = (half + (double)i / QUADRANT) / 2;
            ph_sincos_degrees(180 * v - 90, &sine, &cosine);
            rings[count++] = (ring){cosine, sine + (half ? stretch : -stretch), cosine, sine, v, true};
        }
    }
    return count;
}

static size_t trace_frustum(ph_solid solid, ring *rings) {
    ph_vec3 slope = ph_vec3_unit((ph_vec3){2, 1 - solid.size, 0});
    const ring pairs[][2] = {{{0, -1, 0, -1, -1, false}, {1, -1, 0, -1, -1, true}},
                             {{1, -1, slope.x, slope.y, 0, false}, {solid.size, 1, slope.x, slope.y, 1, true}},
                             {{solid.size, 1, 0, 1, -1, false}, {0, 1, 0, 1, -1, true}}};
    const bool is_lacking[] = {solid.lacks_bottom, solid.lacks_side, solid.lacks_top || solid.size == 0};
    size_t count = 0;
    for (size_t i = 0; i < 2 * PH_COUNT(pairs); i++)
        if (!is_lacking[i / 2])
            rings[count++] = pairs[i / 2][i % 2];
    return count;
}

const ph_polymesh *ph_solid_mesh(ph_import *import, ph_index *made, ph_solid solid) {
    ph_bytes key = {(const uint8_t *)&solid, sizeof solid};
    ph_polymesh *mesh = ph_index_find(made, key);
    if (mesh || !(mesh = PH_TAKE(import, ph_polymesh, 1)))
        return mesh;
    mesh->common_size = 3;
    ring rings[MOST_RINGS];
    size_t count = solid.kind == PH_CAPSULE ? trace_capsule(solid.size, rings) : trace_frustum(solid, rings);
    bool ok = solid.kind == PH_BOX ? make_box(import, mesh) : revolve(import, rings, count, mesh);
    return ok && ph_import_remember(import, made, key, mesh) ? mesh : NULL;
}
