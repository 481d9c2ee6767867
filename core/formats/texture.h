/* A mesh's textures. One that is missing or damaged gives a warning and the number PH_NONE, and is no failure. */
#pragma once

#include "core/formats/import.h"

/* The same bytes are decoded once. `label` names them in a warning. */
bool ph_texture_from_bytes(ph_import *import, ph_bytes bytes, const char *label, uint32_t *number);

/* `from` and `name` are as for ph_find_file. */
bool ph_texture_from_file(ph_import *import, const char *from, const char *name, uint32_t *number);

/* Pictures that are sure to be asked for, gathered to be decoded side by side. Zero is empty. */
typedef struct {
    struct ph_queued_picture *first, *last;
    size_t count;
} ph_texture_batch;

/* The arguments are as above. The bytes and the label must last until the batch is decoded, and no texture may be asked
 * for before then. */
bool ph_texture_queue_bytes(ph_import *import, ph_texture_batch *batch, ph_bytes bytes, const char *label);
bool ph_texture_queue_file(ph_import *import, ph_texture_batch *batch, const char *from, const char *name);
bool ph_texture_decode_batch(ph_import *import, const ph_texture_batch *batch);

/* Makes a texture from two, of which one may be PH_NONE and reads as white. Each `texel` starts as the first's.
 * `setting` is passed on, and the same recipe is followed once. */
typedef struct {
    void (*mix)(uint8_t texel[4], const uint8_t second[4], uint64_t setting);
    uint32_t first, second;
    uint64_t setting;
} ph_recipe;

bool ph_texture_mix(ph_import *import, ph_recipe recipe, uint32_t *number);

/* What a texture looks like, from a sample of its texels. */
typedef struct {
    ph_alpha_mode alpha; /* opaque also if all of it is clear, which is a channel left unused */
    bool is_normal_map;
} ph_texture_look;

ph_texture_look ph_texture_inspect(const ph_import *import, uint32_t number);

/* Frees those that no material has, such as what others were mixed from. */
bool ph_drop_unused_textures(ph_import *import);
