/* A path as a solid bead: a closed tube of four sides, which hangs from the nozzle. Flat sides make walls light as
 * walls do, where round ones would shimmer once layers are under a pixel. The top is a little narrower than the bottom,
 * which leaves a fine line between neighbours. */
#include "core/formats/gcode/toolpaths.h"

/* Of the height, on each side. */
#define TAPER 0.12

enum { SIDE_TRIANGLES = 8, CAP_TRIANGLES = 2, MOST_LEFT_OUT = 24 };

typedef struct {
    const ph_toolpath *path;
    const ph_waypoint *points;
    double height, lift; /* how far its top is raised, to the top of its band */
} bead;

/* A stretch from one kept waypoint to the next. */
typedef struct {
    ph_vec3 along, side, up;
    double width;
} stretch;

/* False if its layer is merged into another. A path that climbs, as a vase's does, is no layer. */
static bool place_bead(const ph_toolpaths *toolpaths, const ph_toolpath *path, const ph_bead_detail *detail,
                       bead *own) {
    *own = (bead){path, toolpaths->points.items + path->first, path->height, 0};
    double level = own->points->z;
    if (detail->band <= path->height || own->points[path->count - 1].z != level)
        return true;
    /* Each band keeps the layers that a plane just under its top goes through. */
    double plane = detail->top - 0.01 - detail->band * ceil((detail->top - 0.01 - level) / detail->band);
    bool is_lowest = level - path->height < 0.01 && plane < 0;
    if (is_lowest || plane <= level - path->height)
        return is_lowest;
    own->lift = plane + 0.01 - level;
    own->height = plane > 0 ? fmin(detail->band, plane + 0.01) : detail->band;
    return true;
}

static bool is_near_chord(const ph_waypoint *first, const ph_waypoint *last, double tolerance) {
    ph_vec3 from = ph_waypoint_place(first), chord = ph_vec3_sub(ph_waypoint_place(last), from);
    double square = ph_vec3_dot(chord, chord);
    for (const ph_waypoint *point = first + 1; point < last; point++) {
        ph_vec3 out = ph_vec3_sub(ph_waypoint_place(point), from);
        double share = square > 0 ? PH_CLAMP(ph_vec3_dot(out, chord) / square, 0, 1) : 0;
        ph_vec3 miss = ph_vec3_sub(out, ph_vec3_scale(chord, share));
        if (ph_vec3_dot(miss, miss) > tolerance * tolerance || fabsf(point->width - last->width) > 4 * tolerance)
            return false;
    }
    return square > 0;
}

static size_t next_kept(const bead *own, size_t from, double tolerance) {
    size_t to = from + 1, end = PH_MIN(own->path->count, to + MOST_LEFT_OUT);
    while (to + 1 < end && is_near_chord(own->points + from, own->points + to + 1, tolerance))
        to++;
    return to;
}

static stretch stretch_of(const bead *own, size_t from, size_t to) {
    ph_vec3 way = ph_vec3_sub(ph_waypoint_place(own->points + to), ph_waypoint_place(own->points + from));
    bool is_upright = way.x == 0 && way.y == 0;
    ph_vec3 along = is_upright ? (ph_vec3){0, 0, way.z < 0 ? -1 : 1} : ph_vec3_unit(way);
    ph_vec3 side = is_upright ? (ph_vec3){1, 0, 0} : ph_vec3_unit((ph_vec3){way.y, -way.x, 0});
    return (stretch){along, side, ph_vec3_cross(side, along),
                     own->points[to].width > 0 ? own->points[to].width : own->path->width};
}

/* At a sharper turn a mitre would grow a spike, so the bead ends and another starts. */
static bool can_mitre(const stretch *a, const stretch *b) {
    return ph_vec3_dot(a->side, b->side) > -0.1 && ph_vec3_dot(a->up, b->up) > 0.5;
}

static stretch mitre(const stretch *a, const stretch *b) {
    return (stretch){.side = ph_vec3_scale(ph_vec3_add(a->side, b->side), 1 / (1 + ph_vec3_dot(a->side, b->side))),
                     .up = ph_vec3_unit(ph_vec3_add(a->up, b->up)),
                     .width = (a->width + b->width) / 2};
}

/* Right bottom, right top, left top, left bottom. An end reaches past its waypoint, as the plastic does. */
static bool add_ring(ph_builder *builder, const bead *own, size_t point, const stretch *frame, double reach) {
    ph_vec3 *ring = ph_build_vertices(builder, 4), nozzle = ph_waypoint_place(own->points + point);
    if (!ring)
        return false;
    nozzle.z += own->lift;
    double bottom = frame->width / 2, top = bottom - TAPER * fmin(own->path->height, frame->width);
    for (int i = 0; i < 4; i++) {
        bool is_top = i == 1 || i == 2;
        double half = is_top ? top : bottom;
        ph_vec3 across = ph_vec3_add(ph_vec3_scale(frame->side, i < 2 ? half : -half),
                                     ph_vec3_scale(frame->up, is_top ? 0 : -own->height));
        ring[i] = ph_vec3_add(ph_vec3_add(nozzle, across), ph_vec3_scale(frame->along, 0.8 * reach * half));
    }
    return true;
}

/* Corners count from the first of the last two rings, or of the last one. */
static bool add_faces(ph_builder *builder, const uint8_t *corners, size_t count, uint32_t rings, uint32_t material) {
    uint32_t *out = ph_build_triangles(builder, count, material),
             first = (uint32_t)builder->raw.vertex_count - 4 * rings;
    for (size_t i = 0; out && i < 3 * count; i++)
        out[i] = first + corners[i];
    return out;
}

static const uint8_t start_cap[] = {0, 1, 2, 0, 2, 3}, end_cap[] = {0, 2, 1, 0, 3, 2};
static const uint8_t sides[] = {0, 4, 5, 0, 5, 1, 1, 5, 6, 1, 6, 2, 2, 6, 7, 2, 7, 3, 3, 7, 4, 3, 4, 0};

/* With no builder it only counts. */
static bool walk_bead(ph_builder *builder, const bead *own, double tolerance, uint32_t material, size_t *triangles) {
    size_t from = 0, to = next_kept(own, 0, tolerance);
    stretch current = stretch_of(own, from, to);
    for (bool is_joined = false; from + 1 < own->path->count;) {
        size_t after = to + 1 < own->path->count ? next_kept(own, to, tolerance) : to;
        stretch next = after > to ? stretch_of(own, to, after) : current;
        bool joins = after > to && can_mitre(&current, &next);
        stretch joint = joins ? mitre(&current, &next) : current;
        *triangles += SIDE_TRIANGLES + CAP_TRIANGLES * (size_t)(!is_joined + !joins);
        if (builder &&
            !((is_joined || (add_ring(builder, own, from, &current, -1) &&
                             add_faces(builder, start_cap, CAP_TRIANGLES, 1, material))) &&
              add_ring(builder, own, to, &joint, 1) && add_faces(builder, sides, SIDE_TRIANGLES, 2, material) &&
              (joins || add_faces(builder, end_cap, CAP_TRIANGLES, 1, material))))
            return false;
        is_joined = joins;
        current = next;
        from = to;
        to = after;
    }
    return true;
}

size_t ph_count_bead_triangles(const ph_toolpaths *toolpaths, const ph_toolpath *path, const ph_bead_detail *detail) {
    bead own;
    size_t triangles = 0;
    if (place_bead(toolpaths, path, detail, &own))
        walk_bead(NULL, &own, detail->tolerance, PH_NO_MATERIAL, &triangles);
    return triangles;
}

bool ph_build_bead(const ph_toolpaths *toolpaths, const ph_toolpath *path, const ph_bead_detail *detail,
                   uint32_t material) {
    bead own;
    return !place_bead(toolpaths, path, detail, &own) ||
           walk_bead(toolpaths->import->builder, &own, detail->tolerance, material, &(size_t){0});
}
