/* A bare Draco file: one mesh or point cloud. */
#include "core/formats/gltf/draco.h"
#include "core/formats/phong.h"
#include "core/formats/reader.h"

static bool fail_to_read(ph_import *import) {
    return ph_damaged(import, "the Draco data is damaged or cut short");
}

static bool add_positions(ph_import *import, const ph_draco *draco) {
    size_t count = draco->vertex_count;
    float *given = PH_TAKE(import, float, 3 * count);
    ph_vec3 *positions = given ? ph_build_vertices(import->builder, count) : NULL;
    if (!positions)
        return false;
    if (!ph_draco_attribute(draco, ph_draco_find(draco, PH_DRACO_POSITION).id, 3, 1, given))
        return fail_to_read(import);
    for (size_t i = 0; i < count; i++)
        positions[i] = (ph_vec3){given[3 * i], given[3 * i + 1], given[3 * i + 2]};
    return true;
}

static bool add_values(ph_import *import, const ph_draco *draco, ph_draco_meaning meaning, ph_channel channel) {
    ph_draco_found found = ph_draco_find(draco, meaning);
    if (found.width < 3)
        return true;
    float *values = ph_build_vertex_values(import->builder, channel, draco->vertex_count);
    return values &&
           (ph_draco_attribute(draco, found.id, ph_channel_width(channel), 1, values) || fail_to_read(import));
}

static bool add_geometry(ph_import *import, const ph_draco *draco) {
    ph_builder *builder = import->builder;
    if (!ph_build_allows(builder, (double)draco->vertex_count, (double)draco->triangle_count) ||
        !add_positions(import, draco) || !add_values(import, draco, PH_DRACO_NORMAL, PH_NORMALS) ||
        !add_values(import, draco, PH_DRACO_COLOR, PH_COLORS))
        return false;
    ph_drop_blank_colors(builder);
    ph_settle_colors(builder, 1);
    if (!draco->triangle_count)
        return ph_build_cloud(builder, PH_NO_MATERIAL);
    uint32_t *triangles = ph_build_triangles(builder, draco->triangle_count, PH_NO_MATERIAL);
    if (triangles)
        ph_draco_indices(draco, triangles);
    return triangles;
}

bool ph_read_drc(ph_import *import, ph_bytes bytes) {
    ph_draco draco;
    bool ok = ph_draco_decode(bytes, &draco) ? add_geometry(import, &draco)
              : draco.lacked_memory          ? ph_fail_memory(import->error)
                                             : fail_to_read(import);
    ph_draco_release(&draco);
    return ok;
}
