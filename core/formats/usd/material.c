/* Bindings, and networks of UsdPreviewSurface, UsdUVTexture, UsdTransform2d and primvar readers. */
#include "core/formats/texture.h"
#include "core/formats/usd/gprim.h"

enum { LONGEST_CHAIN = 32, RED = 0, GREEN, BLUE, ALPHA, FIXED_ONE = 4096 };

/* Where an input leads: to a shader's output, or to a value. */
typedef struct {
    const ph_usd_prim *shader;
    const char *output;
    const ph_usd_value *value;
    const ph_usd_layer *layer; /* of the value */
} input_source;

/* An input of the surface: a texel or 1, times `scale`, plus `bias`. */
typedef struct {
    ph_map map;
    int channel;
    double scale[4], bias[4];
} surface_input;

typedef struct {
    ph_usd_stage *stage;
    const ph_usd_prim *surface;
    ph_usd_look *look;
} look_maker;

/* Through the inputs of materials and the outputs of node graphs. The outermost value holds. */
static input_source follow(const ph_usd_prim *prim, const char *name) {
    input_source source = {0};
    for (int step = 0; prim && step < LONGEST_CHAIN; step++) {
        if (step && ph_usd_is(prim, "shader") && ph_bytes_open_with(ph_bytes_of(name), ".outputs:")) {
            source.shader = prim;
            source.output = name + strlen(".outputs:");
            break;
        }
        const ph_usd_layer *layer = NULL;
        const ph_usd_value *value = ph_usd_attribute_from(prim, name, &layer);
        source = value ? (input_source){.value = value, .layer = layer} : source;
        size_t count;
        const ph_usd_target *targets = ph_usd_targets(prim, name, &count);
        prim = count ? targets->prim : NULL;
        name = count ? targets->property : "";
    }
    return source;
}

static const char *id_of(const ph_usd_prim *shader) {
    return ph_usd_text_or(ph_usd_attribute(shader, ".info:id"), shader ? shader->name : "");
}

/* MaterialX has the same shaders, with such names as ND_UsdUVTexture. */
static bool is_shader(const ph_usd_prim *shader, const char *kind) {
    return strstr(id_of(shader), kind);
}

static double number_of(const ph_usd_prim *shader, const char *name, size_t n, double fallback) {
    const ph_usd_value *value = follow(shader, name).value;
    return value ? ph_number_or(value->numbers, n, fallback) : fallback;
}

static const char *text_of(const ph_usd_prim *shader, const char *name, const char *fallback) {
    return ph_usd_text_or(follow(shader, name).value, fallback);
}

/* Black outside the picture is drawn as its edge. */
static uint8_t wrap_of(const ph_usd_prim *texture, const char *name) {
    ph_bytes wrap = ph_bytes_of(text_of(texture, name, "repeat"));
    return ph_word_among(wrap, "clamp black") ? PH_WRAP_CLAMP
           : ph_word_is(wrap, "mirror")       ? PH_WRAP_MIRROR
                                              : PH_WRAP_REPEAT;
}

/* Gives the name of the primvar that the coordinates come from. */
static const char *read_placement(const ph_usd_prim *texture, ph_map *map) {
    const ph_usd_prim *source = follow(texture, ".inputs:st").shader;
    ph_mat4 matrix = ph_mat4_identity();
    for (int step = 0; step < LONGEST_CHAIN && is_shader(source, "UsdTransform2d"); step++) {
        ph_vec3 shift = {number_of(source, ".inputs:translation", 0, 0), number_of(source, ".inputs:translation", 1, 0),
                         0};
        ph_vec3 scale = {number_of(source, ".inputs:scale", 0, 1), number_of(source, ".inputs:scale", 1, 1), 1};
        double degrees = number_of(source, ".inputs:rotation", 0, 0);
        ph_mat4 turn = ph_mat4_rotation(isfinite(degrees) ? degrees : 0, (ph_vec3){0, 0, 1});
        matrix =
            ph_mat4_mul(ph_mat4_mul(matrix, ph_mat4_translation(shift)), ph_mat4_mul(turn, ph_mat4_scaling(scale)));
        source = follow(source, ".inputs:in").shader;
    }
    ph_transform_map(map, &matrix);
    map->wrap_u = wrap_of(texture, ".inputs:wrapS");
    map->wrap_v = wrap_of(texture, ".inputs:wrapT");
    return text_of(source, ".inputs:varname", "st");
}

static void read_texture(look_maker *maker, input_source source, surface_input *input) {
    ph_import *import = maker->stage->import;
    input_source file = follow(source.shader, ".inputs:file");
    const char *name = ph_usd_text_or(file.value, ""), *primvar = read_placement(source.shader, &input->map);
    if (!*name || maker->stage->has_failed)
        return;
    if (maker->look->uv_primvar && strcmp(primvar, maker->look->uv_primvar) != 0) {
        ph_warn(import->builder, "the texture %.200s is left out, as it has a second set of coordinates", name);
        return;
    }
    ph_container *around = import->container;
    import->container = file.layer->container;
    maker->stage->has_failed = !ph_texture_from_file(import, file.layer->path, name, &input->map.texture);
    import->container = around;
    if (input->map.texture == PH_NONE)
        return;
    maker->look->uv_primvar = primvar;
    const char *letter = *source.output && !source.output[1] ? strchr("rgba", *source.output) : NULL;
    input->channel = letter ? ALPHA + 1 - (int)strlen(letter) : RED;
    for (size_t i = 0; i < 4; i++) {
        input->scale[i] = number_of(source.shader, ".inputs:scale", i, 1);
        input->bias[i] = number_of(source.shader, ".inputs:bias", i, 0);
    }
}

static surface_input read_input(look_maker *maker, const char *name, double usual) {
    input_source source = follow(maker->surface, name);
    surface_input input = {.map = ph_plain_material().maps[0]};
    for (size_t i = 0; i < 4; i++)
        input.scale[i] =
            source.value ? ph_number_or(source.value->numbers, i, ph_usd_number_or(source.value, usual)) : usual;
    if (is_shader(source.shader, "UsdUVTexture")) {
        read_texture(maker, source, &input);
    } else if (is_shader(source.shader, "UsdPrimvarReader") && strcmp(name, ".inputs:diffuseColor") == 0) {
        maker->look->color_primvar = text_of(source.shader, ".inputs:varname", "displayColor");
        input.scale[RED] = input.scale[GREEN] = input.scale[BLUE] = 1;
    } else if (source.shader && strcmp(text_of(source.shader, ".inputs:varname", ""), "displayOpacity") != 0) {
        ph_warn(maker->stage->import->builder, "a %.100s shader that gives a surface's %s is left out",
                id_of(source.shader), name + strlen(".inputs:"));
    }
    return input;
}

typedef struct {
    int16_t from, to, scale, bias; /* the last two out of FIXED_ONE */
} channel_copy;

static void copy_channel(uint8_t texel[4], const uint8_t second[4], uint64_t setting) {
    channel_copy copy;
    memcpy(&copy, &setting, sizeof copy);
    int level = (second[copy.from] * copy.scale + 255 * copy.bias + FIXED_ONE / 2) / FIXED_ONE;
    texel[copy.to] = (uint8_t)PH_CLAMP(level, 0, 255);
}

static int16_t fixed(double number) {
    return (int16_t)lround(fmin(fmax(number, -7), 7) * FIXED_ONE);
}

/* Puts a textured input into one channel of a map. Returns the factor that goes with that channel. With `may_share`,
 * the input's picture may serve as it is. */
static float merge(look_maker *maker, const surface_input *input, int channel, bool may_share, ph_map *map) {
    double scale = input->scale[input->channel], bias = input->bias[input->channel];
    if (input->map.texture == PH_NONE || maker->stage->has_failed)
        return (float)scale;
    uint32_t first = map->texture;
    *map = first == PH_NONE ? input->map : *map;
    if (may_share && map->texture == input->map.texture && input->channel == channel && bias == 0 && scale <= 1)
        return (float)scale;
    channel_copy copy = {(int16_t)input->channel, (int16_t)channel, fixed(scale), fixed(bias)};
    ph_recipe recipe = {copy_channel, first, input->map.texture, ph_u64_at((const uint8_t *)&copy)};
    maker->stage->has_failed = !ph_texture_mix(maker->stage->import, recipe, &map->texture);
    return 1;
}

static void read_color(look_maker *maker, const char *name, double usual, float color[3], ph_map *map) {
    surface_input input = read_input(maker, name, usual);
    *map = input.map;
    for (int i = 0; i < 3; i++) {
        color[i] = (float)(input.scale[i] + input.bias[i]);
        if (input.bias[i] != 0)
            ph_warn(maker->stage->import->builder, "the bias of a colour texture is drawn as a tint");
    }
}

static void read_opacity(look_maker *maker, ph_material *material) {
    surface_input opacity = read_input(maker, ".inputs:opacity", 1);
    material->base.a =
        merge(maker, &opacity, ALPHA, material->maps[PH_MAP_BASE].texture != PH_NONE, &material->maps[PH_MAP_BASE]);
    double threshold = number_of(maker->surface, ".inputs:opacityThreshold", 0, 0);
    bool is_clear =
        material->base.a < 1 ||
        (opacity.map.texture != PH_NONE && !maker->stage->has_failed &&
         ph_texture_inspect(maker->stage->import, material->maps[PH_MAP_BASE].texture).alpha != PH_ALPHA_OPAQUE);
    material->alpha_mode = threshold > 0 ? PH_ALPHA_MASK : is_clear ? PH_ALPHA_BLEND : PH_ALPHA_OPAQUE;
    material->alpha_cutoff = threshold > 0 ? (float)threshold : material->alpha_cutoff;
}

static void read_finish(look_maker *maker, ph_material *material) {
    ph_map *both = &material->maps[PH_MAP_METAL_ROUGH];
    bool is_specular = number_of(maker->surface, ".inputs:useSpecularWorkflow", 0, 0) != 0;
    surface_input roughness = read_input(maker, ".inputs:roughness", 0.5);
    surface_input metallic = read_input(maker, is_specular ? "" : ".inputs:metallic", 0);
    /* A picture is used as it is only if it has both, since each would scale the other's constant. */
    bool is_one = roughness.map.texture == metallic.map.texture;
    material->roughness = merge(maker, &roughness, GREEN, is_one, both);
    material->metallic = merge(maker, &metallic, BLUE, is_one, both);
    surface_input occlusion = read_input(maker, ".inputs:occlusion", 1);
    merge(maker, &occlusion, RED, true, &material->maps[PH_MAP_OCCLUSION]);
    surface_input normal = read_input(maker, ".inputs:normal", 0);
    material->maps[PH_MAP_NORMAL] = normal.map;
    if (normal.scale[GREEN] * normal.scale[RED] < 0)
        merge(maker, &(surface_input){normal.map, GREEN, {0, -1}, {0, 1}}, GREEN, false,
              &material->maps[PH_MAP_NORMAL]);
}

static void read_surface(look_maker *maker) {
    ph_material *material = &maker->look->material;
    float base[3];
    *material = ph_plain_material();
    read_color(maker, ".inputs:diffuseColor", 0.18, base, &material->maps[PH_MAP_BASE]);
    material->base = (ph_color){base[0], base[1], base[2], 1};
    /* In place of a missing texture, the renderer's own colour shows the shape better than the schema's dark grey. */
    input_source diffuse = follow(maker->surface, ".inputs:diffuseColor");
    material->neutral = diffuse.shader && !diffuse.value && !maker->look->color_primvar &&
                        material->maps[PH_MAP_BASE].texture == PH_NONE;
    read_color(maker, ".inputs:emissiveColor", 0, material->emissive, &material->maps[PH_MAP_EMISSIVE]);
    read_opacity(maker, material);
    read_finish(maker, material);
    if (follow(maker->surface, ".inputs:displacement").shader)
        ph_warn(maker->stage->import->builder, "displacement is not drawn");
    maker->look->is_given = true;
}

static const ph_usd_look *read_material(ph_usd_prim *material) {
    static const char *const outputs[] = {".outputs:surface", ".outputs:mtlx:surface", ".outputs:mdl:surface",
                                          ".outputs:ri:surface"};
    look_maker maker = {material->stage, NULL, PH_STAGE_TAKE(material->stage, ph_usd_look, 1)};
    for (size_t i = 0; i < PH_COUNT(outputs) && !is_shader(maker.surface, "UsdPreviewSurface"); i++) {
        const ph_usd_prim *shader = follow(material, outputs[i]).shader;
        maker.surface = shader ? shader : maker.surface;
    }
    if (maker.look && is_shader(maker.surface, "UsdPreviewSurface"))
        read_surface(&maker);
    else if (maker.surface)
        ph_warn(material->stage->import->builder, "%.100s shaders are not drawn; UsdPreviewSurface is",
                id_of(maker.surface));
    return maker.look;
}

/* The nearest binding holds, unless one further up says that it is the stronger. */
static const ph_usd_target *find_binding(const ph_usd_prim *prim, const char *name) {
    const ph_usd_target *found = NULL;
    for (; prim; prim = prim->parent) {
        const char *strength = ph_usd_text_or(ph_usd_metadata(prim, name, PH_USD_BINDING_STRENGTH), "");
        size_t count = 0;
        const ph_usd_target *targets =
            !found || strcmp(strength, "strongerThanDescendants") == 0 ? ph_usd_targets(prim, name, &count) : NULL;
        found = count ? targets : found;
    }
    return found;
}

const ph_usd_look *ph_usd_look_of(ph_usd_prim *prim) {
    static const char *const names[] = {".material:binding:preview", ".material:binding", ".material:binding:full"};
    static const ph_usd_look none;
    const ph_usd_target *binding = NULL;
    for (size_t i = 0; i < PH_COUNT(names) && !binding; i++)
        binding = find_binding(prim, names[i]);
    if (binding && !binding->prim)
        ph_warn(prim->stage->import->builder, "the material %.200s is not in the file", binding->path);
    if (!binding || !binding->prim)
        return &none;
    if (!binding->prim->look)
        binding->prim->look = read_material(binding->prim);
    return binding->prim->look && !prim->stage->has_failed ? binding->prim->look : &none;
}
