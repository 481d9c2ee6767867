#include "core/formats/polymesh.h"

#include "core/base/weld.h"
#include "core/formats/phong.h"

/* Smoothing looks at about so many of the faces around a point. */
enum { MOST_NEIGHBOURS = 64 };

typedef struct {
    size_t number, first, end, next; /* the last three count corners */
} polygon;

typedef struct {
    uint32_t point;
    float normal[3], uv[2], color[4];
} mesh_vertex;

enum { VERTEX_WORDS = sizeof(mesh_vertex) / sizeof(uint32_t) };

/* A polygon's corner, by where it lies: files give one place many points, as at a seam or a pole. */
typedef struct {
    uint64_t place;
    uint32_t polygon;
} incidence;

typedef struct {
    ph_import *import;
    const ph_polymesh *mesh;
    size_t point_count;
    uint32_t first_vertex;
    bool is_reversed, lacks_values;
    ph_arena scratch;
    PH_LIST(ph_corner) corners;

    /* The first `in_order` vertices are the points of the same numbers, as their first corners have them. */
    mesh_vertex *firsts;
    size_t in_order;
    ph_weld others;

    /* For smoothing. */
    ph_vec3 *polygon_normals;
    incidence *incidences; /* by place */
    size_t incidence_count;
} mesh_placer;

double *ph_take_numbers(ph_import *import, size_t count, ph_numbers *numbers) {
    double *at = ph_import_spend(import, PH_MIN(count, SIZE_MAX / sizeof *at) * sizeof *at)
                     ? PH_TAKE(import, double, PH_MAX(count, 1))
                     : NULL;
    *numbers = (ph_numbers){at, at ? count : 0};
    return at;
}

static size_t index_below(double number, size_t count) {
    return number >= 0 && number < (double)count ? (size_t)number : SIZE_MAX;
}

/* Start with a zeroed one. */
static bool next_polygon(const ph_polymesh *mesh, polygon *at, size_t number) {
    size_t first = at->next, end = first, count = mesh->corners.count;
    if (first >= count || (mesh->sizes.at && number >= mesh->sizes.count))
        return false;
    if (mesh->sizes.at || mesh->common_size) {
        size_t size = mesh->sizes.at ? index_below(mesh->sizes.at[number], count + 1) : mesh->common_size;
        *at = (polygon){number, first, first + size, first + size};
        return size <= count - first;
    }
    while (end < count && !(mesh->corners.at && mesh->corners.at[end] < 0))
        end++;
    *at = (polygon){number, first, end, end + 1};
    return true;
}

static size_t primitives_in(const ph_polymesh *mesh, const polygon *at) {
    size_t count = at->end - at->first, spare = mesh->kind == PH_AS_FACES ? 2 : mesh->kind == PH_AS_POLYLINES;
    return count > spare && !(mesh->materials && mesh->materials[at->number] == PH_NONE) ? count - spare : 0;
}

void ph_polymesh_measure(const ph_polymesh *mesh, const void *key, ph_tree_node *node) {
    polygon at = {0};
    for (size_t number = 0; next_polygon(mesh, &at, number); number++) {
        node->primitives += (double)primitives_in(mesh, &at);
        node->has_polygons |= mesh->kind == PH_AS_FACES && at.end - at.first > 3;
    }
    /* Corners that draw nothing still take time. */
    size_t corners = mesh->corners.count, points = mesh->points.count / 3;
    node->vertices = (double)PH_MAX(PH_MIN(points, corners), PH_MAX(corners, mesh->sizes.count) / 4);
    node->is_part = node->primitives > 0;
    node->key.mesh = key;
    node->key.look = mesh->material;
}

static size_t point_of(const mesh_placer *placer, size_t corner) {
    return index_below(placer->mesh->corners.at ? placer->mesh->corners.at[corner] : (double)corner,
                       placer->point_count);
}

static bool is_whole(const mesh_placer *placer, const polygon *at) {
    for (size_t corner = at->first; corner < at->end; corner++)
        if (point_of(placer, corner) == SIZE_MAX)
            return false;
    return true;
}

static ph_vec3 normal_of(const mesh_placer *placer, const polygon *at) {
    ph_numbers points = placer->mesh->points;
    ph_vec3 sum = {0}, before = {0}, origin = ph_vec3_of(points, point_of(placer, at->first));
    for (size_t corner = at->first + 1; corner < at->end; corner++) {
        ph_vec3 offset = ph_vec3_sub(ph_vec3_of(points, point_of(placer, corner)), origin);
        sum = ph_vec3_add(sum, ph_vec3_cross(before, offset));
        before = offset;
    }
    return ph_vec3_scale(ph_vec3_unit(sum), placer->mesh->is_clockwise ? -1 : 1);
}

static uint64_t mix(uint64_t hash, uint64_t word) {
    hash = (hash ^ word) * 0x9E3779B97F4A7C15;
    return hash ^ hash >> 32;
}

static uint64_t place_of(const mesh_placer *placer, size_t point) {
    uint64_t hash = 0;
    for (size_t i = 0; i < 3; i++)
        hash = mix(hash, ph_u64_at((const uint8_t *)&(double){placer->mesh->points.at[3 * point + i] + 0.0}));
    return hash;
}

static int by_place(const void *left, const void *right) {
    const incidence *a = left, *b = right;
    return a->place != b->place ? (a->place > b->place) - (a->place < b->place)
                                : (a->polygon > b->polygon) - (a->polygon < b->polygon);
}

static bool prepare_smoothing(mesh_placer *placer) {
    const ph_polymesh *mesh = placer->mesh;
    size_t count = 0;
    for (polygon at = {0}; next_polygon(mesh, &at, count);)
        count++;
    placer->polygon_normals = PH_NEW(&placer->scratch, ph_vec3, count + 1);
    placer->incidences = PH_NEW(&placer->scratch, incidence, mesh->corners.count + 1);
    if (!placer->polygon_normals || !placer->incidences)
        return ph_fail_memory(placer->import->error);
    polygon at = {0};
    for (size_t number = 0; next_polygon(mesh, &at, number); number++) {
        if (!primitives_in(mesh, &at) || !is_whole(placer, &at))
            continue;
        placer->polygon_normals[number] = normal_of(placer, &at);
        for (size_t corner = at.first; corner < at.end; corner++)
            placer->incidences[placer->incidence_count++] =
                (incidence){place_of(placer, point_of(placer, corner)), (uint32_t)number};
    }
    qsort(placer->incidences, placer->incidence_count, sizeof(incidence), by_place);
    return true;
}

/* The first incidence past the place, or at it too. */
static size_t find_place(const mesh_placer *placer, uint64_t place, bool is_past) {
    size_t low = 0, high = placer->incidence_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (placer->incidences[middle].place < place || (is_past && placer->incidences[middle].place == place))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static ph_vec3 smooth_normal(const mesh_placer *placer, const polygon *at, size_t point) {
    uint64_t place = place_of(placer, point);
    size_t first = find_place(placer, place, false), end = first;
    while (end < placer->incidence_count && placer->incidences[end].place == place && end - first < MOST_NEIGHBOURS)
        end++;
    end = end - first == MOST_NEIGHBOURS ? find_place(placer, place, true) : end;
    ph_vec3 own = placer->polygon_normals[at->number], sum = {0};
    double least = cos(fmin(placer->mesh->crease_angle, M_PI)) - 1e-9;
    for (size_t i = first; i < end; i += (end - first) / MOST_NEIGHBOURS + 1) {
        ph_vec3 other = placer->polygon_normals[placer->incidences[i].polygon];
        if (ph_vec3_dot(own, other) >= least)
            sum = ph_vec3_add(sum, other);
    }
    return ph_vec3_dot(sum, own) > 0.01 ? ph_vec3_unit(sum) : own;
}

/* Leaves `out` as it is where the layer has no value. */
static void read_layer(mesh_placer *placer, ph_channel channel, const size_t items[], float *out) {
    const ph_layer *layer = &placer->mesh->layers[channel];
    if (!layer->values.count)
        return;
    size_t item = items[layer->rate];
    size_t number = index_below(layer->indices.count ? ph_number_or(layer->indices, item, -1) : (double)item,
                                layer->values.count / layer->width);
    placer->lacks_values |= number == SIZE_MAX;
    for (size_t i = 0; number != SIZE_MAX && i < PH_MIN(layer->width, ph_channel_width(channel)); i++)
        out[i] = (float)layer->values.at[number * layer->width + i];
}

static mesh_vertex vertex_at(mesh_placer *placer, const polygon *at, size_t corner) {
    size_t point = point_of(placer, corner);
    const size_t items[] = {[PH_PER_POINT] = point, [PH_PER_CORNER] = corner, [PH_PER_POLYGON] = at->number, 0};
    mesh_vertex vertex = {.point = (uint32_t)point, .color = {1, 1, 1, 1}};
    read_layer(placer, PH_NORMALS, items, vertex.normal);
    read_layer(placer, PH_UVS, items, vertex.uv);
    read_layer(placer, PH_COLORS, items, vertex.color);
    if (placer->incidences) {
        ph_vec3 normal = smooth_normal(placer, at, point);
        memcpy(vertex.normal, (float[]){(float)normal.x, (float)normal.y, (float)normal.z}, sizeof vertex.normal);
    }
    return vertex;
}

static bool number_vertex(mesh_placer *placer, const mesh_vertex *vertex, uint32_t *number) {
    if (vertex->point < placer->in_order) {
        mesh_vertex *own = &placer->firsts[ *number = vertex->point];
        if (own->point == PH_NONE)
            *own = *vertex;
        if (memcmp((const uint8_t *)own, (const uint8_t *)vertex, sizeof *own) == 0)
            return true;
    }
    if (!ph_weld_reserve(&placer->others, 1))
        return ph_fail_memory(placer->import->error);
    *number = (uint32_t)placer->in_order + ph_weld_number(&placer->others, vertex, VERTEX_WORDS);
    return ph_build_allows(placer->import->builder, (double)placer->first_vertex + *number, 0);
}

static mesh_vertex vertex_numbered(const mesh_placer *placer, size_t number) {
    mesh_vertex vertex;
    if (number >= placer->in_order)
        return *(mesh_vertex *)memcpy(&vertex, placer->others.keys + (number - placer->in_order) * VERTEX_WORDS,
                                      sizeof vertex);
    vertex = placer->firsts[number];
    vertex.point = (uint32_t)number;
    return vertex;
}

static bool build_polygon(mesh_placer *placer, const polygon *at) {
    const ph_polymesh *mesh = placer->mesh;
    ph_builder *builder = placer->import->builder;
    size_t count = at->end - at->first;
    placer->corners.count = 0;
    for (size_t i = 0; i < count; i++) {
        mesh_vertex vertex = vertex_at(placer, at, at->first + (placer->is_reversed ? (count - i) % count : i));
        uint32_t number;
        if (!number_vertex(placer, &vertex, &number))
            return false;
        ph_corner corner = ph_plain_corner(placer->first_vertex + number);
        if (!PH_APPEND(placer->import, &placer->corners, &corner))
            return false;
    }
    uint32_t material = mesh->materials ? mesh->materials[at->number] : mesh->material;
    size_t size = mesh->kind == PH_AS_FACES ? count : mesh->kind == PH_AS_POLYLINES ? 2 : 1;
    for (size_t i = 0; i + size <= count; i++)
        if (!ph_build_shape(builder, placer->corners.items + i, size, material))
            return false;
    return true;
}

static bool build_polygons(mesh_placer *placer) {
    const ph_polymesh *mesh = placer->mesh;
    polygon at = {0};
    size_t done = 0;
    bool has_strays = false;
    for (size_t number = 0; next_polygon(mesh, &at, number); number++, done = at.next) {
        if (!primitives_in(mesh, &at))
            continue;
        if (!is_whole(placer, &at))
            has_strays = true;
        else if (!build_polygon(placer, &at))
            return false;
    }
    if (has_strays)
        ph_warn(placer->import->builder, "faces or lines that name a point which their mesh lacks are left out");
    if (done < mesh->corners.count)
        ph_warn(placer->import->builder, "a mesh's corners don't add up to its faces or lines; the rest is left out");
    if (placer->lacks_values)
        ph_warn(placer->import->builder, "a mesh has too few normals, colours or texture coordinates");
    return true;
}

static void store_value(const mesh_placer *placer, ph_channel channel, mesh_vertex vertex, const ph_mat4 *for_normals,
                        float *out) {
    if (channel == PH_NORMALS)
        ph_place_direction(for_normals, (ph_vec3){vertex.normal[0], vertex.normal[1], vertex.normal[2]}, out);
    else if (channel == PH_UVS)
        memcpy(out, (float[]){vertex.uv[0], 1 - vertex.uv[1]}, sizeof vertex.uv);
    for (int i = 0; channel == PH_COLORS && i < 4; i++)
        out[i] = placer->mesh->is_srgb && i < 3 ? ph_srgb_to_linear(vertex.color[i]) : vertex.color[i];
}

static bool build_vertices(const mesh_placer *placer, const ph_mat4 *world) {
    ph_builder *builder = placer->import->builder;
    size_t count = placer->in_order + placer->others.count;
    ph_vec3 *positions = ph_build_vertices(builder, count);
    if (!positions)
        return false;
    for (size_t i = 0; i < count; i++)
        positions[i] = ph_mat4_affine_point(world, ph_vec3_of(placer->mesh->points, vertex_numbered(placer, i).point));
    ph_mat4 for_normals = ph_mat4_for_normals(*world);
    for (int channel = 0; channel < PH_CORNER_CHANNELS; channel++) {
        if (!placer->mesh->layers[channel].values.count && !(channel == PH_NORMALS && placer->incidences))
            continue;
        float *values = ph_build_vertex_values(builder, channel, count);
        if (!values)
            return false;
        for (size_t i = 0; i < count; i++)
            store_value(placer, channel, vertex_numbered(placer, i), &for_normals,
                        values + i * ph_channel_width(channel));
    }
    return true;
}

/* Many small meshes may share one long list of points. Each of those keeps only the points that it uses. */
static bool keep_points_in_order(mesh_placer *placer) {
    placer->in_order = placer->point_count <= placer->mesh->corners.count ? placer->point_count : 0;
    placer->others = (ph_weld){&placer->scratch, .words = VERTEX_WORDS};
    if (!(placer->firsts = PH_NEW(&placer->scratch, mesh_vertex, placer->in_order + 1)))
        return ph_fail_memory(placer->import->error);
    for (size_t i = 0; i < placer->in_order; i++)
        placer->firsts[i] = (mesh_vertex){.point = PH_NONE};
    return true;
}

bool ph_polymesh_place(ph_import *import, const ph_polymesh *mesh, const ph_mat4 *world) {
    bool has_faces = mesh->kind == PH_AS_FACES;
    mesh_placer placer = {.import = import,
                          .mesh = mesh,
                          .point_count = PH_MIN(mesh->points.count / 3, PH_NONE),
                          .first_vertex = (uint32_t)import->builder->raw.vertex_count,
                          .is_reversed = has_faces && mesh->is_clockwise != ph_mat4_mirrors(world)};
    bool is_smoothed = has_faces && mesh->crease_angle > 0 && !mesh->layers[PH_NORMALS].values.count;
    bool ok = keep_points_in_order(&placer) && (!is_smoothed || prepare_smoothing(&placer)) &&
              build_polygons(&placer) && build_vertices(&placer, world);
    ph_arena_release(&placer.scratch);
    free(placer.corners.items);
    return ok;
}

bool ph_is_blank_layer(const ph_layer *colors) {
    float first[4] = {1, 1, 1, 1};
    for (size_t i = 0; i < PH_MIN(colors->width, colors->values.count); i++)
        first[i] = (float)colors->values.at[i];
    bool is_blank = ph_is_blank_color_layer(first, 1);
    for (size_t i = colors->width; is_blank && i < colors->values.count; i++)
        is_blank = colors->values.at[i] == colors->values.at[i - colors->width];
    return is_blank;
}

bool ph_has_alpha(const ph_layer *colors) {
    for (size_t i = 3; colors->width == 4 && i < colors->values.count; i += 4)
        if (colors->values.at[i] < 0.99)
            return true;
    return false;
}

void ph_transform_map(ph_map *map, const ph_mat4 *matrix) {
    const double(*m)[4] = matrix->m;
    const double flipped[2][3] = {{m[0][0], -m[0][1], m[0][1] + m[0][3]}, {-m[1][0], m[1][1], 1 - m[1][1] - m[1][3]}};
    for (int i = 0; i < 6; i++)
        map->transform[i / 3][i % 3] = (float)flipped[i / 3][i % 3];
}
