/* Models placed in the world. */
#pragma once

#include "core/model/model.h"

typedef struct {
    const ph_model *model;
    ph_mat4 transform; /* object to world */
    bool has_color;
    ph_color color; /* in place of every material's base colour, base map and vertex colours */
} ph_object;

typedef struct {
    const ph_object *objects;
    size_t count;
    ph_up up;
} ph_scene;

/* The world point of the scene that lies farthest along `direction`. */
ph_vec3 ph_scene_support(const ph_scene *scene, ph_vec3 direction);
/* The least box along the world's axes. */
ph_box ph_scene_bounds(const ph_scene *scene);
/* The radius of a sphere about `centre` that holds the scene; the least one for a lone, unstretched model. */
double ph_scene_radius(const ph_scene *scene, ph_vec3 centre);
