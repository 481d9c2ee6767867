/* The table that embed.sh generates. */
#pragma once

#include "core/base/common.h"

typedef struct {
    const char *path; /* with its leading slash; NULL ends the table */
    const char *content_type;
    ph_bytes bytes;
} ph_web_file;

extern const ph_web_file ph_web_files[];
