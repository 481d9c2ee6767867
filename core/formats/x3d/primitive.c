/* The solids, and the figures in the plane. */
#include "core/formats/solids.h"
#include "core/formats/x3d/shape.h"

enum { CIRCLE_STEPS = 96 };

bool ph_x3d_read_solid(const ph_x3d_node *node, ph_x3d_geometry *geometry) {
    bool is_cone = ph_x3d_is(node, "cone");
    double radius = ph_x3d_number(node, is_cone ? "bottomradius" : "radius", 1);
    ph_solid solid = {.kind = PH_BOX};
    if (ph_x3d_is(node, "box")) {
        geometry->scale = ph_vec3_scale(ph_x3d_vector(node, "size", (ph_vec3){2, 2, 2}), 0.5);
    } else if (ph_x3d_is(node, "sphere")) {
        solid.kind = PH_CAPSULE;
        geometry->scale = (ph_vec3){radius, radius, radius};
    } else {
        solid = (ph_solid){.size = !is_cone,
                           .kind = PH_FRUSTUM,
                           .lacks_side = !ph_x3d_flag(node, "side", true),
                           .lacks_top = !ph_x3d_flag(node, "top", true),
                           .lacks_bottom = !ph_x3d_flag(node, "bottom", true)};
        geometry->scale = (ph_vec3){radius, ph_x3d_number(node, "height", 2) / 2, radius};
    }
    ph_x3d_scene *scene = node->file->scene;
    const ph_polymesh *mesh = ph_solid_mesh(scene->import, &scene->solids, solid);
    if (mesh)
        geometry->mesh = *mesh;
    geometry->key = mesh;
    return mesh;
}

static double *trace_arc(double *out, double radius, double start, double degrees, size_t steps) {
    for (size_t i = 0; i <= steps; i++, out += 3) {
        ph_sincos_degrees(start + degrees * (double)i / (double)steps, &out[1], &out[0]);
        out[0] *= radius;
        out[1] *= radius;
    }
    return out;
}

static bool make_ring(ph_import *import, double inner, double outer, ph_polymesh *mesh) {
    size_t row = CIRCLE_STEPS + 1;
    double *points = ph_take_numbers(import, 6 * row, &mesh->points);
    double *corners = points ? ph_take_numbers(import, 4 * (row - 1), &mesh->corners) : NULL;
    if (!corners)
        return false;
    trace_arc(trace_arc(points, inner, 0, 360, CIRCLE_STEPS), outer, 0, 360, CIRCLE_STEPS);
    for (size_t i = 0; i < CIRCLE_STEPS; i++) {
        const double quad[] = {(double)i, (double)(row + i), (double)(row + i + 1), (double)(i + 1)};
        corners = mempcpy(corners, quad, sizeof quad);
    }
    mesh->common_size = 4;
    return true;
}

bool ph_x3d_read_round_figure(const ph_x3d_node *node, ph_x3d_geometry *geometry) {
    ph_import *import = node->file->scene->import;
    ph_polymesh *mesh = &geometry->mesh;
    bool is_disk = ph_x3d_is(node, "disk2d");
    double radius = ph_x3d_number(node, is_disk ? "outerradius" : "radius", 1);
    double inner = ph_x3d_number(node, "innerradius", 0), start = 0, degrees = 360;
    if (inner > 0 && inner != radius)
        return make_ring(import, inner, radius, mesh);
    if (ph_x3d_is(node, "arc2d arcclose2d")) {
        start = fmod(ph_x3d_angle(node, "startangle", 0) * 180 / M_PI, 360);
        degrees = fmod(ph_x3d_angle(node, "endangle", M_PI / 2) * 180 / M_PI - start, 360);
        degrees += degrees > 0 ? 0 : 360;
        if (!isfinite(degrees))
            return true;
    }
    const ph_x3d_field *closure = ph_x3d_field_of(node, "closuretype");
    bool is_chord = closure && closure->string_count && strcasecmp(closure->strings[0], "chord") == 0;
    mesh->kind = (is_disk && inner != radius) || ph_x3d_is(node, "arcclose2d") ? PH_AS_FACES : PH_AS_POLYLINES;
    size_t steps = (size_t)fmax(ceil(degrees / 360 * CIRCLE_STEPS - 1e-3), 2);
    /* A pie's last corner is its centre. */
    mesh->corners.count = mesh->kind != PH_AS_FACES ? steps + 1 : degrees == 360 ? steps : steps + 1 + !is_chord;
    double *points = ph_take_numbers(import, 3 * (steps + 2), &mesh->points);
    mesh->points.count = 3 * mesh->corners.count;
    return points && trace_arc(points, radius, start, degrees, steps);
}

bool ph_x3d_read_straight_figure(const ph_x3d_node *node, ph_x3d_geometry *geometry) {
    static const double square[] = {-1, -1, 1, -1, 1, 1, -1, 1};
    ph_polymesh *mesh = &geometry->mesh;
    ph_numbers given = {square, PH_COUNT(square)};
    if (ph_x3d_is(node, "rectangle2d")) {
        ph_vec3 size = ph_x3d_vector(node, "size", (ph_vec3){2, 2, 0});
        geometry->scale = (ph_vec3){size.x / 2, size.y / 2, 1};
    } else if (ph_x3d_is(node, "triangleset2d")) {
        given = ph_x3d_numbers(node, "vertices");
        mesh->common_size = 3;
    } else {
        mesh->kind = ph_x3d_is(node, "polyline2d") ? PH_AS_POLYLINES : PH_AS_POINTS;
        given = ph_x3d_numbers(node, mesh->kind == PH_AS_POINTS ? "point" : "linesegments");
    }
    mesh->corners.count = given.count / 2;
    double *points = ph_take_numbers(node->file->scene->import, 3 * mesh->corners.count, &mesh->points);
    for (size_t i = 0; points && i < 2 * mesh->corners.count; i++)
        points[i / 2 * 3 + i % 2] = given.at[i];
    return points;
}
