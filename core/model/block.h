/* A block is a list of arrays: apart in memory as they were made, and one after another in a file that can be mapped.
 */
#pragma once

#include "core/base/error.h"
#include "core/base/pool.h"

/* Raise it whenever the same file would be prepared into other bytes. */
enum { PH_BLOCK_VERSION = 6 };

/* Its items have no padding, so that equal models are equal bytes. */
#define PH_ARRAY(type)                                                                                                 \
    struct {                                                                                                           \
        const type *items;                                                                                             \
        size_t count;                                                                                                  \
    }

/* Describes one PH_ARRAY within a struct. */
typedef struct {
    size_t offset, item_size;
    void (*release)(void *items); /* for an array that isn't mapped */
} ph_block_row;
#define PH_BLOCK_ROW(owner, member, release)                                                                           \
    { offsetof(owner, member), sizeof *((owner *)0)->member.items, release }

typedef struct {
    const ph_block_row *rows;
    size_t count;
} ph_block_layout;

/* Each of these goes through the arrays of `owner` in the layout's order. */
void ph_block_list(ph_block_layout layout, const void *owner, ph_bytes *arrays);
/* False if an array isn't a whole number of items. */
bool ph_block_assign(ph_block_layout layout, void *owner, const ph_bytes *arrays);
void ph_block_release(ph_block_layout layout, void *owner);
size_t ph_block_size(ph_block_layout layout, const void *owner);

/* At the file's offset. A failure leaves its cause in errno. */
bool ph_block_save(int descriptor, const ph_bytes *arrays, size_t count);

typedef struct {
    ph_bytes mapping;
    ph_bytes *arrays; /* each starts on a 64-byte boundary */
    size_t count;
} ph_mapped_block;

/* One that is cut short or of another version is PH_DAMAGED. Unmap it either way. */
bool ph_block_map(int descriptor, ph_mapped_block *block, ph_error *error);
void ph_block_unmap(ph_mapped_block *block);
/* Whether it is still as it was saved. That says nothing of who saved it. */
bool ph_block_is_intact(const ph_mapped_block *block);

/* Checks go through a mapped block about this many bytes at a time, and then let go of those pages, so that only what
 * is drawn from stays resident. */
enum { PH_CHECK_STEP = 4 << 20 };
void ph_block_passed(const ph_mapped_block *block, const void *start, size_t size);

#define ph_fail_block(error, why) ph_fail(error, PH_DAMAGED, NULL, "the prepared model " why)
