/* assimp's C interface. The library is large and slow to start, so it is loaded only for a file that needs it. */
#pragma once

#include "core/formats/import.h"

#include <assimp/cimport.h>
#include <assimp/material.h>
#include <assimp/scene.h>

#define PH_ASSIMP_FUNCTIONS(each)                                                                                      \
    each(aiImportFileExWithProperties) each(aiReleaseImport) each(aiGetErrorString) each(aiCreatePropertyStore)        \
        each(aiReleasePropertyStore) each(aiSetImportPropertyInteger) each(aiGetMaterialFloatArray)                    \
            each(aiGetMaterialString) each(aiGetMaterialTexture)

typedef struct {
#define PH_ASSIMP_POINTER(name) __typeof__(name) *(name);
    PH_ASSIMP_FUNCTIONS(PH_ASSIMP_POINTER)
#undef PH_ASSIMP_POINTER
    ph_import *import;
    const struct aiScene *scene;
} ph_assimp;

/* assimp reaches other files only through ph_find_file. Close it even if this fails. */
bool ph_assimp_open(ph_import *import, ph_bytes bytes, ph_assimp *assimp);
void ph_assimp_close(ph_assimp *assimp);

typedef struct {
    uint32_t number; /* in the mesh */
    bool has_maps;
} ph_assimp_material;

bool ph_assimp_read_material(const ph_assimp *assimp, unsigned index, bool has_vertex_colors,
                             ph_assimp_material *material);
