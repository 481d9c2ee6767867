/* From a panorama to its light map. */
#pragma once

#include "core/environment/light_map.h"
#include "core/environment/panorama.h"

/* Fills the cells of all the levels. False if memory runs out. */
bool ph_prefilter(const ph_panorama *panorama, const uint32_t sides[PH_LIGHT_LEVELS], ph_light_cell *cells,
                  ph_worker *worker);
