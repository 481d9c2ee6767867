/* Materials and textures. */
#include "core/formats/base64.h"
#include "core/formats/files.h"
#include "core/formats/phong.h"
#include "core/formats/texture.h"
#include "core/formats/x3d/shape.h"

/* The first url that leads anywhere; or else the first, for the warning. */
static bool read_image(ph_import *import, const ph_x3d_node *texture, uint32_t *number) {
    const ph_x3d_field *urls = ph_x3d_field_of(texture, "url");
    for (size_t i = 0; urls && i < urls->string_count; i++) {
        ph_file file;
        if (strncasecmp(urls->strings[i], "data:", 5) == 0)
            return ph_decode_data_uri(import, urls->strings[i], &file.bytes)
                       ? ph_texture_from_bytes(import, file.bytes, "in a data: URI", number)
                       : ph_import_forgive(import, "a texture");
        if (!ph_find_file(import, texture->file->path, urls->strings[i], &file))
            return false;
        if (file.path)
            return ph_texture_from_bytes(import, file.bytes, file.path, number);
    }
    return !urls || !urls->string_count || !*urls->strings[0] ||
           ph_texture_from_file(import, texture->file->path, urls->strings[0], number);
}

/* A width, a height and a count of channels, and then a number for each texel, bottom row first. */
static bool read_pixels(ph_import *import, const ph_x3d_node *texture, uint32_t *number) {
    ph_numbers image = ph_x3d_numbers(texture, "image");
    double width = ph_number_or(image, 0, 0), height = ph_number_or(image, 1, 0), depth = ph_number_or(image, 2, 0);
    if (!(width >= 1 && height >= 1 && depth >= 1 && depth <= 4 && width * height + 3 <= (double)image.count) ||
        fmax(width, height) > import->source->limits.texture_side) {
        if (width != 0)
            ph_warn(import->builder,
                    "a PixelTexture is left out, as it is damaged or larger than --max-texture allows");
        return true;
    }
    size_t columns = (size_t)width, rows = (size_t)height;
    if (!ph_import_spend(import, 4 * columns * rows))
        return false;
    ph_bitmap bitmap = {(uint32_t)columns, (uint32_t)rows, malloc(4 * columns * rows)};
    if (!bitmap.rgba)
        return ph_fail_memory(import->error);
    for (size_t i = 0; i < columns * rows; i++) {
        double given = image.at[3 + (rows - 1 - i / columns) * columns + i % columns];
        uint32_t bits = fabs(given) <= UINT32_MAX ? (uint32_t)(int64_t)given : 0;
        bits = (int)depth % 2 ? bits << 8 | 255 : bits;
        for (int channel = 0; channel < 4; channel++)
            bitmap.rgba[4 * i + channel] = (uint8_t)(bits >> 8 * (depth < 3 ? channel < 3 : 3 - channel));
    }
    return ph_build_texture(import->builder, bitmap, number);
}

static ph_mat4 texture_matrix(const ph_x3d_node *transform) {
    ph_vec3 centre = ph_x3d_vector(transform, "center", (ph_vec3){0});
    ph_vec3 shift = ph_vec3_add(centre, ph_x3d_vector(transform, "translation", (ph_vec3){0}));
    double degrees = ph_x3d_angle(transform, "rotation", 0) * 180 / M_PI;
    ph_mat4 turn = ph_mat4_rotation(isfinite(degrees) ? degrees : 0, (ph_vec3){0, 0, 1});
    return ph_mat4_mul(ph_mat4_mul(ph_mat4_translation(ph_vec3_scale(centre, -1)),
                                   ph_mat4_scaling(ph_x3d_vector(transform, "scale", (ph_vec3){1, 1, 1}))),
                       ph_mat4_mul(turn, ph_mat4_translation(shift)));
}

/* Of a node that lists several, the first. */
static const ph_x3d_node *first_of(ph_import *import, const ph_x3d_node *node, const char *type, const char *name) {
    if (!node || !ph_x3d_is(node, type))
        return node;
    const ph_x3d_field *field = ph_x3d_field_of(node, name);
    if (field && field->first != field->last)
        ph_warn(import->builder, "only the first layer of a %.*s is drawn", PH_QUOTE(node->type));
    return ph_x3d_child(node, name);
}

static bool read_map(ph_import *import, const ph_x3d_node *appearance, const ph_x3d_node *texture, ph_map *map) {
    if (!(texture = first_of(import, texture, "multitexture", "texture")))
        return true;
    ph_mat4 matrix = texture_matrix(
        first_of(import, ph_x3d_child(appearance, "texturetransform"), "multitexturetransform", "texturetransform"));
    ph_transform_map(map, &matrix);
    map->wrap_u = ph_x3d_flag(texture, "repeats", true) ? PH_WRAP_REPEAT : PH_WRAP_CLAMP;
    map->wrap_v = ph_x3d_flag(texture, "repeatt", true) ? PH_WRAP_REPEAT : PH_WRAP_CLAMP;
    if (ph_x3d_is(texture, "imagetexture"))
        return read_image(import, texture, &map->texture);
    if ((map->nearest = ph_x3d_is(texture, "pixeltexture")))
        return read_pixels(import, texture, &map->texture);
    ph_x3d_omit(texture);
    return true;
}

static bool is_grey(const ph_bitmap *bitmap) {
    size_t count = (size_t)bitmap->width * bitmap->height;
    for (size_t i = 0; i < count; i += count / 1021 + 1)
        if (bitmap->rgba[4 * i] != bitmap->rgba[4 * i + 1] || bitmap->rgba[4 * i] != bitmap->rgba[4 * i + 2])
            return false;
    return true;
}

static void read_color(const ph_x3d_node *material, const char *name, double fallback, double out[3]) {
    ph_vec3 color = ph_x3d_vector(material, name, (ph_vec3){fallback, fallback, fallback});
    memcpy(out, &color, sizeof color);
}

static bool is_black(const double color[3]) {
    return !(color[0] + color[1] + color[2] > 0);
}

static void read_colors(const ph_x3d_node *material, ph_phong *phong) {
    bool is_physical = ph_x3d_is(material, "physicalmaterial"), is_unlit = ph_x3d_is(material, "unlitmaterial");
    read_color(material, is_physical ? "basecolor" : "diffusecolor",
               is_physical ? 1
               : is_unlit  ? 0
                           : 0.8,
               phong->diffuse);
    read_color(material, "emissivecolor", is_unlit, phong->emissive);
    phong->opacity = 1 - ph_x3d_number(material, "transparency", 0);
    if (is_physical) {
        phong->metalness = ph_x3d_number(material, "metallic", 1);
        phong->roughness = ph_x3d_number(material, "roughness", 1);
    } else {
        read_color(material, "specularcolor", 0, phong->specular);
        phong->shininess = 128 * ph_x3d_number(material, "shininess", 0.2);
    }
}

static bool read_maps(ph_import *import, const ph_x3d_node *appearance, const ph_x3d_node *material, ph_phong *phong) {
    const ph_x3d_node *glow = ph_x3d_child(material, "emissivetexture"), *paint = ph_x3d_child(material, "basetexture");
    bool is_unlit = ph_x3d_is(material, "unlitmaterial");
    paint = is_unlit ? glow : paint ? paint : ph_x3d_child(material, "diffusetexture");
    ph_map *maps = phong->maps;
    if (!read_map(import, appearance, paint ? paint : ph_x3d_child(appearance, "texture"), &maps[PH_PHONG_DIFFUSE]) ||
        !read_map(import, appearance, is_unlit || is_black(phong->emissive) ? NULL : glow, &maps[PH_PHONG_EMISSIVE]) ||
        !read_map(import, appearance, ph_x3d_child(material, "normaltexture"), &maps[PH_PHONG_NORMAL]))
        return false;
    maps[PH_PHONG_OPACITY] = maps[PH_PHONG_DIFFUSE];
    return true;
}

/* A mesh's colours take the place of the material's, and until X3D 4 so does a texture that is not grey. Lines and
 * points are not lit, so the standard gives them the emissive colour; many files give only a diffuse one. */
static bool make_material(ph_import *import, const ph_x3d_node *appearance, bool has_faces, bool has_colors,
                          ph_material *out) {
    const ph_x3d_node *material = ph_x3d_child(appearance, "material"), *shader = ph_x3d_child(appearance, "shaders");
    if (shader)
        ph_x3d_omit(shader);
    if (has_faces && (ph_x3d_child(appearance, "backmaterial") || ph_x3d_flag(material, "separatebackcolor", false)))
        ph_warn(import->builder, "the backs of faces are drawn in the material of their fronts");
    ph_phong phong = ph_blank_phong();
    if (material)
        read_colors(material, &phong);
    if (has_faces && !read_maps(import, appearance, material, &phong))
        return false;
    uint32_t texture = phong.maps[PH_PHONG_DIFFUSE].texture;
    bool only_glows = is_black(phong.diffuse) && is_black(phong.specular) && texture == PH_NONE && !has_colors;
    bool is_unlit = ph_x3d_is(material, "unlitmaterial") || (!is_black(phong.emissive) && (only_glows || !has_faces));
    if (is_unlit) {
        memcpy(phong.diffuse, phong.emissive, sizeof phong.diffuse);
        memset(phong.emissive, 0, sizeof phong.emissive);
    }
    if (has_colors ||
        (texture != PH_NONE && !appearance->file->tints_textures && !is_grey(&import->builder->raw.textures[texture])))
        phong.diffuse[0] = phong.diffuse[1] = phong.diffuse[2] = 1;
    if (!ph_phong_convert(import, &phong, has_colors, out))
        return false;
    out->unlit = is_unlit;
    return read_map(import, appearance, ph_x3d_child(material, "metallicroughnesstexture"),
                    &out->maps[PH_MAP_METAL_ROUGH]) &&
           read_map(import, appearance, ph_x3d_child(material, "occlusiontexture"), &out->maps[PH_MAP_OCCLUSION]);
}

bool ph_x3d_apply_appearance(ph_import *import, ph_x3d_node *appearance, ph_polymesh *mesh) {
    ph_layer *colors = &mesh->layers[PH_COLORS];
    bool has_faces = mesh->kind == PH_AS_FACES, is_clear = ph_has_alpha(colors);
    if (has_faces && (ph_x3d_child(appearance, "material") || ph_x3d_child(appearance, "texture")) &&
        ph_is_blank_layer(colors))
        *colors = (ph_layer){0};
    bool has_colors = colors->values.count > 0;
    uint32_t *known = appearance && !is_clear ? &appearance->materials[has_faces][has_colors] : &mesh->material;
    if (*known == PH_NO_MATERIAL && (appearance || has_colors)) {
        ph_material material;
        if (!make_material(import, appearance, has_faces, has_colors, &material))
            return false;
        material.alpha_mode = is_clear ? PH_ALPHA_BLEND : material.alpha_mode;
        if (!ph_build_material(import->builder, &material, known))
            return false;
    }
    mesh->material = *known;
    bool has_maps = false;
    for (int kind = 0; kind < PH_MAP_COUNT; kind++)
        has_maps |= import->builder->raw.materials[*known].maps[kind].texture != PH_NONE;
    return !has_maps || mesh->layers[PH_UVS].values.count || ph_x3d_project_uvs(import, mesh);
}
