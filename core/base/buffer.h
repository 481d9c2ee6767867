/* Growable bytes and arrays. */
#pragma once

#include "core/base/common.h"

/* Zero is empty. Once an allocation fails, writes do nothing, so a writer checks `failed` once, at its end. */
typedef struct {
    uint8_t *data; /* from malloc */
    size_t size, capacity;
    bool failed;
} ph_buffer;

/* Room for `count` more bytes, or NULL. The caller adds what it wrote to `size`. */
uint8_t *ph_buffer_reserve(ph_buffer *buffer, size_t count);
void ph_buffer_append(ph_buffer *buffer, const void *bytes, size_t count);
void ph_buffer_text(ph_buffer *buffer, const char *text);
void ph_buffer_printf(ph_buffer *buffer, const char *format, ...) __attribute__((format(printf, 2, 3)));
void ph_buffer_release(ph_buffer *buffer);

/* Makes the malloc'd array at `*array` hold at least `count` items. On failure it is left as it was. */
bool ph_grow(void *array, size_t *capacity, size_t count, size_t item_size);
