/* The readers, each with the test that tells its format from the content. */
#pragma once

#include "core/formats/import.h"

bool ph_is_obj(ph_bytes bytes);
bool ph_read_obj(ph_import *import, ph_bytes bytes);

/* Its length is just what its count of triangles makes it, whatever its header says. */
bool ph_is_exact_stl(ph_bytes bytes);
bool ph_is_binary_stl(ph_bytes bytes);
bool ph_read_binary_stl(ph_import *import, ph_bytes bytes);
bool ph_is_text_stl(ph_bytes bytes);
bool ph_read_text_stl(ph_import *import, ph_bytes bytes);

bool ph_is_ply(ph_bytes bytes);
bool ph_read_ply(ph_import *import, ph_bytes bytes);

bool ph_is_off(ph_bytes bytes);
bool ph_read_off(ph_import *import, ph_bytes bytes);

bool ph_is_gltf(ph_bytes bytes);
bool ph_is_first_gltf(ph_bytes bytes);
bool ph_read_gltf(ph_import *import, ph_bytes bytes);
bool ph_read_glb(ph_import *import, ph_bytes bytes);

bool ph_is_dxf(ph_bytes bytes);
bool ph_read_dxf(ph_import *import, ph_bytes bytes);
/* For the names in old DXF files. It must come before giving up the right to open files. */
void ph_preload_code_pages(void);

bool ph_read_drc(ph_import *import, ph_bytes bytes);

bool ph_is_vrml(ph_bytes bytes);
bool ph_is_classic_x3d(ph_bytes bytes);
/* Those two, and X3D's XML. */
bool ph_read_x3d(ph_import *import, ph_bytes bytes);

bool ph_read_amf(ph_import *import, ph_bytes bytes);

bool ph_is_usda(ph_bytes bytes);
/* Text or binary. */
bool ph_read_usd(ph_import *import, ph_bytes bytes);
/* A USDZ, or a zipped folder of layers. It is the import's container. */
bool ph_is_usd_package(const ph_container *container);
bool ph_read_usd_package(ph_import *import);

/* The package is the import's container. */
bool ph_is_3mf(const ph_container *container);
bool ph_read_3mf(ph_import *import);

/* In the format that the mesh already names. */
bool ph_read_with_assimp(ph_import *import, ph_bytes bytes);
