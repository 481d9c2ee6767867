/* Reading one file on every core. It is cut into ranges by its bytes alone, any thread parses a range into a slot, and
 * the caller commits the slots in the file's order. So the result is the same on any number of threads. */
#pragma once

#include "core/formats/import.h"

enum { PH_RANGE_SLOTS = 16 };

typedef struct {
    /* Puts the next range in a slot, or returns false at the end. One thread at a time, but maybe during a commit. */
    bool (*cut)(void *context, size_t slot);
    /* It may write to nothing but the slot. */
    void (*parse)(void *context, size_t slot);
    /* On the caller's thread. False stops the reading. */
    bool (*commit)(void *context, size_t slot);
    void *context;
} ph_range_stages;

/* About how long a range should be. Small files are cut up too, so that there is one way through a reader. */
size_t ph_range_size(uint64_t file_size);

/* False if a commit stopped it. `size` is a guess at the bytes to come: other threads join in only if they are many. */
bool ph_read_ranges(ph_import *import, uint64_t size, const ph_range_stages *stages);

/* Lets go of a mapped file's pages from `*passed` to `at`, once they are enough to be worth a system call. */
void ph_pass_pages(const ph_import *import, const uint8_t **passed, const uint8_t *at);
