#include "core/formats/gltf/layers.h"

#define SPECULAR "KHR_materials_specular"
#define CLEARCOAT "KHR_materials_clearcoat"
#define SHEEN "KHR_materials_sheen"
#define IRIDESCENCE "KHR_materials_iridescence"
#define ANISOTROPY "KHR_materials_anisotropy"
#define TRANSMISSION "KHR_materials_transmission"
#define VOLUME "KHR_materials_volume"

static const struct {
    const char *name, *extension;
} maps[PH_MAP_COUNT] = {
    [PH_MAP_BASE] = {"baseColorTexture", NULL},
    [PH_MAP_METAL_ROUGH] = {"metallicRoughnessTexture", NULL},
    [PH_MAP_OCCLUSION] = {"occlusionTexture", NULL},
    [PH_MAP_NORMAL] = {"normalTexture", NULL},
    [PH_MAP_EMISSIVE] = {"emissiveTexture", NULL},
    [PH_MAP_SPECULAR_COLOR] = {"specularColorTexture", SPECULAR},
    [PH_MAP_SPECULAR] = {"specularTexture", SPECULAR},
    [PH_MAP_CLEARCOAT] = {"clearcoatTexture", CLEARCOAT},
    [PH_MAP_CLEARCOAT_ROUGHNESS] = {"clearcoatRoughnessTexture", CLEARCOAT},
    [PH_MAP_CLEARCOAT_NORMAL] = {"clearcoatNormalTexture", CLEARCOAT},
    [PH_MAP_SHEEN_COLOR] = {"sheenColorTexture", SHEEN},
    [PH_MAP_SHEEN_ROUGHNESS] = {"sheenRoughnessTexture", SHEEN},
    [PH_MAP_IRIDESCENCE] = {"iridescenceTexture", IRIDESCENCE},
    [PH_MAP_FILM_THICKNESS] = {"iridescenceThicknessTexture", IRIDESCENCE},
    [PH_MAP_ANISOTROPY] = {"anisotropyTexture", ANISOTROPY},
    [PH_MAP_TRANSMISSION] = {"transmissionTexture", TRANSMISSION},
    [PH_MAP_THICKNESS] = {"thicknessTexture", VOLUME},
};

#define AT(member) offsetof(ph_material, member)

static const struct {
    const char *extension, *name;
    size_t offset, count;
    double fallback, least, most;
} factors[] = {
    {"KHR_materials_ior", "ior", AT(ior), 1, PH_DIELECTRIC_IOR, 0, 1e6},
    {SPECULAR, "specularFactor", AT(specular), 1, 1, 0, 1},
    {SPECULAR, "specularColorFactor", AT(specular_color), 3, 1, 0, 1e6},
    {CLEARCOAT, "clearcoatFactor", AT(clearcoat), 1, 0, 0, 1},
    {CLEARCOAT, "clearcoatRoughnessFactor", AT(clearcoat_roughness), 1, 0, 0, 1},
    {SHEEN, "sheenColorFactor", AT(sheen_color), 3, 0, 0, 1},
    {SHEEN, "sheenRoughnessFactor", AT(sheen_roughness), 1, 0, 0, 1},
    {IRIDESCENCE, "iridescenceFactor", AT(iridescence), 1, 0, 0, 1},
    {IRIDESCENCE, "iridescenceIor", AT(film_ior), 1, 1.3, 1, 100},
    {IRIDESCENCE, "iridescenceThicknessMinimum", AT(film_thickness[0]), 1, 100, 0, 1e6},
    {IRIDESCENCE, "iridescenceThicknessMaximum", AT(film_thickness[1]), 1, 400, 0, 1e6},
    {ANISOTROPY, "anisotropyStrength", AT(anisotropy), 1, 0, 0, 1},
    {TRANSMISSION, "transmissionFactor", AT(transmission), 1, 0, 0, 1},
    {VOLUME, "thicknessFactor", AT(thickness), 1, 0, 0, 1e18},
    {"KHR_materials_dispersion", "dispersion", AT(dispersion), 1, 0, 0, 1e3},
};

const cJSON *ph_gltf_find_map(const cJSON *json, ph_map_kind kind) {
    const cJSON *owner = maps[kind].extension ? ph_gltf_extension(json, maps[kind].extension)
                         : kind == PH_MAP_BASE || kind == PH_MAP_METAL_ROUGH ? ph_member(json, "pbrMetallicRoughness")
                                                                             : json;
    return ph_member(owner, maps[kind].name);
}

/* Beer's law: white light has the attenuation colour after that distance. */
static void read_absorption(const cJSON *volume, ph_material *material) {
    double color[3] = {1, 1, 1}, distance = ph_member_number(volume, "attenuationDistance", 0);
    ph_member_numbers(volume, "attenuationColor", color, 3);
    for (int i = 0; i < 3 && distance > 0; i++)
        material->absorption[i] = (float)fmin(log2(1 / PH_CLAMP(color[i], 1e-30, 1)) / distance, 1e18);
}

void ph_gltf_read_layers(const cJSON *json, ph_material *material) {
    for (size_t i = 0; i < PH_COUNT(factors); i++) {
        const cJSON *extension = ph_gltf_extension(json, factors[i].extension);
        double value = ph_member_number(extension, factors[i].name, factors[i].fallback);
        double values[3] = {value, value, value};
        ph_member_numbers(extension, factors[i].name, values, factors[i].count);
        float *out = (float *)((char *)material + factors[i].offset);
        for (size_t k = 0; k < factors[i].count; k++)
            out[k] = (float)PH_CLAMP(values[k], factors[i].least, factors[i].most);
    }
    double scale = ph_member_number(ph_gltf_find_map(json, PH_MAP_CLEARCOAT_NORMAL), "scale", 1);
    material->clearcoat_normal_scale = (float)PH_CLAMP(scale, -1e6, 1e6);
    double angle = ph_member_number(ph_gltf_extension(json, ANISOTROPY), "anisotropyRotation", 0);
    material->anisotropy_direction[0] = (float)cos(isfinite(angle) ? angle : 0);
    material->anisotropy_direction[1] = (float)sin(isfinite(angle) ? angle : 0);
    read_absorption(ph_gltf_extension(json, VOLUME), material);
}
