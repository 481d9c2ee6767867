#include "core/base/buffer.h"

#include "core/base/allowance.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool ph_grow(void *array, size_t *capacity, size_t count, size_t item_size) {
    if (count <= *capacity)
        return true;
    size_t wanted = PH_MAX(PH_MAX(count, 16), *capacity + *capacity / 2);
    size_t added;
    if (__builtin_mul_overflow(wanted - *capacity, item_size, &added) || !ph_allowance_take(added))
        return false;
    void *items;
    memcpy(&items, array, sizeof items);
    items = reallocarray(items, wanted, item_size);
    if (!items)
        return false;
    memcpy(array, &items, sizeof items);
    *capacity = wanted;
    return true;
}

uint8_t *ph_buffer_reserve(ph_buffer *buffer, size_t count) {
    /* One byte more, so that even no room has an address. */
    if (buffer->failed || count >= SIZE_MAX - buffer->size ||
        !ph_grow(&buffer->data, &buffer->capacity, buffer->size + count + 1, 1)) {
        buffer->failed = true;
        return NULL;
    }
    return buffer->data + buffer->size;
}

void ph_buffer_append(ph_buffer *buffer, const void *bytes, size_t count) {
    uint8_t *room = ph_buffer_reserve(buffer, count);
    if (!room || !count)
        return;
    memcpy(room, bytes, count);
    buffer->size += count;
}

void ph_buffer_text(ph_buffer *buffer, const char *text) {
    ph_buffer_append(buffer, text, strlen(text));
}

void ph_buffer_printf(ph_buffer *buffer, const char *format, ...) {
    for (size_t wanted = 127;;) {
        char *room = (char *)ph_buffer_reserve(buffer, wanted);
        if (!room)
            return;
        va_list arguments;
        va_start(arguments, format);
        size_t length = (size_t)vsnprintf(room, wanted + 1, format, arguments);
        va_end(arguments);
        if (length <= wanted) {
            buffer->size += length;
            return;
        }
        wanted = length;
    }
}

void ph_buffer_release(ph_buffer *buffer) {
    ph_allowance_give_back(buffer->capacity);
    free(buffer->data);
    *buffer = (ph_buffer){0};
}
