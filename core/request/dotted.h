/* A dot in a JSON key nests, as it does in a query: {"camera.azimuth": 45}. */
#pragma once

#include <cjson/cJSON.h>
#include <stdbool.h>

/* Moves each such member into a word that is named by the key's first part. False if memory runs out. */
bool ph_nest_dotted_keys(cJSON *tree);
