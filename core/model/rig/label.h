/* One of a model's clips, variants or cameras, as a request names it. Zero is none. It has no padding. */
#pragma once

#include <stdint.h>

typedef struct {
    char name[120];  /* tried first; empty if only a number was given */
    uint32_t number; /* or PH_NONE */
    uint32_t is_given;
} ph_rig_label;
