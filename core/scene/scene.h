/* Models placed in the world. A request has objects; what is drawn is the instances of their meshes. */
#pragma once

#include "core/model/supplements/supplements.h"

typedef struct {
    enum { PH_COLORS_OWN, PH_COLORS_ONE, PH_COLORS_BY_PART } kind;
    ph_color color; /* the one */
} ph_coloring;

typedef struct ph_object ph_object;

typedef struct {
    const ph_mesh *mesh;        /* never empty */
    const ph_mesh_edges *edges; /* NULL unless the scene was built with them */
    const ph_object *object;
    ph_mat4 transform;       /* from the mesh's coordinates to the world */
    uint32_t part;           /* within its model; PH_NONE for a merged mesh of several */
    uint32_t first_triangle; /* the model's number for the mesh's triangle 0 */
    bool has_color;
    ph_color color; /* in place of every material's base colour, base map and vertex colours */

    /* For fitting a view. */
    bool is_framed;
    ph_vec3 centre; /* of a sphere that holds it, in the world */
    double radius;
} ph_instance;

struct ph_object {
    /* What was asked for. */
    const ph_model *model;
    ph_mat4 transform; /* object to world */
    ph_coloring coloring;
    const bool *is_hidden; /* of each part; NULL if none is */
    double explode;

    /* From ph_scene_build. Parts and triangles are numbered through the scene. */
    uint32_t number, first_part, first_triangle;
    const ph_instance *instances;
    size_t instance_count;
    const ph_extent *extent; /* of what is framed; NULL if some parts are hidden or moved */
    const ph_box *frame;     /* in the model's coordinates: what lies outside is not framed; NULL if all is */
};

typedef struct {
    ph_object *objects;
    size_t count;
    ph_up up;
    bool has_edges, frames_strays;

    /* From ph_scene_build. */
    const ph_instance *instances; /* object after object */
    size_t instance_count;        /* 0 if every part is hidden, and then views are fitted as if none were */
} ph_scene;

/* The bits of the supplements that a model needs, to be in a scene. `is_taken_apart` if any part may be hidden or
 * moved. */
unsigned ph_scene_needs(const ph_model *model, bool is_taken_apart, ph_coloring coloring, bool has_edges);
/* The most instances that an object comes to, given those bits. */
size_t ph_most_instances(const ph_model *model, unsigned needs);
/* The models must have those supplements. False if memory runs out. */
bool ph_scene_build(ph_scene *scene, ph_arena *arena);

/* How far `explode` moves a part, in the model's coordinates. */
ph_vec3 ph_part_offset(const ph_object *object, uint32_t part);

/* The object that has the scene's part of this number. */
const ph_object *ph_scene_object_of_part(const ph_scene *scene, uint32_t part);

/* From local coordinates to the world. */
static inline ph_mat4 ph_instance_matrix(const ph_instance *instance) {
    return ph_mat4_mul(instance->transform, ph_mesh_local_matrix(instance->mesh));
}

/* The end of the instances that a view is fitted to. There is at least one. */
static inline const ph_instance *ph_scene_framed_end(const ph_scene *scene) {
    const ph_object *last = &scene->objects[scene->count - 1];
    return last->instances + last->instance_count;
}

/* The rest is about what is framed. The world point that lies farthest along `direction`: */
ph_vec3 ph_scene_support(const ph_scene *scene, ph_vec3 direction);
/* The least box along the world's axes. */
ph_box ph_scene_bounds(const ph_scene *scene);
/* The radius of a sphere about `centre` that holds the scene; the least one for a lone, whole, unstretched model. */
double ph_scene_radius(const ph_scene *scene, ph_vec3 centre);
/* The same of an extent under a transform. */
double ph_extent_radius(const ph_extent *extent, const ph_mat4 *transform, ph_vec3 centre);
