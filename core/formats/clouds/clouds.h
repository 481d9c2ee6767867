/* Point clouds: tables of numbers in text, PCD and LAS. */
#pragma once

#include "core/formats/import.h"

/* XYZ, PTS, CSV and the like. */
bool ph_is_xyz(ph_bytes bytes);
bool ph_read_xyz(ph_import *import, ph_bytes bytes);

bool ph_is_pcd(ph_bytes bytes);
bool ph_read_pcd(ph_import *import, ph_bytes bytes);

bool ph_read_las(ph_import *import, ph_bytes bytes);

typedef struct {
    ph_vec3 position;
    float color[3], normal[3]; /* sRGB, on the scale that ph_finish_cloud is told; below 0 if it is missing */
} ph_cloud_point;

typedef struct {
    bool has_colors, has_normals;
} ph_cloud_channels;

/* Readers gather this many points, and add them at once. */
enum { PH_CLOUD_BATCH = 128 };

bool ph_add_cloud_points(ph_builder *builder, ph_cloud_channels channels, const ph_cloud_point *points, size_t count);

/* Makes each vertex a point. `full` is as for ph_settle_colors. */
bool ph_finish_cloud(ph_builder *builder, float full);
