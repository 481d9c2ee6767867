/* Slivers lie side by side and at any slant, so the box round them is mostly other things and is seldom all hidden.
 * The strip that they lie along, with a depth that slopes along it, often is. */
#pragma once

#include "core/pipeline/kernels/raster_large.h"

/* Fewer than this cost less to draw than to test. */
enum { LEAST_TESTED = 6 };

/* In pixels from the tile's corner. */
typedef struct {
    float along[2]; /* a unit vector; across is (−along[1], along[0]) */
    float least_across, most_across;
    float slope, nearest; /* no depth is above nearest + slope × along */
    ph_rect box;
} strip;

INLINE float most_of(vf values) {
    float most = values[0];
    for (int lane = 1; lane < LANES; lane++)
        most = PH_MAX(most, values[lane]);
    return most;
}

/* Along a triangle's longest edge. */
INLINE strip aim_strip(const large_list *list, int index) {
    strip found = {0};
    float longest = 0, rise = 0;
    for (int from = 0, to = 2; from < 3; to = from++) {
        float x = (float)(list->x[to][index] - list->x[from][index]),
              y = (float)(list->y[to][index] - list->y[from][index]);
        if (x * x + y * y > longest) {
            longest = x * x + y * y;
            found.along[0] = x;
            found.along[1] = y;
            rise = list->depth[to][index] - list->depth[from][index];
        }
    }
    float over_length = 1 / __builtin_sqrtf(longest);
    found.along[0] *= over_length;
    found.along[1] *= over_length;
    found.slope = rise * over_length * PH_SUBPIXELS;
    return found;
}

INLINE strip enclose(const large_list *list, int first, int end) {
    strip found = aim_strip(list, (first + end) / 2);
    vf none = vf_all(-FLT_MAX), left = none, right = none, nearest = none;
    for (int at = first; at < end; at += LANES) {
        vmask lanes = mask_first(end - at);
        for (int i = 0; i < 3; i++) {
            vf x = vf_from(vi_load(list->x[i] + at)) * (1.0F / PH_SUBPIXELS), depth = vf_load(list->depth[i] + at);
            vf y = vf_from(vi_load(list->y[i] + at)) * (1.0F / PH_SUBPIXELS);
            vf across = y * found.along[0] - x * found.along[1],
               rise = (x * found.along[0] + y * found.along[1]) * found.slope;
            left = vf_max(left, vf_select(lanes, -across, none));
            right = vf_max(right, vf_select(lanes, across, none));
            nearest = vf_max(nearest, vf_select(lanes, depth - rise + (depth + vf_abs(rise)) * 1e-5F, none));
        }
    }
    /* From here on a pixel's centre stands for all of its samples. */
    float reach = (fabsf(found.along[0]) + fabsf(found.along[1])) / 2 + 0.02F;
    found.least_across = -most_of(left) - reach;
    found.most_across = most_of(right) + reach;
    found.nearest = most_of(nearest) + fabsf(found.slope) * reach;
    found.box = large_box(list, first);
    for (int i = first + 1; i < end; i++)
        found.box = ph_rect_join(found.box, large_box(list, i));
    return found;
}

INLINE bool strip_is_hidden(const rasterizer *raster, int samples, const strip *s) {
    float per_across = -1 / (fabsf(s->along[1]) < 1e-5F ? 1e-5F : s->along[1]);
    float low = per_across < 0 ? s->most_across : s->least_across,
          high = per_across < 0 ? s->least_across : s->most_across;
    int32_t spans[PH_TILE_HEIGHT + LANES], count = 0;
    for (int first_row = s->box.y0; first_row < s->box.y1; first_row += LANES) {
        vf offset = pixel_centres(first_row) * s->along[0];
        vf left = vf_max((low - offset) * per_across - 0.5F, vf_all((float)s->box.x0));
        vf right = vf_min((high - offset) * per_across - 0.5F, vf_all((float)s->box.x1 - 1));
        count += pack_spans(spans + count, first_row, s->box.y1, left, right);
    }
    vf lane_centres = vf_from(raster->lane_x >> PH_SUBPIXEL_BITS) + 0.5F;
    for (int i = 0; i < count; i++) {
        int row = spans[i] & 255, column = spans[i] >> 8 & 255, end = (spans[i] >> 16) + 1;
        float in_row = s->nearest + s->slope * s->along[1] * ((float)row + 0.5F);
        const float *depths = raster->depth + row * ph_sample_stride(samples);
        do {
            vf nearest = in_row + (lane_centres + (float)column) * (s->slope * s->along[0]);
            vmask hidden = vf_less(nearest, vf_load(depths + column * samples));
            if (mask_any(mask_first((end - column) * samples) & ~hidden))
                return false;
        } while ((column += LANES / samples) < end);
    }
    return true;
}

/* Tests the whole list, then its halves, and so on, and draws what is left. */
static __attribute__((noinline)) void draw_large_list(rasterizer *raster, int samples, const large_list *list) {
    int ends[PH_SLOT_BITS + 1] = {list->count}, depth = 1;
    for (int first = 0; depth;) {
        int end = ends[depth - 1];
        bool hidden = false;
        if (end - first >= LEAST_TESTED) {
            strip around = enclose(list, first, end);
            hidden = strip_is_hidden(raster, samples, &around);
        }
        if (!hidden && end - first >= 4 * LEAST_TESTED) {
            ends[depth++] = (first + end) / 2;
            continue;
        }
        for (int i = first; i < end && !hidden; i++)
            draw_large(raster, list, i);
        first = end;
        depth--;
    }
}
