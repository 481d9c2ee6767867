#include "core/model/prepare/normals.h"

#include <string.h>

enum { MOST_FACETS = 24, NORMALS_SEARCHED = 16 };

#define COPLANAR_COSINE 0.99998F /* 0.36° */
#define DOMINANT_WIDTH 3.0F      /* a facet so many times wider than its neighbours is a flat, and they its fillet */

/* The corners round one vertex. */
typedef struct {
    const ph_adjacency *adjacency;
    ph_normals *found;
    const uint32_t *corners;
    size_t count;
    size_t first_normal;
} fan;

/* The faces of a fan that lie in one plane. */
typedef struct {
    ph_float3 normal;
    float angle, width;
    ph_float3 blended;
} facet;

static const ph_face *face_at(const fan *around, size_t i) {
    return &around->adjacency->faces[around->corners[i] / 3];
}

static int16_t quantize(float value) {
    return (int16_t)(value * INT16_MAX + copysignf(0.5F, value));
}

/* The number of a unit normal, which is added unless the fan has it already. */
static uint32_t keep_normal(const fan *around, ph_float3 normal, int16_t source) {
    ph_normals *found = around->found;
    ph_fine_normal fine = {quantize(normal.x), quantize(normal.y), quantize(normal.z), source};
    size_t searched = PH_MIN(found->normal_count - around->first_normal, NORMALS_SEARCHED);
    for (size_t i = found->normal_count - searched; i < found->normal_count; i++)
        if (!memcmp(&found->normals[i], &fine, sizeof fine))
            return (uint32_t)i;
    found->normals[found->normal_count] = fine;
    return (uint32_t)found->normal_count++;
}

static bool is_unset(const fan *around, size_t i) {
    return around->found->corner_normals[around->corners[i]] == PH_NONE;
}

static void set_normal(const fan *around, size_t i, ph_float3 normal) {
    around->found->corner_normals[around->corners[i]] = keep_normal(around, normal, PH_NORMAL_FOUND);
}

static int16_t source_of_given(const ph_raw_model *raw, uint32_t corner) {
    const float *surface = ph_corner_value(raw, &raw->surfaces, 1, corner);
    return surface ? (int16_t)(PH_NORMAL_EXACT + (uint32_t)*surface % (INT16_MAX - PH_NORMAL_EXACT)) : PH_NORMAL_GIVEN;
}

/* Marks the corners that the file leaves without one, and says whether there are none. */
static bool take_file_normals(const fan *around) {
    const ph_normals *found = around->found;
    const float *last = NULL;
    ph_float3 normal = {0};
    bool complete = true, usable = false;
    for (size_t i = 0; i < around->count; i++) {
        uint32_t corner = ph_stored_corner(found->triangles, around->corners[i]);
        const float *given = ph_corner_value(found->raw, &found->raw->normals, 3, corner);
        if (given != last) {
            ph_float3 raw = given ? (ph_float3){given[0], given[1], given[2]} : (ph_float3){0};
            double squared = ph_vec3_dot(ph_float3_widen(raw), ph_float3_widen(raw));
            usable = squared > 0 && isfinite(squared);
            normal = usable ? ph_float3_direction(raw) : normal;
            last = given;
        }
        found->corner_normals[around->corners[i]] =
            usable ? keep_normal(around, ph_on_side_of(normal, face_at(around, i)->normal),
                                 source_of_given(found->raw, corner))
                   : PH_NONE;
        complete &= usable;
    }
    return complete;
}

/* Where every edge is run once each way, opposite normals mean a knife's edge or a second side, not a slip. */
static bool winding_is_consistent(const fan *around) {
    uint64_t balance = 0;
    for (size_t i = 0; i < around->count; i++) {
        uint64_t next = around->adjacency->vertices[ph_next_corner(around->corners[i])];
        uint64_t previous = around->adjacency->vertices[ph_previous_corner(around->corners[i])];
        balance += next * next * (next + 0x9E3779B9) - previous * previous * (previous + 0x9E3779B9);
    }
    return balance == 0;
}

/* atan2 for y > 0, to a quarter of a degree. */
static float rough_angle(float y, float x) {
    float ratio = (x - copysignf(y, x)) / (fabsf(x) + y) * copysignf(1, x);
    float acute = (float)M_PI_4 + (0.1963F * ratio * ratio - 0.9817F) * ratio;
    return x < 0 ? (float)M_PI - acute : acute;
}

static facet facet_of_corner(const ph_adjacency *adjacency, uint32_t corner) {
    const ph_face *face = &adjacency->faces[corner / 3];
    ph_float3 at = ph_corner_position(adjacency, corner);
    ph_float3 a = ph_float3_sub(ph_corner_position(adjacency, ph_next_corner(corner)), at);
    ph_float3 b = ph_float3_sub(ph_corner_position(adjacency, ph_previous_corner(corner)), at);
    float aa = ph_float3_dot(a, a), bb = ph_float3_dot(b, b), ab = ph_float3_dot(a, b);
    float longest = PH_MAX(PH_MAX(aa, bb), aa + bb - 2 * ab);
    return (facet){.normal = face->normal,
                   .angle = PH_MAX(rough_angle(2 * face->area, ab), 1e-4F),
                   .width = 2 * face->area / sqrtf(longest)};
}

static size_t find_facet(const facet *facets, size_t count, ph_float3 normal, bool trust_winding) {
    for (size_t i = 0; i < count; i++) {
        float cosine = ph_float3_dot(facets[i].normal, normal);
        if ((trust_winding ? cosine : fabsf(cosine)) > COPLANAR_COSINE)
            return i;
    }
    return count;
}

/* How many there are; more than MOST_FACETS if they don't fit. */
static size_t gather_facets(const fan *around, bool trust_winding, facet *facets) {
    size_t count = 0;
    for (size_t i = 0; i < around->count; i++) {
        if (face_at(around, i)->area == 0)
            continue;
        facet part = facet_of_corner(around->adjacency, around->corners[i]);
        size_t found = find_facet(facets, count, part.normal, trust_winding);
        if (found == MOST_FACETS)
            return MOST_FACETS + 1;
        if (found == count) {
            facets[count++] = part;
        } else {
            facets[found].angle += part.angle;
            facets[found].width = PH_MAX(facets[found].width, part.width);
        }
    }
    return count;
}

/* Weighted by angle, so that the way a facet is cut into triangles doesn't count, and by width, so that a fillet
 * leans to the flat that it leaves. */
static ph_float3 blend(const ph_adjacency *adjacency, const facet *facets, size_t count, size_t own,
                       bool trust_winding) {
    ph_float3 sum = {0};
    float widest_other = 0;
    for (size_t i = 0; i < count; i++) {
        float cosine = ph_float3_dot(facets[i].normal, facets[own].normal);
        if (!ph_facets_blend(adjacency, trust_winding ? cosine : fabsf(cosine),
                             PH_MIN(facets[i].width, facets[own].width)))
            continue;
        sum =
            ph_float3_add(sum, ph_float3_scale(facets[i].normal, copysignf(facets[i].angle * facets[i].width, cosine)));
        widest_other = i == own ? widest_other : PH_MAX(widest_other, facets[i].width);
    }
    bool is_flat = facets[own].width > DOMINANT_WIDTH * widest_other && facets[own].width > 0.02F * adjacency->radius;
    return is_flat ? facets[own].normal : ph_float3_direction(sum);
}

/* The tip of a cone or the pole of a globe: too many facets to compare each with each. */
static void shade_crowded(const fan *around) {
    ph_float3 sum = {0};
    for (size_t i = 0; i < around->count; i++)
        sum = ph_float3_add(sum,
                            ph_on_side_of(ph_float3_scale(face_at(around, i)->normal, face_at(around, i)->area), sum));
    ph_float3 mean = ph_float3_direction(sum);
    for (size_t i = 0; i < around->count; i++) {
        const ph_face *face = face_at(around, i);
        bool near_mean = face->area == 0 || fabsf(ph_float3_dot(face->normal, mean)) > PH_GENTLE_COSINE;
        if (is_unset(around, i))
            set_normal(around, i, near_mean ? ph_on_side_of(mean, face->normal) : face->normal);
    }
}

static void shade_by_facets(const fan *around) {
    facet facets[MOST_FACETS];
    bool trust_winding = winding_is_consistent(around);
    size_t count = gather_facets(around, trust_winding, facets);
    if (count == 0 || count > MOST_FACETS) {
        shade_crowded(around);
        return;
    }
    for (size_t i = 0; i < count; i++)
        facets[i].blended = blend(around->adjacency, facets, count, i, trust_winding);
    for (size_t i = 0; i < around->count; i++) {
        ph_float3 normal = face_at(around, i)->normal;
        size_t found = find_facet(facets, count, normal, trust_winding);
        if (is_unset(around, i))
            set_normal(around, i, ph_on_side_of(facets[found < count ? found : 0].blended, normal));
    }
}

void ph_find_normals(ph_normals *found, uint32_t vertex) {
    const ph_adjacency *adjacency = found->adjacency;
    const uint32_t *starts = adjacency->fan_starts + vertex;
    fan around = {adjacency, found, adjacency->fans + starts[0], starts[1] - starts[0], found->normal_count};
    if (!around.count)
        (void)keep_normal(&around, adjacency->means[vertex], PH_NORMAL_FOUND);
    else if (!take_file_normals(&around))
        shade_by_facets(&around);
}
