/* From a splat in space to an ellipse in the picture, with the colour that it shows to the viewer. */
#include "core/pipeline/kernels/kernel.h"
#include "core/pipeline/splats/stages.h"

/* Square pixels, added to the variance both ways, so that no splat falls between pixels. */
#define FILTER 0.3F
/* Far outside the picture, perspective's slopes are those at this many half widths from its middle. */
#define SLOPE_REACH 1.3F

typedef struct {
    vf x, y, depth;
    vf3 slopes[2];
} places;

INLINE vf field(const ph_splat_word *splats, size_t which) {
    return vf_load(splats + which * PH_SPLAT_GROUP);
}

INLINE vf3 fields(const ph_splat_word *splats, size_t x, size_t y, size_t z) {
    return (vf3){field(splats, x), field(splats, y), field(splats, z)};
}

INLINE places place_straight(const ph_splat_cloud *cloud, vf3 centre, const float size[2]) {
    vf over_w = 1 / vf3_project(cloud->rows[PH_ROW_W], centre);
    places own = {vf3_project(cloud->rows[PH_ROW_X], centre) * over_w,
                  vf3_project(cloud->rows[PH_ROW_Y], centre) * over_w,
                  .depth = vf3_project(cloud->rows[PH_ROW_DEPTH], centre) * over_w};
    for (int i = 0; i < cloud->plane_count; i++)
        own.depth = vf_keep(vf_less(vf_all(0), vf3_project(cloud->planes[i], centre)), own.depth);
    for (int i = 0; i < 2; i++) {
        vf at = vf_clamp(i ? own.y : own.x, (1 - SLOPE_REACH) / 2 * size[i], (1 + SLOPE_REACH) / 2 * size[i]);
        own.slopes[i] = vf3_scale(vf3_step(vf3_all(cloud->rows[i]), vf3_all(cloud->rows[PH_ROW_W]), -at), over_w);
    }
    return own;
}

INLINE places load_places(const ph_splat_places *from, size_t lane) {
    places own = {vf_load(from->x + lane), vf_load(from->y + lane), .depth = vf_load(from->depth + lane)};
    for (int i = 0; i < 2; i++)
        own.slopes[i] = (vf3){vf_load(from->slopes[i][0] + lane), vf_load(from->slopes[i][1] + lane),
                              vf_load(from->slopes[i][2] + lane)};
    return own;
}

INLINE vf3 times_covariance(const ph_splat_word *splats, vf3 a) {
    return (vf3){vf3_dot(fields(splats, PH_SPLAT_XX, PH_SPLAT_XY, PH_SPLAT_XZ), a),
                 vf3_dot(fields(splats, PH_SPLAT_XY, PH_SPLAT_YY, PH_SPLAT_YZ), a),
                 vf3_dot(fields(splats, PH_SPLAT_XZ, PH_SPLAT_YZ, PH_SPLAT_ZZ), a)};
}

/* The real spherical harmonics of degrees 1 to 3, with the paper's signs. */
INLINE void find_harmonics(vf3 d, vf basis[PH_MOST_HARMONICS]) {
    vf xx = d.x * d.x, yy = d.y * d.y, zz = d.z * d.z, across = 4 * zz - xx - yy;
    basis[0] = -0.48860251F * d.y;
    basis[1] = 0.48860251F * d.z;
    basis[2] = -0.48860251F * d.x;
    basis[3] = 1.0925484F * d.x * d.y;
    basis[4] = -1.0925484F * d.y * d.z;
    basis[5] = 0.31539157F * (2 * zz - xx - yy);
    basis[6] = -1.0925484F * d.x * d.z;
    basis[7] = 0.54627422F * (xx - yy);
    basis[8] = -0.59004359F * d.y * (3 * xx - yy);
    basis[9] = 2.8906114F * d.x * d.y * d.z;
    basis[10] = -0.45704580F * d.y * across;
    basis[11] = 0.37317633F * d.z * (2 * zz - 3 * (xx + yy));
    basis[12] = -0.45704580F * d.x * across;
    basis[13] = 1.4453057F * d.z * (xx - yy);
    basis[14] = -0.59004359F * d.x * (xx - 3 * yy);
}

INLINE vf steps_of(vi word, int channel) {
    return vf_from((vi)((vu)word << (22 - 10 * channel)) >> 22);
}

INLINE vf3 color_of(const ph_splat_cloud *cloud, const ph_splat_word *splats, vf3 centre) {
    if (cloud->placement->instance->has_color)
        return vf3_all(cloud->color);
    vf3 color = fields(splats, PH_SPLAT_RED, PH_SPLAT_GREEN, PH_SPLAT_BLUE), sum = {0};
    size_t count = cloud->placement->mesh->splat_words - PH_SPLAT_FIRST_HARMONIC;
    if (count) {
        vf basis[PH_MOST_HARMONICS];
        find_harmonics(vf3_unit(vf3_sub(vf3_scale(centre, vf_all(cloud->eye[3])), vf3_all(cloud->eye))), basis);
        for (size_t i = 0; i < count; i++) {
            vi word = (vi)field(splats, PH_SPLAT_FIRST_HARMONIC + i);
            sum = vf3_step(sum, (vf3){steps_of(word, 0), steps_of(word, 1), steps_of(word, 2)}, basis[i]);
        }
        color = vf3_step(color, sum, field(splats, PH_SPLAT_HARMONIC_STEP));
    }
    return (vf3){vf_clamp(color.x, 0, 1e6F), vf_clamp(color.y, 0, 1e6F), vf_clamp(color.z, 0, 1e6F)};
}

/* The blocks that hold a pixel's centre within `reach` of `middle`, as the first and the end; 0 if there are none. */
INLINE vi span_of(vf middle, vf reach, float size) {
    vi first = vi_truncate(vf_clamp(middle - reach + 0.5F, 0, size));
    vi end = vi_truncate(vf_clamp(middle + reach + 0.5F, 0, size));
    return vi_select(vi_less(first, end), vi_halves(first >> 2, (end + PH_BLOCK_SIDE - 1) >> 2), vi_all(0));
}

/* Stores a vector of splats at `number`. False if none is seen: then only their spans are stored. */
INLINE bool project(const ph_frame *frame, const ph_splat_cloud *cloud, const ph_splat_word *splats, places at,
                    const float size[2], size_t number) {
    const ph_splats *out = frame->splats;
    vf3 spread = times_covariance(splats, at.slopes[0]);
    vf xx = vf3_dot(at.slopes[0], spread) + FILTER, xy = vf3_dot(at.slopes[1], spread);
    vf yy = vf3_dot(at.slopes[1], times_covariance(splats, at.slopes[1])) + FILTER, determinant = xx * yy - xy * xy;
    vf opacity = vf_clamp(field(splats, PH_SPLAT_OPACITY), 0, 1);
    if (cloud->placement->instance->has_color)
        opacity *= cloud->placement->instance->color.a;
    /* Where its alpha falls to 1/255. A float's bits are its logarithm, or at most 0.087 less. */
    vf log2 = vf_from((vi)(opacity * 255)) * (1.0F / (1 << 23)) - (127 - 0.087F), square = (2 * (float)M_LN2) * log2;
    vi columns = span_of(at.x, vf_sqrt(vf_positive(square * xx)), size[0]);
    vi rows = span_of(at.y, vf_sqrt(vf_positive(square * yy)), size[1]);
    vmask seen = vf_less(vf_all(0), at.depth) & vf_less(vf_all(0), determinant) & vf_less(vf_all(0), square) &
                 vi_less(vi_all(0), columns) & vi_less(vi_all(0), rows);
    vi_store(out->columns + number, vi_select(seen, columns, vi_all(0)));
    vi_store(out->rows + number, vi_select(seen, rows, vi_all(0)));
    if (!mask_any(seen))
        return false;
    vf factor = (float)M_LOG2E / determinant;
    vf3 color = frame->style->output == PH_OUTPUT_COLOR
                    ? color_of(cloud, splats, fields(splats, PH_SPLAT_X, PH_SPLAT_Y, PH_SPLAT_Z))
                    : (vf3){0};
    quads_store(out->shapes + number, (const vi[4]){(vi)at.x, (vi)at.y, (vi)(-0.5F * yy * factor), (vi)(xy * factor)});
    quads_store(out->paints + number, (const vi[4]){(vi)(-0.5F * xx * factor), (vi)color.x, (vi)color.y, (vi)color.z});
    vf_store(out->depths + number, at.depth);
    vf_store(out->opacities + number, opacity);
    return true;
}

/* Of the spans that are not 0. */
INLINE void join_spans(const uint32_t *spans, int *first, int *end) {
    vi least = vi_all(INT16_MAX), most = vi_all(0);
    for (size_t i = 0; i < PH_SPLAT_RUN; i += LANES) {
        vi span = vi_load(spans + i);
        least = vi_select(vi_equal(span, vi_all(0)), least, vi_min(least, span & 0xFFFF));
        most = vi_max(most, span >> 16);
    }
    for (int lane = 0; lane < LANES; lane++) {
        *first = PH_MIN(*first, least[lane]);
        *end = PH_MAX(*end, most[lane]);
    }
}

ph_rect PH_KERNEL(project_splats)(const ph_frame *frame, const ph_splat_cloud *cloud, size_t run) {
    const ph_mesh *mesh = cloud->placement->mesh;
    const float size[2] = {(float)(frame->rect.x1 - frame->rect.x0), (float)(frame->rect.y1 - frame->rect.y0)};
    size_t first = run * PH_SPLAT_RUN, number = first;
    size_t end = PH_MIN(first + PH_SPLAT_RUN, cloud->first + mesh->point_count);
    bool is_seen = false;
    for (; number < end; number += PH_SPLAT_GROUP) {
        const ph_splat_word *group = mesh->splats + (number - cloud->first) * mesh->splat_words;
        ph_splat_places curved;
        if (frame->view->curve)
            ph_place_curved_splats(cloud, group, &curved);
        for (size_t lane = 0; lane < PH_SPLAT_GROUP; lane += LANES) {
            places at = frame->view->curve
                            ? load_places(&curved, lane)
                            : place_straight(cloud, fields(group + lane, PH_SPLAT_X, PH_SPLAT_Y, PH_SPLAT_Z), size);
            is_seen |= project(frame, cloud, group + lane, at, size, number + lane);
        }
    }
    for (; number < first + PH_SPLAT_RUN; number++)
        frame->splats->columns[number] = frame->splats->rows[number] = 0;
    ph_rect blocks = {INT16_MAX, INT16_MAX, 0, 0};
    if (is_seen) {
        join_spans(frame->splats->columns + first, &blocks.x0, &blocks.x1);
        join_spans(frame->splats->rows + first, &blocks.y0, &blocks.y1);
    }
    return blocks;
}
