#include "core/formats/clouds/clouds.h"
#include "core/formats/phong.h"

bool ph_add_cloud_points(ph_builder *builder, ph_cloud_channels channels, const ph_cloud_point *points, size_t count) {
    if (!count)
        return true;
    ph_vec3 *positions = ph_build_vertices(builder, count);
    float *colors = NULL, *normals = NULL;
    if (!positions || (channels.has_colors && !(colors = ph_build_vertex_values(builder, PH_COLORS, count))) ||
        (channels.has_normals && !(normals = ph_build_vertex_values(builder, PH_NORMALS, count))))
        return false;
    for (size_t i = 0; i < count; i++) {
        positions[i] = points[i].position;
        if (colors)
            memcpy(colors + 4 * i, points[i].color, sizeof points->color);
        if (normals)
            memcpy(normals + 3 * i, points[i].normal, sizeof points->normal);
    }
    return true;
}

bool ph_finish_cloud(ph_builder *builder, float full) {
    ph_drop_blank_colors(builder);
    ph_settle_colors(builder, full);
    return ph_build_cloud(builder, PH_NO_MATERIAL);
}
