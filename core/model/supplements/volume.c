#include "core/model/supplements/volume.h"

#include "core/model/adjacency.h"

enum { POSITION_WORDS = sizeof(ph_vec3) / sizeof(uint32_t) };

bool ph_surface_start(ph_surface *surface, size_t most_faces, ph_arena *arena) {
    *surface = (ph_surface){{arena, .words = POSITION_WORDS}, .corners = PH_NEW(arena, uint32_t, 3 * most_faces)};
    return surface->corners && ph_weld_reserve(&surface->vertices, most_faces * 2 / 3);
}

bool ph_surface_add(ph_surface *surface, const ph_vec3 corners[3]) {
    uint32_t *face = surface->corners + 3 * surface->face_count;
    if (!ph_weld_reserve(&surface->vertices, 3))
        return false;
    for (int k = 0; k < 3; k++) {
        ph_vec3 position = ph_vec3_add(corners[k], (ph_vec3){0}); /* makes −0 into 0 */
        face[k] = ph_weld_number(&surface->vertices, &position, POSITION_WORDS);
    }
    surface->face_count += face[0] != face[1] && face[1] != face[2] && face[2] != face[0];
    return true;
}

typedef struct {
    uint32_t count, first_corner, last_corner;
    int32_t balance; /* how many more faces run it one way than the other */
} edge_use;

static edge_use *list_edges(const ph_surface *surface, size_t *count) {
    ph_weld pairs = {surface->vertices.arena, .words = 2};
    edge_use *edges = PH_NEW(pairs.arena, edge_use, 3 * surface->face_count);
    if (!edges || !ph_weld_reserve(&pairs, surface->face_count * 3 / 2 + 1))
        return NULL;
    for (uint32_t corner = 0; corner < 3 * surface->face_count; corner++) {
        uint32_t from = surface->corners[corner], to = surface->corners[ph_next_corner(corner)], known = pairs.count;
        if (!ph_weld_reserve(&pairs, 1))
            return NULL;
        edge_use *edge = &edges[ph_weld_pair(&pairs, PH_MIN(from, to), PH_MAX(from, to))];
        if (pairs.count > known)
            *edge = (edge_use){.first_corner = corner};
        edge->count++;
        edge->last_corner = corner;
        edge->balance += from < to ? 1 : -1;
    }
    *count = pairs.count;
    return edges;
}

/* Union and find, in which each face knows whether it is wound against its parent. */
typedef struct {
    uint32_t parent;
    bool is_turned;
    int32_t votes; /* at a root: how many more faces are wound as it is than against it */
} winding;

static uint32_t find_root(winding *faces, uint32_t face, bool *is_turned) {
    for (*is_turned = false; faces[face].parent != face; face = faces[face].parent) {
        const winding *parent = &faces[faces[face].parent];
        faces[face].is_turned ^= parent->is_turned;
        faces[face].parent = parent->parent;
        *is_turned ^= faces[face].is_turned;
    }
    return face;
}

/* Winds each shell as most of its faces are. */
static bool orient(ph_surface *surface, const edge_use *edges, size_t edge_count) {
    winding *faces = PH_NEW(surface->vertices.arena, winding, surface->face_count);
    if (!faces)
        return false;
    for (uint32_t face = 0; face < surface->face_count; face++)
        faces[face] = (winding){.parent = face};
    bool turned[2];
    for (const edge_use *edge = edges; edge < edges + edge_count; edge++) {
        uint32_t a = find_root(faces, edge->first_corner / 3, &turned[0]),
                 b = find_root(faces, edge->last_corner / 3, &turned[1]);
        if (edge->count == 2 && a != b)
            faces[b] = (winding){a, .is_turned = turned[0] ^ turned[1] ^ (edge->balance != 0)};
    }
    for (uint32_t face = 0; face < surface->face_count; face++) {
        uint32_t root = find_root(faces, face, turned);
        faces[root].votes += turned[0] ? -1 : 1;
    }
    for (uint32_t face = 0, *corners = surface->corners; face < surface->face_count; face++, corners += 3) {
        uint32_t root = find_root(faces, face, turned), second = corners[1];
        if (turned[0] != (faces[root].votes < 0)) {
            corners[1] = corners[2];
            corners[2] = second;
        }
    }
    return true;
}

static ph_vec3 position_of(const ph_surface *surface, uint32_t vertex) {
    ph_vec3 position;
    memcpy(&position, surface->vertices.keys + (size_t)vertex * POSITION_WORDS, sizeof position);
    return position;
}

/* By the divergence theorem, about a vertex, so that a model far from the origin loses no digits. `gross` takes every
 * face as adding to it. */
static double signed_volume(const ph_surface *surface, double *gross) {
    ph_vec3 origin = position_of(surface, 0), p[3];
    double sum = *gross = 0;
    for (size_t face = 0; face < surface->face_count; face++) {
        for (size_t k = 0; k < 3; k++)
            p[k] = ph_vec3_sub(position_of(surface, surface->corners[3 * face + k]), origin);
        double cone = ph_vec3_dot(p[0], ph_vec3_cross(p[1], p[2]));
        sum += cone;
        *gross += fabs(cone) / 6;
    }
    return sum / 6;
}

bool ph_surface_volume(ph_surface *surface, double *volume) {
    size_t count = 0;
    const edge_use *edges = list_edges(surface, &count);
    bool is_closed = count > 0, is_balanced = true;
    for (size_t i = 0; edges && i < count; i++) {
        is_closed &= edges[i].count % 2 == 0;
        is_balanced &= edges[i].balance == 0;
    }
    if (!edges || (is_closed && !is_balanced && !orient(surface, edges, count)))
        return false;
    /* Faces that are written once for each side pair up at every edge, and yet enclose nothing. */
    double gross = 0, net = is_closed ? fabs(signed_volume(surface, &gross)) : 0;
    *volume = net > 1e-12 * gross ? net : NAN;
    return true;
}
