/* Whether a point can be seen, by exact geometry: no picture is drawn, so its size doesn't matter. */
#pragma once

#include "core/base/arena.h"
#include "core/scene/scene.h"
#include "core/view/view.h"

typedef struct ph_visibility ph_visibility;

/* In the arena; NULL if memory runs out. The projection must not be singular. The scene and the view must outlive it.
 */
ph_visibility *ph_visibility_create(const ph_scene *scene, const ph_view *view, double tolerance, ph_arena *arena);

/* Whether a triangle lies between this eye point, which is in the view volume, and the near plane. One whose plane
 * holds the point doesn't count, so a vertex is never hidden by its own faces. From any thread. */
bool ph_visibility_is_blocked(const ph_visibility *visibility, ph_vec3 point);
