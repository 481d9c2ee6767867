/* Endlessly looping animations, joined a frame at a time from our encoders' files of one size. */
#pragma once

#include "core/base/buffer.h"

#include <math.h>

/* Set the first four; the rest start at zero. */
typedef struct {
    uint32_t frame_count;
    int width, height;
    double frame_seconds; /* at most a minute */
    uint32_t frames_written, next_sequence_number;
} ph_animation;

/* How long the next frame shows. Its start and its end are rounded, so that the whole loop keeps its length. */
static inline uint32_t ph_animation_delay(const ph_animation *animation, int ticks_a_second) {
    double ticks = animation->frame_seconds * ticks_a_second;
    return (uint32_t)(llround((animation->frames_written + 1) * ticks) - llround(animation->frames_written * ticks));
}

/* Each takes a file of its own format, which replaces the frame before, transparent pixels and all. The first frame
 * opens the animation and the last one ends it. */
void ph_apng_add(ph_animation *animation, ph_bytes png, ph_buffer *out);
void ph_gif_add(ph_animation *animation, ph_bytes gif, ph_buffer *out);

/* A WebP file opens with its length, so `out` must hold all of it and nothing else. */
void ph_webp_add(ph_animation *animation, ph_bytes webp, ph_buffer *out);
