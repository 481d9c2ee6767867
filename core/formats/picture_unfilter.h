/* Undoing PNG's row filters, several rows at once. */
#pragma once

#include "core/base/common.h"

enum { PH_UNFILTER_ROWS = 8, PH_UNFILTER_MARGIN = 64 };

/* `filtered` is PH_UNFILTER_ROWS rows, each a filter's number and `width` pixels of 1 to 4 bytes. `rows` is one more
 * row than that, `stride` words apart, of which the first is the row above. A pixel becomes the low bytes of a word;
 * the other bytes mean nothing. Both need PH_UNFILTER_MARGIN bytes on either side: `filtered` as a whole, and `rows`
 * each. False if a filter is unknown. */
bool ph_unfilter_rows(const uint8_t *filtered, size_t width, size_t pixel_size, uint32_t *rows, size_t stride);
