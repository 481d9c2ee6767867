#include "core/formats/texture.h"

#include "core/formats/files.h"
#include "core/formats/picture.h"

#include <stdio.h>
#include <string.h>

/* Where the number of the texture made from `key` is kept. `is_new` if it has yet to be made. */
static uint32_t *recall(ph_import *import, ph_bytes key, bool *is_new) {
    uint32_t *number = ph_index_find(&import->textures, key);
    *is_new = !number;
    if (number)
        return number;
    if (!(number = PH_TAKE(import, uint32_t, 1)) || !ph_import_remember(import, &import->textures, key, number))
        return NULL;
    *number = PH_NONE;
    return number;
}

static bool forgive(ph_import *import, const char *label) {
    char what[150];
    snprintf(what, sizeof what, "the texture %.130s", label);
    return ph_import_forgive(import, what) || ph_import_blame(import, label);
}

bool ph_texture_from_bytes(ph_import *import, ph_bytes bytes, const char *label, uint32_t *number) {
    bool is_new;
    uint32_t *known = recall(import, (ph_bytes){(const uint8_t *)&bytes, sizeof bytes}, &is_new);
    if (!known)
        return false;
    ph_bitmap bitmap;
    bool ok = !is_new || (ph_decode_picture(import, bytes, &bitmap) ? ph_build_texture(import->builder, bitmap, known)
                                                                    : forgive(import, label));
    *number = *known;
    return ok;
}

bool ph_texture_from_file(ph_import *import, const char *from, const char *name, uint32_t *number) {
    *number = PH_NONE;
    ph_file file;
    if (!ph_find_file(import, from, name, &file))
        return forgive(import, name);
    if (file.path)
        return ph_texture_from_bytes(import, file.bytes, file.path, number);
    ph_warn(import->builder, "the texture %.200s %s", name, ph_missing_advice(import));
    return true;
}

static ph_bitmap bitmap_or(const ph_import *import, uint32_t number, ph_bitmap fallback) {
    return number == PH_NONE ? fallback : import->builder->raw.textures[number];
}

/* The texel of `source` at the place of (x, y) in `whole`. */
static const uint8_t *texel_under(const ph_bitmap *source, const ph_bitmap *whole, size_t x, size_t y) {
    return source->rgba + 4 * (y * source->height / whole->height * source->width + x * source->width / whole->width);
}

bool ph_texture_mix(ph_import *import, ph_recipe recipe, uint32_t *number) {
    bool is_new;
    uint32_t *known = recall(import, (ph_bytes){(const uint8_t *)&recipe, sizeof recipe}, &is_new);
    if (!known)
        return false;
    if (is_new) {
        ph_bitmap white = {1, 1, (uint8_t[]){255, 255, 255, 255}}, mixed;
        ph_bitmap first = bitmap_or(import, recipe.first, white), second = bitmap_or(import, recipe.second, white);
        if (!ph_bitmap_create(import, PH_MAX(first.width, second.width), PH_MAX(first.height, second.height), &mixed))
            return false;
        for (size_t y = 0; y < mixed.height; y++) {
            for (size_t x = 0; x < mixed.width; x++) {
                uint8_t *texel = memcpy(mixed.rgba + 4 * (y * mixed.width + x), texel_under(&first, &mixed, x, y), 4);
                recipe.mix(texel, texel_under(&second, &mixed, x, y), recipe.setting);
            }
        }
        if (!ph_build_texture(import->builder, mixed, known))
            return false;
    }
    *number = *known;
    return true;
}

ph_texture_look ph_texture_inspect(const ph_import *import, uint32_t number) {
    enum { SIDE = 128, NEARLY = 16 };
    const ph_bitmap *bitmap = &import->builder->raw.textures[number];
    const ph_bitmap grid = {PH_MIN(bitmap->width, SIDE), PH_MIN(bitmap->height, SIDE), NULL};
    size_t count = (size_t)grid.width * grid.height, clear = 0, solid = 0, upright = 0;
    for (size_t i = 0; i < count; i++) {
        const uint8_t *texel = texel_under(bitmap, &grid, i % grid.width, i / grid.width);
        clear += texel[3] < NEARLY;
        solid += texel[3] > 255 - NEARLY;
        upright += texel[2] > 160 && texel[2] > PH_MAX(texel[0], texel[1]) + NEARLY;
    }
    size_t partial = count - clear - solid;
    return (ph_texture_look){.alpha = solid == count || clear == count          ? PH_ALPHA_OPAQUE
                                      : clear && partial < PH_MAX(solid / 2, 1) ? PH_ALPHA_MASK
                                                                                : PH_ALPHA_BLEND,
                             .is_normal_map = upright > count / 4};
}

bool ph_drop_unused_textures(ph_import *import) {
    ph_raw_model *raw = &import->builder->raw;
    uint32_t *renumbered = PH_TAKE(import, uint32_t, raw->texture_count), kept = 0;
    if (!renumbered)
        return false;
    size_t map_count = raw->material_count * PH_MAP_COUNT;
    for (size_t i = 0; i < map_count; i++) {
        uint32_t texture = raw->materials[i / PH_MAP_COUNT].maps[i % PH_MAP_COUNT].texture;
        if (texture != PH_NONE)
            renumbered[texture] = 1;
    }
    for (size_t i = 0; i < raw->texture_count; i++) {
        if (renumbered[i]) {
            raw->textures[kept] = raw->textures[i];
            renumbered[i] = kept++;
        } else {
            free(raw->textures[i].rgba);
        }
    }
    raw->texture_count = kept;
    for (size_t i = 0; i < map_count; i++) {
        uint32_t *texture = &raw->materials[i / PH_MAP_COUNT].maps[i % PH_MAP_COUNT].texture;
        if (*texture != PH_NONE)
            *texture = renumbered[*texture];
    }
    return true;
}
