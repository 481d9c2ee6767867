/* KHR_materials_variants. A primitive that has any gets a material of its own, which a variant then replaces. */
#include "core/formats/gltf/primitive.h"
#include "core/formats/parts.h"

bool ph_gltf_read_variant_names(ph_gltf *gltf, ph_rigger *rigger) {
    const cJSON *variants = ph_member(ph_gltf_extension(gltf->root, "KHR_materials_variants"), "variants"), *variant;
    cJSON_ArrayForEach(variant, variants) {
        uint32_t *name = PH_RIG_ADD(rigger, variants, 1);
        if (!name || !ph_build_name(gltf->import->builder, ph_bytes_of(ph_member_text(variant, "name")), name))
            return false;
    }
    return true;
}

/* Its maps are made to count their sets of coordinates as the primitive does, which gains those that it lacks. */
static bool adopt(ph_builder *builder, const ph_gltf_material *other, ph_gltf_material *own, uint32_t *number) {
    ph_material copy = builder->raw.materials[other->number];
    for (ph_map *map = copy.maps; map < copy.maps + PH_COUNT(copy.maps); map++) {
        if (map->texture == PH_NONE)
            continue;
        size_t set = other->uv_sets[map->uv_set];
        for (map->uv_set = 0; map->uv_set < own->uv_set_count && own->uv_sets[map->uv_set] != set;)
            map->uv_set++;
        if (map->uv_set == PH_COUNT(own->uv_sets)) {
            ph_warn(builder, "maps on a material's third set of texture coordinates are left out");
            *map = ph_plain_material().maps[0];
        } else if (map->uv_set == own->uv_set_count) {
            own->uv_sets[own->uv_set_count++] = set;
        }
    }
    own->needs_tangents |= other->needs_tangents;
    return ph_build_material(builder, &copy, number);
}

bool ph_gltf_read_variants(ph_gltf *gltf, ph_rigger *rigger, const cJSON *primitive, bool has_vertex_colors,
                           ph_gltf_material *material) {
    ph_builder *builder = gltf->import->builder;
    const cJSON *mappings = ph_gltf_mappings(primitive), *mapping, *variant;
    const ph_gltf_material usual = *material;
    if (mappings && !adopt(builder, &usual, material, &material->number))
        return false;
    cJSON_ArrayForEach(mapping, mappings) {
        const cJSON *variants = ph_member(mapping, "variants");
        ph_gltf_material other;
        uint32_t replacement;
        if (!ph_gltf_read_material(gltf, ph_member(mapping, "material"), has_vertex_colors, &other) ||
            !adopt(builder, &other, material, &replacement))
            return false;
        cJSON_ArrayForEach(variant, variants) {
            ph_material_swap *swap = PH_RIG_ADD(rigger, swaps, 1);
            if (!swap)
                return false;
            *swap = (ph_material_swap){(uint32_t)variant->valueint, material->number, replacement};
        }
    }
    return true;
}

bool ph_gltf_scale_variants(ph_gltf *gltf, ph_rigger *rigger, const ph_mat4 *matrix, ph_stretch swaps,
                            uint32_t *material) {
    ph_builder *builder = gltf->import->builder;
    const uint32_t unscaled = *material;
    if (!ph_gltf_scale_material(gltf, matrix, material))
        return false;
    bool has_glass = *material != unscaled;
    for (size_t i = 0; i < swaps.count; i++)
        has_glass |= builder->raw.materials[ph_rig_of(rigger)->swaps.items[swaps.first + i].replacement].thickness > 0;
    if (!has_glass || !swaps.count)
        return true;
    ph_material usual = builder->raw.materials[unscaled];
    ph_material_swap *copies = *material != unscaled || ph_build_material(builder, &usual, material)
                                   ? PH_RIG_ADD(rigger, swaps, swaps.count)
                                   : NULL;
    for (size_t i = 0; copies && i < swaps.count; i++) {
        copies[i] = ph_rig_of(rigger)->swaps.items[swaps.first + i];
        copies[i].material = *material;
        if (!ph_gltf_scale_material(gltf, matrix, &copies[i].replacement))
            return false;
    }
    return copies;
}
