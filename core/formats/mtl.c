#include "core/formats/mtl.h"

#include "core/formats/files.h"
#include "core/formats/phong.h"
#include "core/formats/texture.h"

#include <stdio.h>
#include <string.h>

/* A statement that would have shown, but that no material of ours can express. */
typedef struct omission {
    const char *what;
    struct omission *next;
} omission;

typedef struct ph_mtl_definition {
    ph_phong phong;
    const char *library; /* its path */
    const char *textures[PH_PHONG_MAP_COUNT];
    const char *ambient_texture;
    ph_map ambient_map;
    omission *omissions;
    bool has_dissolve, has_filter;
} definition;

struct ph_mtl_use {
    const char *name;
    uint32_t material;
    definition *found;
    ph_mtl_use *next;
};

static const char *const map_keywords[PH_PHONG_MAP_COUNT] = {
    [PH_PHONG_DIFFUSE] = "map_kd",     [PH_PHONG_OPACITY] = "map_d map_opacity",
    [PH_PHONG_BUMP] = "bump map_bump", [PH_PHONG_NORMAL] = "norm map_kn map_normal",
    [PH_PHONG_EMISSIVE] = "map_ke",    [PH_PHONG_ROUGHNESS] = "map_pr",
    [PH_PHONG_METALNESS] = "map_pm"};

/* Without its quotes, and without a comment after it. A # within a word or before a digit is 3ds Max's numbering. */
static ph_bytes bare_name(ph_bytes name) {
    const uint8_t *comment = name.size ? memmem(name.data, name.size, " # ", 3) : NULL;
    if (comment)
        name.size = (size_t)(comment - name.data);
    while (name.size && name.data[name.size - 1] <= ' ')
        name.size--;
    if (name.size >= 2 && name.data[0] == '"' && !memchr(name.data + 1, '"', name.size - 2))
        return (ph_bytes){name.data + 1, name.size - 2};
    return name;
}

static bool omit(ph_import *import, definition *material, ph_bytes what) {
    omission *added = PH_TAKE(import, omission, 1);
    if (!added || !(added->what = ph_arena_text(import->arena, what)))
        return ph_fail_memory(import->error);
    added->next = material->omissions;
    material->omissions = added;
    return true;
}

static void read_color(ph_text *text, double color[3]) {
    double numbers[3];
    size_t count = ph_text_numbers(text, numbers, 3);
    for (size_t i = 0; count && i < 3; i++)
        color[i] = numbers[count == 3 ? i : 0];
}

static void read_scalar(ph_text *text, double *value) {
    double number;
    ph_text ahead = *text;
    if (ph_word_is(ph_text_word(&ahead), "-halo"))
        *text = ahead;
    if (ph_text_number(text, &number))
        *value = number;
}

static bool read_map(ph_import *import, ph_text *text, ph_map *map, const char **texture) {
    double scale[3] = {1, 1, 1}, offset[3] = {0, 0, 0}, ignored[3];
    for (;;) {
        ph_text ahead = *text;
        ph_bytes option = ph_text_word(&ahead);
        if (ph_word_among(option, "-s -o -t -mm"))
            ph_text_numbers(&ahead, ph_word_is(option, "-s") ? scale : ph_word_is(option, "-o") ? offset : ignored, 3);
        else if (ph_word_is(option, "-clamp"))
            map->wrap_u = map->wrap_v = ph_word_is(ph_text_word(&ahead), "on") ? PH_WRAP_CLAMP : PH_WRAP_REPEAT;
        else if (ph_word_among(option, "-blendu -blendv -bm -boost -cc -imfchan -texres -type -colorspace"))
            ph_text_word(&ahead);
        else
            break;
        *text = ahead;
    }
    ph_place_map(map, scale, offset);
    ph_bytes name = bare_name(ph_text_rest(text));
    /* 3ds Max puts this option last. */
    const uint8_t *late_option = name.size ? memmem(name.data, name.size, " -bm ", 5) : NULL;
    if (late_option)
        name.size = (size_t)(late_option - name.data);
    if (!name.size || ph_word_is(name, "."))
        return true;
    return (*texture = ph_arena_text(import->arena, name)) || ph_fail_memory(import->error);
}

static bool is_other_map(ph_bytes word) {
    return ph_word_among(word, "disp decal refl") || (word.size > 4 && ph_word_is((ph_bytes){word.data, 4}, "map_"));
}

static bool read_undrawn(ph_import *import, ph_text *text, ph_bytes word, definition *material) {
    double numbers[3] = {0, 0, 0};
    if (is_other_map(word)) {
        const char *texture = NULL;
        return read_map(import, text, &(ph_map){0}, &texture) && (!texture || omit(import, material, word));
    }
    read_color(text, numbers);
    double sum = numbers[0] + numbers[1] + numbers[2];
    material->has_filter |= ph_word_is(word, "tf") && sum > 0 && sum < 3;
    return sum <= 0 || !ph_word_among(word, "ps pc aniso") || omit(import, material, word);
}

static bool read_property(ph_import *import, ph_text *text, ph_bytes word, definition *material) {
    ph_phong *phong = &material->phong;
    for (int kind = 0; kind < PH_PHONG_MAP_COUNT; kind++)
        if (ph_word_among(word, map_keywords[kind]))
            return read_map(import, text, &phong->maps[kind], &material->textures[kind]);
    if (ph_word_is(word, "map_ka"))
        return read_map(import, text, &material->ambient_map, &material->ambient_texture);
    if (ph_word_among(word, "kd ks ke")) {
        ph_text ahead = *text;
        if (ph_word_among(ph_text_word(&ahead), "spectral xyz"))
            return omit(import, material, (ph_bytes){word.data, (size_t)(ahead.at - word.data)});
        read_color(text, ph_word_is(word, "kd")   ? phong->diffuse
                         : ph_word_is(word, "ks") ? phong->specular
                                                  : phong->emissive);
    } else if (ph_word_among(word, "ns pr pm")) {
        read_scalar(text, ph_word_is(word, "ns")   ? &phong->shininess
                          : ph_word_is(word, "pr") ? &phong->roughness
                                                   : &phong->metalness);
    } else if (ph_word_is(word, "d")) {
        read_scalar(text, &phong->opacity);
        material->has_dissolve = true;
    } else if (ph_word_is(word, "tr") && !material->has_dissolve) {
        /* Tr is 1 − d, but MeshLab and others write Tr 1 for opaque. */
        double transparency = 0;
        read_scalar(text, &transparency);
        phong->opacity = transparency < 1 ? 1 - transparency : 1;
    }
    return read_undrawn(import, text, word, material);
}

static bool define(ph_import *import, ph_mtl *mtl, ph_bytes name, const char *library) {
    definition *material = mtl->last_definition = PH_TAKE(import, definition, 1);
    const char *text = ph_arena_text(import->arena, name);
    if (!material || !text)
        return ph_fail_memory(import->error);
    *material = (definition){.phong = ph_blank_phong(), .library = library, .ambient_map = ph_plain_material().maps[0]};
    ph_path folded = ph_path_fold(text);
    return ph_import_remember(import, &mtl->definitions, ph_bytes_of(text), material) &&
           ph_import_remember(import, &mtl->folded_definitions, ph_bytes_of(folded.text), material);
}

static bool read_library(ph_import *import, ph_mtl *mtl, ph_file file) {
    if (ph_index_find(&mtl->libraries, ph_bytes_of(file.path)))
        return true;
    bool ok = ph_import_remember(import, &mtl->libraries, ph_bytes_of(file.path), mtl) &&
              ph_decode_text(&file.bytes, import->arena, import->error);
    for (ph_text text = ph_text_open(file.bytes); ok && ph_text_skip_space(&text); ph_text_skip_line(&text)) {
        ph_bytes word = ph_text_word(&text);
        if (ph_word_is(word, "newmtl"))
            ok = define(import, mtl, bare_name(ph_text_rest(&text)), file.path);
        else if (mtl->last_definition)
            ok = read_property(import, &text, word, mtl->last_definition);
    }
    return ok;
}

static bool try_library(ph_import *import, ph_mtl *mtl, ph_bytes name, bool *found) {
    ph_path path;
    snprintf(path.text, sizeof path.text, "%.*s", (int)PH_MIN(name.size, sizeof path.text), (const char *)name.data);
    ph_file file;
    if (!ph_find_file(import, NULL, path.text, &file))
        return ph_import_forgive(import, "a material library");
    *found |= file.path != NULL;
    return !file.path || read_library(import, mtl, file);
}

/* People rename a model and its library together, and the line within stays as it was. */
static bool try_namesake(ph_import *import, ph_mtl *mtl, bool *found) {
    if (!import->container)
        return true;
    const char *model = ph_path_name(import->container->model), *ending = ph_path_ending(model);
    ph_path name;
    snprintf(name.text, sizeof name.text, "%.*smtl", (int)(*ending ? ending - model : 0), model);
    return try_library(import, mtl, ph_bytes_of(name.text), found);
}

/* The line may be one name with spaces in it, or several names. */
bool ph_mtl_read(ph_import *import, ph_mtl *mtl, ph_bytes names) {
    names = bare_name(names);
    bool found = false;
    if (!names.size || !try_library(import, mtl, names, &found))
        return !names.size;
    ph_text text = ph_text_open(names);
    for (bool was_whole = found; !was_whole && ph_text_skip_space(&text);)
        if (!try_library(import, mtl, bare_name(ph_text_word(&text)), &found))
            return false;
    if (!found && !try_namesake(import, mtl, &found))
        return false;
    if (!found)
        ph_warn(import->builder, "the material library %.*s %s", PH_QUOTE(names), ph_missing_advice(import));
    mtl->lacks_library |= !found;
    return true;
}

static ph_mtl_use *add_use(ph_import *import, ph_mtl *mtl) {
    ph_mtl_use *use = PH_TAKE(import, ph_mtl_use, 1);
    *(mtl->last_use ? &mtl->last_use->next : &mtl->first_use) = use;
    return mtl->last_use = use;
}

bool ph_mtl_use_material(ph_import *import, ph_mtl *mtl, ph_bytes name, uint32_t *material) {
    name = bare_name(name);
    ph_mtl_use *use = ph_index_find(&mtl->uses, name);
    if (!use) {
        ph_material neutral = import->builder->raw.materials[PH_NO_MATERIAL];
        if (!(use = add_use(import, mtl)) || !(use->name = ph_arena_text(import->arena, name)))
            return ph_fail_memory(import->error);
        if (!ph_import_remember(import, &mtl->uses, name, use) ||
            !ph_build_material(import->builder, &neutral, &use->material))
            return false;
    }
    *material = use->material;
    return true;
}

static void look_up(ph_import *import, const ph_mtl *mtl, ph_mtl_use *use) {
    ph_path folded = ph_path_fold(use->name);
    use->found = ph_index_find(&mtl->definitions, ph_bytes_of(use->name));
    if (!use->found)
        use->found = ph_index_find(&mtl->folded_definitions, ph_bytes_of(folded.text));
    if (!use->found && !mtl->lacks_library && *use->name &&
        !ph_word_among(ph_bytes_of(use->name), "none (null) default"))
        ph_warn(import->builder, "the material %.80s is in no material library", use->name);
}

/* With no other picture, the ambient one is the surface's. Most often the two are one file. */
static void settle_ambient_map(ph_import *import, definition *material) {
    const char *ambient = material->ambient_texture, **diffuse = &material->textures[PH_PHONG_DIFFUSE];
    if (ambient && !*diffuse) {
        *diffuse = ambient;
        material->phong.maps[PH_PHONG_DIFFUSE] = material->ambient_map;
    } else if (ambient && strcasecmp(ambient, *diffuse) != 0) {
        ph_warn(import->builder, "the materials' map_Ka is not drawn beside map_Kd");
    }
}

static void warn_of_omissions(ph_import *import, const definition *material) {
    for (const omission *each = material->omissions; each; each = each->next)
        ph_warn(import->builder, "the materials' %.40s is not drawn", each->what);
    /* 3ds Max repeats d as Tf. */
    if (material->has_filter && !(material->phong.opacity < 1))
        ph_warn(import->builder, "the materials' Tf is not drawn");
    for (int kind = 0; kind < PH_PHONG_MAP_COUNT; kind++)
        if (material->textures[kind] && !import->builder->raw.uvs[0].corners)
            ph_warn(import->builder, "textures are not drawn, since the faces have no texture coordinates");
}

static bool fill_material(ph_import *import, const ph_mtl_use *use, bool ignores_opacity) {
    definition *found = use->found;
    settle_ambient_map(import, found);
    warn_of_omissions(import, found);
    ph_phong phong = found->phong;
    for (int kind = 0; kind < PH_PHONG_MAP_COUNT; kind++)
        if (found->textures[kind] &&
            !ph_texture_from_file(import, found->library, found->textures[kind], &phong.maps[kind].texture))
            return false;
    if (found->textures[PH_PHONG_DIFFUSE] && phong.diffuse[0] + phong.diffuse[1] + phong.diffuse[2] == 0)
        phong.diffuse[0] = NAN;
    if (found->textures[PH_PHONG_EMISSIVE] && phong.maps[PH_PHONG_EMISSIVE].texture == PH_NONE)
        phong.emissive[0] = NAN;
    if (ignores_opacity)
        phong.opacity = 1;
    ph_raw_model *raw = &import->builder->raw;
    return ph_phong_convert(import, &phong, raw->colors.values, &raw->materials[use->material]);
}

bool ph_mtl_finish(ph_import *import, ph_mtl *mtl) {
    if (mtl->first_use && !mtl->libraries.count && !try_namesake(import, mtl, &(bool){false}))
        return false;
    /* Some scanners name a library of one material, and never say to use it. */
    if (!mtl->first_use && mtl->last_definition && mtl->definitions.count == 1) {
        ph_drop_blank_colors(import->builder);
        return fill_material(import, &(ph_mtl_use){.material = PH_NO_MATERIAL, .found = mtl->last_definition}, true);
    }
    /* Where d 0 would hide the whole model, its writer took d for transparency. */
    bool is_all_clear = true, has_any = false;
    for (ph_mtl_use *use = mtl->first_use; use; use = use->next) {
        look_up(import, mtl, use);
        is_all_clear &= use->found && use->found->phong.opacity <= 0;
        has_any |= use->found != NULL;
    }
    if (has_any)
        ph_drop_blank_colors(import->builder);
    for (const ph_mtl_use *use = mtl->first_use; use; use = use->next)
        if (use->found && !fill_material(import, use, is_all_clear))
            return false;
    return true;
}
