/* The surfaces that are grids of points: ElevationGrid and Extrusion. */
#include "core/formats/x3d/shape.h"

typedef struct {
    size_t columns, rows;
    double *points, *uvs, *corners; /* where the next go */
} grid;

/* With room for `spare_rows` more, each a polygon of its own. */
static bool take_grid(ph_import *import, grid *own, size_t spare_rows, ph_polymesh *mesh) {
    double area = (double)own->columns * (double)own->rows;
    if (!ph_build_allows(import->builder, area, 2 * (double)(own->columns - 1) * (double)(own->rows - 1)))
        return false;
    size_t count = own->columns * (own->rows + spare_rows);
    mesh->layers[PH_UVS].width = 2;
    return (own->points = ph_take_numbers(import, 3 * count, &mesh->points)) &&
           (own->uvs = ph_take_numbers(import, 2 * count, &mesh->layers[PH_UVS].values)) &&
           (own->corners = ph_take_numbers(import, 5 * count, &mesh->corners));
}

static void add_point(grid *own, ph_vec3 point, double u, double v) {
    own->points = mempcpy(own->points, &point, sizeof point);
    *own->uvs++ = u;
    *own->uvs++ = v;
}

static void add_quads(grid *own, bool is_reversed) {
    for (size_t row = 0; row + 1 < own->rows; row++) {
        for (size_t column = 0; column + 1 < own->columns; column++) {
            double first = (double)(row * own->columns + column), next = first + (double)own->columns;
            const double quad[] = {first, is_reversed ? next : first + 1, next + 1, is_reversed ? first + 1 : next, -1};
            own->corners = mempcpy(own->corners, quad, sizeof quad);
        }
    }
}

bool ph_x3d_read_elevation_grid(const ph_x3d_node *node, ph_x3d_geometry *geometry) {
    ph_import *import = node->file->scene->import;
    ph_numbers heights = ph_x3d_numbers(node, "height");
    double columns = floor(ph_x3d_number(node, "xdimension", 0)), rows = floor(ph_x3d_number(node, "zdimension", 0));
    double across = ph_x3d_number(node, "xspacing", 1), along = ph_x3d_number(node, "zspacing", 1);
    if (!(columns > 1 && rows > 1))
        return true;
    if (columns * rows > (double)heights.count) {
        ph_warn(import->builder, "an ElevationGrid that has too few heights is left out");
        return true;
    }
    grid own = {.columns = (size_t)columns, .rows = (size_t)rows};
    if (!take_grid(import, &own, 0, &geometry->mesh))
        return false;
    for (size_t row = 0; row < own.rows; row++)
        for (size_t column = 0; column < own.columns; column++)
            add_point(&own,
                      (ph_vec3){across * (double)column, heights.at[row * own.columns + column], along * (double)row},
                      (double)column / (columns - 1), (double)row / (rows - 1));
    add_quads(&own, true);
    geometry->mesh.corners.count = (size_t)(own.corners - geometry->mesh.corners.at);
    return true;
}

static bool is_zero(ph_vec3 vector) {
    return !(ph_vec3_dot(vector, vector) > 1e-12);
}

/* The spine's direction at a point, and the normal of its bend there. Either may be zero. */
static void bend_at(ph_numbers spine, size_t i, ph_vec3 *along, ph_vec3 *normal) {
    size_t last = spine.count / 3 - 1;
    bool is_closed = ph_vec3_length(ph_vec3_sub(ph_vec3_of(spine, 0), ph_vec3_of(spine, last))) == 0;
    ph_vec3 at = ph_vec3_of(spine, i), before = ph_vec3_of(spine, i ? i - 1 : is_closed ? last - 1 : 0);
    ph_vec3 after = ph_vec3_of(spine, i < last ? i + 1 : is_closed ? 1 : last);
    *along = ph_vec3_unit(ph_vec3_sub(after, before));
    *normal = ph_vec3_cross(ph_vec3_unit(ph_vec3_sub(after, at)), ph_vec3_unit(ph_vec3_sub(before, at)));
}

/* The first that are not zero. A straight spine has the z axis that the shortest turn from y gives. */
static void first_axes(ph_numbers spine, ph_vec3 *y, ph_vec3 *z) {
    *y = *z = (ph_vec3){0};
    for (size_t i = 0; i < spine.count / 3; i++) {
        ph_vec3 along, normal;
        bend_at(spine, i, &along, &normal);
        *y = is_zero(*y) ? along : *y;
        *z = is_zero(*z) ? normal : *z;
    }
    *y = is_zero(*y) ? (ph_vec3){0, 1, 0} : *y;
    if (!is_zero(*z))
        return;
    ph_vec3 axis = {y->z, 0, -y->x};
    ph_mat4 turn = ph_mat4_rotation(is_zero(axis) ? (y->y < 0) * 180 : acos(PH_CLAMP(y->y, -1, 1)) * 180 / M_PI,
                                    is_zero(axis) ? (ph_vec3){1, 0, 0} : axis);
    *z = ph_mat4_direction(&turn, (ph_vec3){0, 0, 1});
}

/* The standard's spine-aligned cross-section plane. `y` and `z` are those of the point before, and become its own. */
static ph_mat4 section_frame(const ph_x3d_node *node, ph_numbers spine, size_t i, ph_vec3 *y, ph_vec3 *z) {
    ph_vec3 along, normal, at = ph_vec3_of(spine, i);
    bend_at(spine, i, &along, &normal);
    *y = is_zero(along) ? *y : along;
    *z = ph_vec3_unit(is_zero(normal) ? *z : ph_vec3_scale(normal, ph_vec3_dot(normal, *z) < 0 ? -1 : 1));
    ph_vec3 x = ph_vec3_unit(ph_vec3_cross(*y, *z));
    ph_mat4 frame = {{{x.x, y->x, z->x, at.x}, {x.y, y->y, z->y, at.y}, {x.z, y->z, z->z, at.z}, {0, 0, 0, 1}}};
    ph_numbers scales = ph_x3d_numbers(node, "scale");
    size_t first = scales.count < 2 ? 0 : 2 * PH_MIN(i, scales.count / 2 - 1);
    ph_vec3 scale = {ph_number_or(scales, first, 1), 1, ph_number_or(scales, first + 1, 1)};
    return ph_mat4_mul(frame, ph_mat4_mul(ph_x3d_rotation(node, "orientation", i), ph_mat4_scaling(scale)));
}

static ph_vec3 section_point(ph_numbers section, size_t i) {
    return (ph_vec3){section.at[2 * i], 0, section.at[2 * i + 1]};
}

/* From the point before. */
static double step_to(ph_numbers line, size_t i, ph_vec3 (*point)(ph_numbers line, size_t i)) {
    return i ? ph_vec3_length(ph_vec3_sub(point(line, i), point(line, i - 1))) : 0;
}

static void sweep(const ph_x3d_node *node, ph_numbers spine, ph_numbers section, grid *own) {
    double length = 0, girth = 0, v = 0;
    for (size_t i = 0; i < own->rows; i++)
        length += step_to(spine, i, ph_vec3_of);
    for (size_t i = 0; i < own->columns; i++)
        girth += step_to(section, i, section_point);
    ph_vec3 y, z;
    first_axes(spine, &y, &z);
    for (size_t row = 0; row < own->rows; row++) {
        ph_mat4 frame = section_frame(node, spine, row, &y, &z);
        double u = 0;
        v += step_to(spine, row, ph_vec3_of) / length;
        for (size_t column = 0; column < own->columns; column++) {
            u += step_to(section, column, section_point) / girth;
            add_point(own, ph_mat4_affine_point(&frame, section_point(section, column)), u, v);
        }
    }
}

/* On points of its own, since its texture is laid flat. */
static void add_cap(grid *own, const ph_polymesh *mesh, ph_numbers section, size_t row) {
    size_t first = (size_t)(own->points - mesh->points.at) / 3, count = own->columns;
    count -= ph_vec3_length(ph_vec3_sub(section_point(section, 0), section_point(section, count - 1))) == 0;
    ph_box box = ph_box_empty();
    for (size_t i = 0; i < count; i++)
        box = ph_box_with(box, section_point(section, i));
    double size = fmax(box.max.x - box.min.x, box.max.z - box.min.z);
    for (size_t i = 0; i < count; i++) {
        ph_vec3 flat = ph_vec3_sub(section_point(section, i), box.min);
        add_point(own, ph_vec3_of(mesh->points, row * own->columns + i), flat.x / size, flat.z / size);
        *own->corners++ = (double)(first + (row ? i : count - 1 - i));
    }
    *own->corners++ = -1;
}

static ph_numbers numbers_or(const ph_x3d_node *node, const char *name, ph_numbers fallback) {
    return ph_x3d_field_of(node, name) ? ph_x3d_numbers(node, name) : fallback;
}

bool ph_x3d_read_extrusion(const ph_x3d_node *node, ph_x3d_geometry *geometry) {
    static const double square[] = {1, 1, 1, -1, -1, -1, -1, 1, 1, 1}, upright[] = {0, 0, 0, 0, 1, 0};
    ph_numbers section = numbers_or(node, "crosssection", (ph_numbers){square, PH_COUNT(square)});
    ph_numbers spine = numbers_or(node, "spine", (ph_numbers){upright, PH_COUNT(upright)});
    ph_polymesh *mesh = &geometry->mesh;
    grid own = {.columns = section.count / 2, .rows = spine.count / 3};
    if (own.columns < 2 || own.rows < 2)
        return true;
    if (!take_grid(node->file->scene->import, &own, 2, mesh))
        return false;
    sweep(node, spine, section, &own);
    add_quads(&own, false);
    if (ph_x3d_flag(node, "begincap", true))
        add_cap(&own, mesh, section, 0);
    if (ph_x3d_flag(node, "endcap", true))
        add_cap(&own, mesh, section, own.rows - 1);
    mesh->points.count = (size_t)(own.points - mesh->points.at);
    mesh->corners.count = (size_t)(own.corners - mesh->corners.at);
    return true;
}
