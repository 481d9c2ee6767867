/* What a reader is given, and the readers that there are. */
#pragma once

#include "core/formats/builder.h"
#include "core/formats/text.h"

typedef struct {
    ph_builder *builder;
    ph_arena *arena; /* lasts as long as the load */
    ph_error *error;
} ph_import;

bool ph_is_obj(ph_bytes bytes);
bool ph_read_obj(ph_import *import, ph_bytes bytes);

/* Its length is just what its count of triangles makes it, whatever its header says. */
bool ph_is_exact_stl(ph_bytes bytes);
bool ph_is_binary_stl(ph_bytes bytes);
bool ph_read_binary_stl(ph_import *import, ph_bytes bytes);
bool ph_is_text_stl(ph_bytes bytes);
bool ph_read_text_stl(ph_import *import, ph_bytes bytes);
