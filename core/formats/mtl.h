/* An OBJ's materials. They are named as it is read and filled in afterwards, so only textures in use are decoded. */
#pragma once

#include "core/formats/import.h"

typedef struct ph_mtl_use ph_mtl_use;

/* Zero is empty. */
typedef struct {
    ph_index libraries, definitions, folded_definitions, uses;
    ph_mtl_use *first_use, *last_use;
    struct ph_mtl_definition *last_definition;
    bool lacks_library;
} ph_mtl;

/* The rest of an mtllib line. */
bool ph_mtl_read(ph_import *import, ph_mtl *mtl, ph_bytes names);
/* The rest of a usemtl line. */
bool ph_mtl_use_material(ph_import *import, ph_mtl *mtl, ph_bytes name, uint32_t *material);
bool ph_mtl_finish(ph_import *import, ph_mtl *mtl);
