/* The loop that times both sides alike. It prints each frame's seconds, one a line. */
#pragma once

#include "core/base/deadline.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { AZIMUTH_STEP = 37, LEAST_FRAMES = 3, MOST_FRAMES = 100000 };

_Noreturn static inline void give_up(const char *reason) {
    fprintf(stderr, "bench: %s\n", reason);
    exit(1);
}

/* After a frame to warm up, the camera goes on round for `seconds`, resting for `gap` seconds between frames. */
static inline void time_frames(void (*draw)(void *context, int azimuth), void *context, double seconds, double gap) {
    draw(context, 0);
    double end = ph_now() + seconds;
    for (int frame = 1; frame <= LEAST_FRAMES || (frame <= MOST_FRAMES && ph_now() < end); frame++) {
        if (gap > 0)
            usleep((useconds_t)(gap * 1e6));
        double start = ph_now();
        draw(context, frame * AZIMUTH_STEP % 360);
        printf("%.9f\n", ph_now() - start);
    }
}
