/* 3MF's materials extension: base materials, colours, textures, and mixtures and layers of them. */
#include "core/formats/3mf/package.h"
#include "core/formats/texture.h"

#include <ctype.h>
#include <string.h>

enum { MOST_LAYERS = 8 };

typedef enum { BASES, COLORS, TEXTURE, COORDINATES, COMPOSITES, LAYERS, KIND_COUNT } group_kind;

struct ph_3mf_group {
    group_kind kind;
    size_t first, count;                      /* of the package's properties */
    ph_channel channel;                       /* that their values are in */
    ph_map map;                               /* a texture's, or that which coordinates are for */
    uint32_t material;                        /* of coordinates, or of layers topped by them */
    const ph_3mf_group *sources[MOST_LAYERS]; /* the layers, or a composite's base materials */
    double numbers[MOST_LAYERS];              /* which of those a composite mixes */
    size_t source_count;
    bool multiplies[MOST_LAYERS]; /* whether a layer tints those below, and doesn't cover them */
};

bool ph_3mf_color(ph_bytes text, ph_color *color) {
    double channels[4] = {0, 0, 0, 1};
    size_t at = ph_bytes_open_with(text, "#"), count = 0;
    for (; count < 4 && at + 2 <= text.size && isxdigit(text.data[at]) && isxdigit(text.data[at + 1]); at += 2)
        channels[count++] =
            (double)strtol((const char[]){(char)text.data[at], (char)text.data[at + 1], '\0'}, NULL, 16) / 255;
    /* Nobody means a part to be wholly unseen. */
    if (count >= 3)
        *color = (ph_color){ph_srgb_to_linear(channels[0]), ph_srgb_to_linear(channels[1]),
                            ph_srgb_to_linear(channels[2]), channels[3] > 0 ? (float)channels[3] : 1};
    return count >= 3;
}

static const ph_3mf_group *group_of(const ph_3mf_part *part, double id) {
    uint32_t key = id >= 0 && id < PH_NONE ? (uint32_t)id : PH_NONE;
    return ph_index_find(&part->groups, ph_3mf_key(&key, 1));
}

static const ph_3mf_property *property_of(const ph_3mf *package, const ph_3mf_group *group, double index) {
    return group && index >= 0 && index < (double)group->count
               ? &package->properties.items[group->first + (size_t)index]
               : NULL;
}

static size_t read_numbers(const char **attributes, const char *name, double numbers[MOST_LAYERS]) {
    ph_text text = ph_text_open(ph_bytes_of(ph_xml_attribute(attributes, name)));
    return ph_text_numbers(&text, numbers, MOST_LAYERS);
}

static uint8_t wrap_of(const char *style) {
    return !*style || strcmp(style, "wrap") == 0 ? PH_WRAP_REPEAT
           : strcmp(style, "mirror") == 0        ? PH_WRAP_MIRROR
                                                 : PH_WRAP_CLAMP;
}

static void lay_over(uint8_t texel[4], const uint8_t unused[4], uint64_t under) {
    (void)unused;
    for (int i = 0; i < 3; i++)
        texel[i] = (uint8_t)((texel[i] * texel[3] + (under >> 8 * i & 255) * (255 - texel[3]) + 127) / 255);
    texel[3] = 255;
}

/* Where a texture is clear, the colour `under` it shows. */
static bool add_textured_material(ph_import *import, ph_map map, ph_color under, uint32_t *number) {
    *number = PH_NO_MATERIAL;
    if (map.texture == PH_NONE)
        return true;
    uint64_t packed =
        (uint64_t)(lround(255 * ph_linear_to_srgb(under.r)) | lround(255 * ph_linear_to_srgb(under.g)) << 8 |
                   lround(255 * ph_linear_to_srgb(under.b)) << 16);
    if (ph_texture_inspect(import, map.texture).alpha != PH_ALPHA_OPAQUE &&
        !ph_texture_mix(import, (ph_recipe){lay_over, map.texture, PH_NONE, packed}, &map.texture))
        return false;
    ph_material material = ph_plain_material();
    material.maps[PH_MAP_BASE] = map;
    return ph_build_material(import->builder, &material, number);
}

static void read_blend_methods(ph_3mf_group *group, const char **attributes) {
    ph_text text = ph_text_open(ph_bytes_of(ph_xml_attribute(attributes, "blendmethods")));
    for (size_t i = 1; i < MOST_LAYERS; i++)
        group->multiplies[i] = ph_word_is(ph_text_word(&text), "multiply");
}

static bool open_group(ph_3mf *package, ph_3mf_part *part, ph_3mf_group *group, const char **attributes) {
    double ids[MOST_LAYERS];
    const ph_3mf_group *texture;
    switch (group->kind) {
    case TEXTURE:
        group->map.wrap_u = wrap_of(ph_xml_attribute(attributes, "tilestyleu"));
        group->map.wrap_v = wrap_of(ph_xml_attribute(attributes, "tilestylev"));
        group->map.nearest = strcmp(ph_xml_attribute(attributes, "filter"), "nearest") == 0;
        return ph_texture_from_file(package->import, "", ph_xml_attribute(attributes, "path"), &group->map.texture);
    case COORDINATES:
        texture = group_of(part, ph_xml_index(attributes, "texid"));
        group->map = texture ? texture->map : group->map;
        group->channel = PH_UVS;
        return add_textured_material(package->import, group->map, (ph_color){1, 1, 1, 1}, &group->material);
    case COMPOSITES:
        group->sources[0] = group_of(part, ph_xml_index(attributes, "matid"));
        group->source_count = read_numbers(attributes, "matindices", group->numbers);
        return true;
    case LAYERS:
        group->source_count = read_numbers(attributes, "pids", ids);
        for (size_t i = 0; i < group->source_count; i++)
            group->sources[i] = group_of(part, ids[i]);
        read_blend_methods(group, attributes);
        return true;
    default: return true;
    }
}

static bool as_material(ph_builder *builder, ph_3mf_property *property) {
    ph_material material = ph_plain_material();
    material.base = property->color;
    material.alpha_mode = property->color.a < 1 ? PH_ALPHA_BLEND : PH_ALPHA_OPAQUE;
    return ph_build_material(builder, &material, &property->material);
}

/* A colour's alpha counts only among layers. */
static bool as_corner_color(ph_3mf *package, ph_3mf_property *property) {
    ph_builder *builder = package->import->builder;
    ph_material white = ph_plain_material();
    if (!package->white && !ph_build_material(builder, &white, &package->white))
        return false;
    property->material = package->white;
    return ph_build_value(builder, PH_COLORS,
                          (const float[]){property->color.r, property->color.g, property->color.b, 1},
                          &property->value);
}

static ph_color mix(ph_color from, ph_color to, double share) {
    float s = (float)fmin(fmax(share, 0), 1);
    return (ph_color){from.r + s * (to.r - from.r), from.g + s * (to.g - from.g), from.b + s * (to.b - from.b), 1};
}

static bool read_composite(ph_3mf *package, const ph_3mf_group *group, const char **attributes, ph_3mf_property *own) {
    double shares[MOST_LAYERS], total = 0;
    size_t count = read_numbers(attributes, "values", shares);
    for (size_t i = 0; i < PH_MIN(count, group->source_count); i++) {
        const ph_3mf_property *base = property_of(package, group->sources[0], group->numbers[i]);
        if (base && shares[i] > 0)
            own->color = mix(own->color, base->color, shares[i] / (total += shares[i]));
    }
    return as_corner_color(package, own);
}

/* Colours are laid one over another. The lowest texture goes over the first entry's colour, and ends the pile. */
static bool read_layers(ph_3mf *package, ph_3mf_group *group, const char **attributes, ph_3mf_property *own) {
    double indices[MOST_LAYERS] = {0};
    read_numbers(attributes, "pindices", indices);
    for (size_t i = 0; i < group->source_count; i++) {
        const ph_3mf_group *source = group->sources[i];
        const ph_3mf_property *layer = property_of(package, source, indices[i]);
        if (source && source->kind == COORDINATES) {
            if (i + 1 < group->source_count)
                ph_warn(package->import->builder, "layers above a texture are not drawn");
            if (group->multiplies[i] && own->color.r + own->color.g + own->color.b < 3)
                ph_warn(package->import->builder, "the colours that a texture is multiplied by are not drawn");
            group->channel = PH_UVS;
            if (!group->count && !add_textured_material(package->import, source->map, own->color, &group->material))
                return false;
            own->material = group->material;
            own->value = layer ? layer->value : PH_NONE;
            return true;
        }
        if (layer && group->multiplies[i])
            own->color = (ph_color){own->color.r * layer->color.r, own->color.g * layer->color.g,
                                    own->color.b * layer->color.b, 1};
        else if (layer)
            own->color = mix(own->color, layer->color, i ? layer->color.a : 1);
    }
    return as_corner_color(package, own);
}

static bool read_entry(ph_3mf *package, ph_3mf_group *group, const char **attributes, ph_3mf_property *own) {
    ph_builder *builder = package->import->builder;
    double u[MOST_LAYERS] = {0}, v[MOST_LAYERS] = {0};
    switch (group->kind) {
    case BASES:
        return !ph_3mf_color(ph_bytes_of(ph_xml_attribute(attributes, "displaycolor")), &own->color) ||
               as_material(builder, own);
    case COLORS:
        return !ph_3mf_color(ph_bytes_of(ph_xml_attribute(attributes, "color")), &own->color) ||
               as_corner_color(package, own);
    case COMPOSITES: return read_composite(package, group, attributes, own);
    case LAYERS: return read_layers(package, group, attributes, own);
    default:
        read_numbers(attributes, "u", u);
        read_numbers(attributes, "v", v);
        own->material = group->material;
        return ph_build_value(builder, PH_UVS, (const float[]){(float)u[0], (float)(1 - v[0])}, &own->value);
    }
}

bool ph_3mf_read_property(ph_3mf *package, ph_3mf_part *part, ph_3mf_group **group, const char *name,
                          const char **attributes) {
    static const struct {
        const char *group, *entry;
    } names[KIND_COUNT] = {[BASES] = {"basematerials", "base"},
                           [COLORS] = {"colorgroup", "color"},
                           [TEXTURE] = {"texture2d", ""},
                           [COORDINATES] = {"texture2dgroup", "tex2coord"},
                           [COMPOSITES] = {"compositematerials", "composite"},
                           [LAYERS] = {"multiproperties", "multi"}};
    if (*group && strcmp(name, names[(*group)->kind].entry) == 0) {
        ph_3mf_property property = {PH_NO_MATERIAL, PH_NONE, {1, 1, 1, 1}};
        if (!read_entry(package, *group, attributes, &property) ||
            !PH_APPEND(package->import, &package->properties, &property))
            return false;
        (*group)->count++;
        return true;
    }
    if (strstr(name, "displayproperties"))
        ph_warn(package->import->builder, "the gloss, metal and translucency of %.60s are not drawn", name);
    for (int kind = 0; kind < KIND_COUNT; kind++) {
        if (strcmp(name, names[kind].group) != 0)
            continue;
        if (!(*group = PH_TAKE(package->import, ph_3mf_group, 1)))
            return false;
        **group = (ph_3mf_group){
            .kind = kind, .first = package->properties.count, .channel = PH_COLORS, .map = ph_plain_material().maps[0]};
        uint32_t id = ph_xml_index(attributes, "id");
        return open_group(package, part, *group, attributes) &&
               ph_import_remember(package->import, &part->groups, ph_3mf_key(&id, 1), *group);
    }
    return true;
}

ph_3mf_appearance ph_3mf_appearance_of(ph_3mf *package, const ph_3mf_part *part, uint32_t id,
                                       const uint32_t indices[3]) {
    const ph_3mf_appearance none = {PH_NO_MATERIAL, {PH_NONE, PH_NONE, PH_NONE}, PH_COLORS, 0};
    if (id == PH_NONE)
        return none;
    const ph_3mf_group *group = group_of(part, id);
    ph_3mf_appearance appearance = none;
    for (int i = 2; i >= 0; i--) {
        const ph_3mf_property *property = property_of(package, group, indices[i]);
        if (!property) {
            ph_warn(package->import->builder, "some triangles name colours or materials that the file lacks");
            return none;
        }
        appearance.material = property->material;
        appearance.values[i] = property->value;
        appearance.channel = (uint8_t)group->channel;
    }
    return appearance;
}
