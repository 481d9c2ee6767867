/* The geometry nodes that list their points, and the choice among all. */
#include "core/formats/x3d/shape.h"

static ph_layer read_layer(const ph_x3d_node *node, ph_numbers values, size_t width, const char *index_name,
                           bool is_per_vertex) {
    ph_numbers indices = ph_x3d_numbers(node, index_name);
    return (ph_layer){values, width,
                      !is_per_vertex  ? PH_PER_POLYGON
                      : indices.count ? PH_PER_CORNER
                                      : PH_PER_POINT,
                      indices};
}

/* Any that the node lacks stay as they are. */
static void read_layers(const ph_x3d_node *node, ph_polymesh *mesh) {
    const ph_x3d_node *color = ph_x3d_child(node, "color"), *normal = ph_x3d_child(node, "normal");
    const ph_x3d_node *uvs = ph_x3d_child(node, "texcoord");
    uvs = ph_x3d_is(uvs, "multitexturecoordinate") ? ph_x3d_child(uvs, "texcoord") : uvs;
    if (color)
        mesh->layers[PH_COLORS] = read_layer(node, ph_x3d_numbers(color, "color"), ph_x3d_is(color, "color") ? 3 : 4,
                                             "colorindex", ph_x3d_flag(node, "colorpervertex", true));
    if (normal)
        mesh->layers[PH_NORMALS] = read_layer(node, ph_x3d_numbers(normal, "vector"), 3, "normalindex",
                                              ph_x3d_flag(node, "normalpervertex", true));
    if (ph_x3d_is(uvs, "texturecoordinate"))
        mesh->layers[PH_UVS] = read_layer(node, ph_x3d_numbers(uvs, "point"), 2, "texcoordindex", true);
    else if (uvs)
        ph_x3d_omit(uvs);
    mesh->is_srgb = true;
    mesh->is_clockwise = !ph_x3d_flag(node, "ccw", true);
    mesh->crease_angle = ph_x3d_angle(node, "creaseangle", 0);
}

/* False, after a warning, if they are of a kind that is not read. */
static bool read_points(const ph_x3d_node *node, ph_polymesh *mesh) {
    const ph_x3d_node *coordinates = ph_x3d_child(node, "coord");
    if (!ph_x3d_is(coordinates, "coordinate coordinatedouble")) {
        if (coordinates)
            ph_x3d_omit(coordinates);
        else if (ph_x3d_numbers(node, "coordindex").count)
            ph_warn(node->file->scene->import->builder, "an %.*s has no points", PH_QUOTE(node->type));
        return false;
    }
    mesh->points = ph_x3d_numbers(coordinates, "point");
    if (mesh->points.count % 3)
        ph_warn(node->file->scene->import->builder, "a Coordinate's numbers don't come in threes");
    mesh->corners = ph_x3d_field_of(node, "index") ? ph_x3d_numbers(node, "index")
                    : ph_bytes_open_with(node->type, "Ind") || ph_bytes_open_with(node->type, "ind")
                        ? ph_x3d_numbers(node, "coordindex")
                        : (ph_numbers){NULL, mesh->points.count / 3};
    return true;
}

static bool read_set(const ph_x3d_node *node, ph_x3d_geometry *geometry) {
    ph_polymesh *mesh = &geometry->mesh;
    if (!read_points(node, mesh))
        return true;
    mesh->kind = ph_x3d_is(node, "pointset")                 ? PH_AS_POINTS
                 : ph_x3d_is(node, "lineset indexedlineset") ? PH_AS_POLYLINES
                                                             : PH_AS_FACES;
    mesh->common_size = ph_x3d_is(node, "pointset")                         ? 1
                        : ph_x3d_is(node, "triangleset indexedtriangleset") ? 3
                        : ph_x3d_is(node, "quadset indexedquadset")         ? 4
                                                                            : 0;
    if (ph_x3d_is(node, "lineset")) {
        double total = 0;
        mesh->sizes = ph_x3d_numbers(node, "vertexcount");
        for (size_t i = 0; i < mesh->sizes.count; i++)
            total += mesh->sizes.at[i];
        mesh->corners.count = total >= 0 && total < (double)mesh->corners.count ? (size_t)total : mesh->corners.count;
    }
    return true;
}

/* Where the strip or fan that starts at `first` ends. */
static size_t run_end(ph_numbers corners, double size, size_t first) {
    size_t end = first;
    while (end < corners.count && (corners.at ? corners.at[end] >= 0 : (double)(end - first) < size))
        end++;
    return end;
}

static bool read_strips(const ph_x3d_node *node, ph_x3d_geometry *geometry) {
    ph_polymesh *mesh = &geometry->mesh;
    if (!read_points(node, mesh))
        return true;
    bool is_fan = ph_x3d_is(node, "trianglefanset indexedtrianglefanset");
    ph_numbers given = mesh->corners, sizes = ph_x3d_numbers(node, is_fan ? "fancount" : "stripcount");
    double *out = ph_take_numbers(node->file->scene->import, 3 * given.count, &mesh->corners);
    if (!out)
        return false;
    for (size_t run = 0, first = 0; first < given.count && (given.at || run < sizes.count); run++) {
        size_t end = run_end(given, ph_number_or(sizes, run, 0), first);
        for (size_t i = first + 2; i < end; i++) {
            size_t is_odd = (i - first) % 2;
            const size_t corners[] = {is_fan ? first : i - 2 + is_odd, is_fan ? i - 1 : i - 1 - is_odd, i};
            for (int k = 0; k < 3; k++)
                *out++ = given.at ? given.at[corners[k]] : (double)corners[k];
        }
        first = end + (given.at != NULL);
    }
    mesh->corners.count = (size_t)(out - mesh->corners.at);
    mesh->common_size = 3;
    return true;
}

static const struct {
    const char *types;
    bool (*read)(const ph_x3d_node *node, ph_x3d_geometry *geometry);
} readers[] = {
    {"indexedfaceset indexedlineset lineset pointset triangleset indexedtriangleset quadset indexedquadset", read_set},
    {"trianglestripset indexedtrianglestripset trianglefanset indexedtrianglefanset", read_strips},
    {"box sphere cone cylinder", ph_x3d_read_solid},
    {"elevationgrid", ph_x3d_read_elevation_grid},
    {"extrusion", ph_x3d_read_extrusion},
    {"arc2d arcclose2d circle2d disk2d", ph_x3d_read_round_figure},
    {"rectangle2d polyline2d polypoint2d triangleset2d", ph_x3d_read_straight_figure}};

const ph_x3d_geometry *ph_x3d_geometry_of(ph_x3d_node *node) {
    if (node->geometry)
        return node->geometry;
    ph_x3d_geometry *geometry = PH_TAKE(node->file->scene->import, ph_x3d_geometry, 1);
    if (!geometry)
        return NULL;
    *geometry = (ph_x3d_geometry){.scale = {1, 1, 1}, .key = geometry};
    size_t kind = 0;
    while (kind < PH_COUNT(readers) && !ph_x3d_is(node, readers[kind].types))
        kind++;
    if (kind == PH_COUNT(readers))
        ph_x3d_omit(node);
    else if (!readers[kind].read(node, geometry))
        return NULL;
    if (geometry->key == geometry)
        read_layers(node, &geometry->mesh);
    return node->geometry = geometry;
}

/* s runs from 0 to 1 along the longest side, and t at the same scale along the next. */
bool ph_x3d_project_uvs(ph_import *import, ph_polymesh *mesh) {
    size_t count = mesh->points.count / 3;
    ph_box box = ph_box_empty();
    for (size_t i = 0; i < count; i++)
        box = ph_box_with(box, ph_vec3_of(mesh->points, i));
    const double low[] = {box.min.x, box.min.y, box.min.z};
    const double size[] = {box.max.x - box.min.x, box.max.y - box.min.y, box.max.z - box.min.z};
    size_t s = size[0] >= fmax(size[1], size[2]) ? 0 : size[1] >= size[2] ? 1 : 2, t = s ? 0 : 1;
    t = size[3 - s - t] > size[t] ? 3 - s - t : t;
    mesh->layers[PH_UVS] = (ph_layer){.width = 2};
    double *uvs = ph_take_numbers(import, 2 * count, &mesh->layers[PH_UVS].values);
    for (size_t i = 0; uvs && i < 2 * count; i++) {
        size_t axis = i % 2 ? t : s;
        uvs[i] = (mesh->points.at[i / 2 * 3 + axis] - low[axis]) / size[s];
    }
    return uvs;
}
