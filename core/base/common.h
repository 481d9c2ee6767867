/* Small things that every layer uses. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PH_VERSION "0.2.0"

#define PH_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define PH_MIN(a, b) ((a) < (b) ? (a) : (b))
#define PH_MAX(a, b) ((a) > (b) ? (a) : (b))
#define PH_CLAMP(value, low, high) PH_MIN(PH_MAX(value, low), high)

/* An index that names nothing. */
#define PH_NONE UINT32_MAX

/* Bytes that someone else owns. */
typedef struct {
    const uint8_t *data;
    size_t size;
} ph_bytes;
