#include "core/pipeline/lines/cloud_surface.h"

#include <float.h>

enum { WIDEST_GAP = 12, LONGEST_STEP = 7 };

/* Depths that differ by more than this many times their distance in the picture are of different surfaces. */
#define STEEPEST 4.0F
/* Likewise for a pit that is taken for a gap. */
#define SHALLOWEST_GAP 1.5F

ph_cloud_scale ph_cloud_scale_for(double size, bool closes_gaps) {
    return (ph_cloud_scale){closes_gaps ? (int)fmin(0.6 * size + 1.5, WIDEST_GAP) : 0,
                            (int)fmin(0.5 * size + 0.8, LONGEST_STEP) + (size > 0 && size < 0.4)};
}

static ptrdiff_t row_length(const ph_cloud_surface *surface) {
    return surface->area.x1 - surface->area.x0;
}

/* The depth that `pixels` of distance in the picture stand for. */
static inline float depth_of(const ph_cloud_surface *surface, float depth, float pixels) {
    return pixels * ((float)surface->frame->depth_step[0] + (float)surface->frame->depth_step[1] * depth);
}

/* The sum of the fragments that close a gap. */
typedef struct {
    float depth, cover, color[3], normal[3];
    int count;
    const ph_fragment *any;
} patch;

static void add_to_patch(patch *sum, const ph_fragment *pixel) {
    sum->depth += pixel->depth;
    sum->cover = PH_MAX(sum->cover, pixel->cover);
    for (int i = 0; i < 3; i++) {
        sum->color[i] += pixel->color[i];
        sum->normal[i] += pixel->normal[i];
    }
    sum->count++;
    sum->any = pixel;
}

/* A gap has one surface on both sides of it, along at least two of four lines; it is empty, or shows what lies far
 * behind. At a silhouette no more than one line finds that. */
static patch find_patch(const ph_cloud_surface *surface, size_t at, float depth) {
    ptrdiff_t row = row_length(surface);
    const ptrdiff_t lines[] = {1, row, row + 1, row - 1};
    const int reaches[] = {(surface->scale.gap + 1) / 2, surface->scale.gap};
    const float *own = surface->depths + at;
    patch sum = {0};
    for (size_t line = 0; line < PH_COUNT(lines); line++)
        for (size_t i = 0; i < PH_COUNT(reaches); i++) {
            ptrdiff_t offset = lines[line] * reaches[i];
            float a = own[offset], b = own[-offset], farther = PH_MIN(a, b);
            float limit = depth_of(surface, farther, (float)surface->scale.gap);
            if (farther > 0 && (depth == 0 || farther - depth > SHALLOWEST_GAP * limit) &&
                fabsf(a - b) < 3 * STEEPEST * limit) {
                add_to_patch(&sum, surface->pixels + at + offset);
                add_to_patch(&sum, surface->pixels + at - offset);
                break;
            }
        }
    return sum;
}

/* A quick test that nearly all pixels fail. */
static inline bool may_be_gap(const ph_cloud_surface *surface, size_t at, float depth) {
    const float *own = surface->depths + at;
    ptrdiff_t gap = surface->scale.gap, down = gap * row_length(surface);
    float nearest = PH_MAX(PH_MAX(own[gap], own[-gap]), PH_MAX(own[down], own[-down]));
    return nearest - depth > (depth > 0 ? depth_of(surface, depth, SHALLOWEST_GAP * (float)gap) : 0);
}

typedef struct {
    size_t at;
    ph_fragment fragment;
} closing;

static ph_fragment fragment_of_patch(const patch *sum) {
    ph_fragment made = *sum->any;
    float share = 1 / (float)sum->count;
    made.depth = sum->depth * share;
    made.cover = sum->cover;
    for (int i = 0; i < 3; i++) {
        made.color[i] = sum->color[i] * share;
        made.normal[i] = sum->normal[i] * share;
    }
    return made;
}

/* All are found before any is closed, so that the result doesn't depend on where the tile starts. */
static bool close_gaps(ph_cloud_surface *surface, ph_arena *arena) {
    ph_rect inner = ph_rect_grown(surface->area, -surface->scale.gap);
    closing *closings = PH_NEW(arena, closing, ph_rect_size(inner));
    size_t count = 0;
    for (int y = inner.y0; closings && y < inner.y1; y++)
        for (size_t at = ph_rect_index(surface->area, inner.x0, y), end = at + (size_t)(inner.x1 - inner.x0); at < end;
             at++) {
            const ph_fragment *pixel = &surface->pixels[at];
            float depth = pixel->cover > 0.98F ? surface->depths[at] : 0;
            if (!may_be_gap(surface, at, depth) || (pixel->cover > 0 && pixel->radius == 0))
                continue;
            patch sum = find_patch(surface, at, depth);
            if (sum.count >= 4)
                closings[count++] = (closing){at, fragment_of_patch(&sum)};
        }
    for (size_t i = 0; i < count; i++) {
        surface->pixels[closings[i].at] = closings[i].fragment;
        surface->depths[closings[i].at] = closings[i].fragment.depth;
    }
    return closings;
}

/* Along one line, by pairs of pixels on either side, so that a plane stays as it is however steep. */
static void smooth(const ph_cloud_surface *surface, const float *from, ptrdiff_t offset, ph_rect inner, float *to) {
    float reach = STEEPEST * 2 * (float)surface->scale.step;
    for (int y = inner.y0; y < inner.y1; y++)
        for (size_t at = ph_rect_index(surface->area, inner.x0, y), end = at + (size_t)(inner.x1 - inner.x0); at < end;
             at++) {
            const float *own = from + at;
            float limit = depth_of(surface, *own, reach), sum = 0;
            for (ptrdiff_t k = 1; k <= 2 && *own > 0; k++) {
                float a = own[k * offset], b = own[-k * offset], bend = (a - *own) + (b - *own);
                sum += PH_MIN(a, b) > 0 && fabsf(bend) < limit ? bend * (k == 1 ? 0.24F : 0.13F) : 0;
            }
            to[at] = *own + sum;
        }
}

bool ph_find_cloud_surface(ph_cloud_surface *surface, bool needs_slopes, ph_arena *arena) {
    size_t size = ph_rect_size(surface->area);
    if (!(surface->depths = PH_NEW(arena, float, size)))
        return false;
    for (size_t i = 0; i < size; i++) {
        const ph_fragment *pixel = &surface->pixels[i];
        surface->depths[i] = pixel->cover >= 0.5F && pixel->radius > 0 ? PH_MAX(pixel->depth, FLT_MIN) : 0;
    }
    if (surface->scale.gap && !close_gaps(surface, arena))
        return false;
    if (!needs_slopes)
        return true;
    float *across = PH_NEW(arena, float, size);
    ph_rect valid = ph_rect_grown(surface->area, -surface->scale.gap);
    for (int step = surface->scale.step; across && step; step = ph_finer_step(step)) {
        ph_rect inner = ph_rect_grown(valid, -2 * step);
        smooth(surface, surface->depths, step, (ph_rect){inner.x0, valid.y0, inner.x1, valid.y1}, across);
        smooth(surface, across, step * row_length(surface), inner, surface->depths);
        valid = inner;
    }
    return across;
}

/* From both sides if they are of its own surface, and else from the side that is more so. */
static float rise_along(const float *own, float depth, ptrdiff_t offset, float limit, float *shade) {
    float ahead = own[offset] > 0 ? own[offset] - depth : -INFINITY,
          behind = own[-offset] > 0 ? depth - own[-offset] : INFINITY;
    if (fabsf(ahead - behind) < limit)
        return (ahead + behind) / 2;
    *shade += (float)(ahead > limit) + (float)(-behind > limit);
    float gentler = fabsf(ahead) < fabsf(behind) ? ahead : behind;
    return fabsf(gentler) < 2 * limit ? gentler : 0;
}

float ph_cloud_slope_at(const ph_cloud_surface *surface, int x, int y, float normal[3]) {
    const ph_frame *frame = surface->frame;
    size_t at = ph_rect_index(surface->area, x, y);
    const float *own = surface->depths + at;
    int step = surface->scale.step;
    float depth = *own > 0 ? *own : surface->pixels[at].depth, shade = 0;
    float limit = depth_of(surface, depth, STEEPEST * (float)step);
    double across = rise_along(own, depth, step, limit, &shade) / (float)step;
    double down = rise_along(own, depth, step * row_length(surface), limit, &shade) / (float)step;
    ph_vec4 plane = {-across, -down, 1, across * x + down * y - depth};
    ph_vec3 direction = frame->view->curve ? (ph_vec3){-across, down, depth_of(surface, depth, 1)}
                                           : ph_vec4_xyz(ph_mat4_pull_back(&frame->eye_to_picture, plane));
    direction = ph_vec3_unit(direction);
    normal[0] = (float)direction.x;
    normal[1] = (float)direction.y;
    normal[2] = (float)direction.z;
    return PH_MIN(shade / 2, 1);
}
