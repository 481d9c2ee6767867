/* A program that the build runs. It prints a ph_baked_light, which becomes part of pinhole. */
#pragma once

#include "core/base/vector.h"
#include "core/environment/builtin.h"
#include "core/environment/panorama.h"

/* The built-in environments, for a unit direction. y is up, and the default camera looks from about +z. */
ph_radiance ph_studio_radiance(ph_vec3 direction);
ph_radiance ph_outdoor_radiance(ph_vec3 direction);
ph_radiance ph_white_radiance(ph_vec3 direction);

void ph_integrate_albedos(ph_albedo_tables *tables);
