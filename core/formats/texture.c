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

typedef struct ph_queued_picture {
    ph_picture picture;
    const char *label;
    uint32_t *number;
    bool is_sound;
    struct ph_queued_picture *next;
} queued_picture;

static uint32_t *queue(ph_import *import, ph_texture_batch *batch, ph_bytes bytes, const char *label) {
    bool is_new;
    uint32_t *number = recall(import, (ph_bytes){(const uint8_t *)&bytes, sizeof bytes}, &is_new);
    if (!number || !is_new)
        return number;
    queued_picture *queued = PH_TAKE(import, queued_picture, 1);
    if (!queued)
        return NULL;
    *queued = (queued_picture){.picture.bytes = bytes, .label = label, .number = number};
    *(batch->last ? &batch->last->next : &batch->first) = queued;
    batch->last = queued;
    batch->count++;
    return number;
}

bool ph_texture_queue_bytes(ph_import *import, ph_texture_batch *batch, ph_bytes bytes, const char *label) {
    return queue(import, batch, bytes, label);
}

/* What is missing or damaged is told of when it is asked for. */
bool ph_texture_queue_file(ph_import *import, ph_texture_batch *batch, const char *from, const char *name) {
    ph_file file;
    if (!ph_find_file(import, from, name, &file))
        return import->error->status == PH_DAMAGED || ph_import_blame(import, name);
    return !file.path || queue(import, batch, file.bytes, file.path);
}

/* False only for a failure that ends the load. The limits are applied here, in the batch's order. */
static bool make_room(ph_import *import, queued_picture *queued) {
    ph_picture *picture = &queued->picture;
    picture->scratch = import->arena;
    if (!ph_decode_picture(picture))
        *import->error = picture->error;
    else if (ph_bitmap_create(import, picture->bitmap.width, picture->bitmap.height, &picture->bitmap))
        return true;
    return forgive(import, queued->label);
}

static void decode(void *context, size_t index, ph_worker *worker) {
    queued_picture *queued = ((queued_picture **)context)[index];
    queued->picture.scratch = ph_worker_arena(worker);
    queued->is_sound = ph_decode_picture(&queued->picture);
}

static int largest_first(const void *left, const void *right) {
    size_t a = (*(queued_picture *const *)left)->picture.bytes.size;
    size_t b = (*(queued_picture *const *)right)->picture.bytes.size;
    return (a < b) - (a > b);
}

static bool keep(ph_import *import, const queued_picture *queued) {
    if (queued->is_sound)
        return ph_build_texture(import->builder, queued->picture.bitmap, queued->number);
    free(queued->picture.bitmap.rgba);
    *import->error = queued->picture.error;
    return forgive(import, queued->label);
}

bool ph_texture_decode_batch(ph_import *import, const ph_texture_batch *batch) {
    if (!batch->count)
        return true;
    queued_picture **order = PH_TAKE(import, queued_picture *, batch->count);
    size_t count = 0;
    bool ok = order;
    for (queued_picture *queued = batch->first; ok && queued; queued = queued->next) {
        ok = make_room(import, queued);
        if (queued->picture.bitmap.rgba)
            order[count++] = queued;
    }
    if (ok) {
        qsort(order, count, sizeof(queued_picture *), largest_first);
        ph_parallel_for(import->source->worker, count, decode, order);
    }
    for (const queued_picture *queued = batch->first; queued; queued = queued->next) {
        if (ok && queued->picture.bitmap.rgba)
            ok = keep(import, queued);
        else
            free(queued->picture.bitmap.rgba);
    }
    return ok;
}

bool ph_texture_from_bytes(ph_import *import, ph_bytes bytes, const char *label, uint32_t *number) {
    ph_texture_batch batch = {0};
    const uint32_t *known = queue(import, &batch, bytes, label);
    if (!known || !ph_texture_decode_batch(import, &batch))
        return false;
    *number = *known;
    return true;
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

typedef struct {
    ph_recipe recipe;
    ph_bitmap first, second, mixed;
} mixing_job;

enum { MIXED_ROWS = 32 };

static inline const uint8_t *texel_in_row(const uint8_t *row, uint32_t width, uint32_t x, uint32_t whole_width) {
    return row + 4 * (size_t)(width == whole_width ? x : width == 1 ? 0 : x * width / whole_width);
}

static void mix_band(void *context, size_t band, ph_worker *worker) {
    const mixing_job job = *(const mixing_job *)context;
    (void)worker;
    for (size_t y = band * MIXED_ROWS; y < PH_MIN((band + 1) * MIXED_ROWS, job.mixed.height); y++) {
        const uint8_t *first = texel_under(&job.first, &job.mixed, 0, y);
        const uint8_t *second = texel_under(&job.second, &job.mixed, 0, y);
        uint8_t *texel = ph_bitmap_row(&job.mixed, y);
        for (uint32_t x = 0; x < job.mixed.width; x++, texel += 4) {
            memcpy(texel, texel_in_row(first, job.first.width, x, job.mixed.width), 4);
            job.recipe.mix(texel, texel_in_row(second, job.second.width, x, job.mixed.width), job.recipe.setting);
        }
    }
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
        ph_parallel_for(import->source->worker, (mixed.height + MIXED_ROWS - 1) / MIXED_ROWS, mix_band,
                        &(mixing_job){recipe, first, second, mixed});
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
