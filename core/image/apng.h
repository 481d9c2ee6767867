/* An endlessly looping APNG, written a frame at a time from PNG files of one size and form. */
#pragma once

#include "core/base/buffer.h"

/* Set the first two; the rest start at zero. */
typedef struct {
    uint32_t frame_count;
    uint16_t frame_milliseconds;
    uint32_t frames_written, next_sequence_number;
} ph_apng;

/* `png` is from one of our encoders. The first frame opens the file and the last one ends it. */
void ph_apng_add(ph_apng *apng, ph_bytes png, ph_buffer *out);
