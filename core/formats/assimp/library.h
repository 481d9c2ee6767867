/* assimp's C interface. The library is large and slow to start, so it is loaded only for a file that needs it. */
#pragma once

#include "core/formats/import.h"

#include <assimp/cimport.h>
#include <assimp/material.h>
#include <assimp/scene.h>
#include <string.h>

#define PH_ASSIMP_FUNCTIONS(each)                                                                                      \
    each(aiImportFileExWithProperties) each(aiReleaseImport) each(aiGetErrorString) each(aiCreatePropertyStore)        \
        each(aiReleasePropertyStore) each(aiSetImportPropertyInteger) each(aiGetMaterialFloatArray)                    \
            each(aiGetMaterialString) each(aiGetMaterialTexture) each(aiApplyPostProcessing) each(aiAttachLogStream)   \
                each(aiDetachLogStream) each(aiDecomposeMatrix)

typedef struct {
#define PH_ASSIMP_POINTER(name) __typeof__(name) *(name);
    PH_ASSIMP_FUNCTIONS(PH_ASSIMP_POINTER)
#undef PH_ASSIMP_POINTER
    ph_import *import;
    const struct aiScene *scene;
    bool has_holes;    /* marked as mend.h says */
    bool has_one_clip; /* COLLADA that defines no clips plays all of its animations at once */
} ph_assimp;

static inline bool ph_assimp_reads(const ph_assimp *assimp, const char *format) {
    return strcmp(assimp->import->builder->raw.format, format) == 0;
}

static inline ph_vec3 ph_assimp_vec3(struct aiVector3D v) {
    return (ph_vec3){v.x, v.y, v.z};
}

static inline ph_mat4 ph_assimp_matrix(const struct aiMatrix4x4 *m) {
    return (ph_mat4){
        {{m->a1, m->a2, m->a3, m->a4}, {m->b1, m->b2, m->b3, m->b4}, {m->c1, m->c2, m->c3, m->c4}, {0, 0, 0, 1}}};
}

static inline ph_bytes ph_assimp_text(const struct aiString *text) {
    return (ph_bytes){(const uint8_t *)text->data, PH_MIN(text->length, sizeof text->data)};
}

/* assimp reaches other files only through ph_find_file. Close it even if this fails. */
bool ph_assimp_open(ph_import *import, ph_bytes bytes, ph_assimp *assimp);
void ph_assimp_close(ph_assimp *assimp);

typedef struct {
    uint32_t number;     /* in the model */
    unsigned uv_sets[2]; /* assimp's numbers of those that its maps use */
    size_t uv_set_count;
} ph_assimp_material;

/* What the mesh that it is for has. */
enum { PH_WITH_COLORS = 1, PH_WITH_UVS = 2, PH_ASSIMP_USES = 4 };

bool ph_assimp_read_material(const ph_assimp *assimp, unsigned index, unsigned use, ph_assimp_material *material);

/* Whether some texture is projected onto its surface, with no coordinates. */
bool ph_assimp_has_projections(const struct aiScene *scene);
