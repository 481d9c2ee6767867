/* The flat block behind a model: a header, then arrays whose places follow from the header's counts. */
#pragma once

#include "core/model/model.h"

/* Raise it whenever the same file would be prepared into other bytes. */
enum { PH_BLOCK_VERSION = 4 };

/* It has no padding, so that equal models are equal bytes. */
typedef struct {
    uint64_t checksum; /* of all that follows it */
    char magic[8];
    uint64_t version;
    uint64_t vertex_count, triangle_count, line_count, point_count, cluster_count;
    uint64_t material_count, texture_count, texel_count, warning_count, warning_bytes;
    uint64_t part_count, edge_word_count;
    ph_box bounds;
    ph_vec3 centre;
    double scale, radius;
    ph_model_hashes hashes;
    char format[16], unit[16];
    uint8_t up, has_attributes, has_extra_attributes, has_vertex_colors, unused[4];
} ph_block_header;

/* A model whose arrays are zero. Its maker writes them, casting const away, and then seals it. */
ph_model *ph_block_create(const ph_block_header *header, ph_error *error);
void ph_block_seal(ph_model *model);

static inline const ph_block_header *ph_block_header_of(const ph_model *model) {
    return (const ph_block_header *)model->block.data;
}

/* Whether every index and number in a block is in range. It drops pages, so a large block must be mapped from a file.
 */
bool ph_block_is_sound(const ph_model *model);

/* Checks go through a mapped block about this many bytes at a time, and drop its pages after each step. */
enum { PH_CHECK_STEP = 4 << 20 };
void ph_block_drop_pages(const ph_model *model);
