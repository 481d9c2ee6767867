#include "core/pipeline/backdrop.h"

#include "core/pipeline/isa.h"

typedef float rgba __attribute__((vector_size(16)));
typedef int32_t rgba_bits __attribute__((vector_size(16)));

enum { BAND_ROWS = 16 };

/* How much of what is behind clear glass shows through it where nothing is lit. */
static const float CLEAREST = 0.75F;

static bool is_glass(const ph_draw_batch *batch) {
    return ph_material_is_glass(batch->material);
}

void ph_glass_simplify(ph_frame *frame) {
    size_t kept = 0;
    for (size_t i = 0; i < frame->batch_count && frame->style->casts_shadows; i++)
        if (!is_glass(&frame->batches[i])) {
            frame->batches[kept] = frame->batches[i];
            frame->batches[kept++].culled_sign = 0;
        }
    frame->batch_count = frame->style->casts_shadows ? kept : frame->batch_count;
    for (size_t i = 0; i < frame->batch_count && frame->style->shading == PH_SHADING_UNLIT; i++) {
        ph_draw_batch *batch = &frame->batches[i];
        if (is_glass(batch)) {
            batch->base.a *= 1 - CLEAREST * batch->material->transmission;
            frame->see_through = batch->see_through = true;
        }
    }
}

static rgba decode(ph_backdrop_texel texel) {
    return (rgba)((__builtin_convertvector(texel, rgba_bits) << PH_BACKDROP_SHIFT) + PH_BACKDROP_BIAS);
}

/* Of values within the range. */
static ph_backdrop_texel encode(rgba value) {
    rgba_bits bits = (rgba_bits)value - PH_BACKDROP_BIAS + (1 << (PH_BACKDROP_SHIFT - 1));
    return __builtin_convertvector(bits >> PH_BACKDROP_SHIFT, ph_backdrop_texel);
}

static int side_at(int side, int level) {
    return ((side - 1) >> level) + 1;
}

typedef struct {
    const ph_backdrop_map *backdrop;
    int level; /* the one being made */
} halving_job;

static rgba column_sum(const ph_backdrop_texel *const rows[4], int x) {
    return (decode(rows[0][x]) + decode(rows[3][x])) + (decode(rows[1][x]) + decode(rows[2][x])) * 3;
}

/* By the weights 1, 3, 3, 1 each way, which leave no blocks to be seen when the level is magnified. */
static void halve_band(void *context, size_t band, ph_worker *worker) {
    const halving_job *job = context;
    const ph_backdrop_map *backdrop = job->backdrop;
    int level = job->level, width = side_at(backdrop->width, level), height = side_at(backdrop->height, level);
    int source_width = side_at(backdrop->width, level - 1), source_height = side_at(backdrop->height, level - 1);
    (void)worker;
    for (int y = (int)band * BAND_ROWS; y < PH_MIN(((int)band + 1) * BAND_ROWS, height); y++) {
        const ph_backdrop_texel *rows[4];
        for (int i = 0; i < 4; i++)
            rows[i] = backdrop->texels + backdrop->level_start[level - 1] +
                      (size_t)PH_CLAMP(2 * y - 1 + i, 0, source_height - 1) * source_width;
        ph_backdrop_texel *out = backdrop->texels + backdrop->level_start[level] + (size_t)y * width;
        rgba before = column_sum(rows, 0), first = before;
        for (int x = 0; x < width; x++) {
            rgba second = column_sum(rows, PH_MIN(2 * x + 1, source_width - 1));
            rgba after = column_sum(rows, PH_MIN(2 * x + 2, source_width - 1));
            out[x] = encode(((before + after) + (first + second) * 3) * (1.0F / 64));
            before = second;
            first = after;
        }
    }
}

static void fill(const ph_backdrop_map *backdrop, ph_rect within, ph_rect rect) {
    rgba background;
    for (int channel = 0; channel < 4; channel++)
        background[channel] = PH_MAX(backdrop->background[channel], PH_BACKDROP_LEAST);
    ph_backdrop_texel texel = encode(background);
    for (int y = rect.y0; y < rect.y1; y++) {
        ph_backdrop_texel *row = backdrop->texels + ph_rect_index(within, rect.x0, y);
        for (int x = 0; x < rect.x1 - rect.x0; x++)
            row[x] = texel;
    }
}

static void keep_tile(void *context, const ph_tile *tile) {
    fill(context, tile->frame->rect, tile->rect);
    if (!ph_rect_is_empty(tile->used))
        tile->frame->isa->keep_backdrop(tile, context);
}

static ph_backdrop_map *take_backdrop(const ph_frame *frame, ph_arena *arena) {
    ph_backdrop_map *backdrop = PH_NEW_ZEROED(arena, ph_backdrop_map, 1);
    if (!backdrop)
        return NULL;
    backdrop->width = frame->rect.x1 - frame->rect.x0;
    backdrop->height = frame->rect.y1 - frame->rect.y0;
    size_t count = 0;
    for (int level = 0; !level || (PH_MAX(backdrop->width, backdrop->height) - 1) >> (level - 1); level++) {
        backdrop->level_start[backdrop->level_count++] = (uint32_t)count;
        count += (size_t)side_at(backdrop->width, level) * side_at(backdrop->height, level);
    }
    backdrop->levels_at_roughest = (float)log2(backdrop->width);
    ph_color background = frame->style->background;
    if (background.a == 1)
        memcpy(backdrop->background, (float[]){background.r, background.g, background.b, 1}, sizeof(rgba));
    const int rows[3] = {PH_ROW_X, PH_ROW_Y, PH_ROW_W};
    for (int i = 0; i < 9; i++)
        backdrop->to_picture[i / 3][i % 3] = (float)frame->eye_to_picture.m[rows[i / 3]][i % 3];
    backdrop->w_at_eye = (float)frame->eye_to_picture.m[PH_ROW_W][3];
    return (backdrop->texels = PH_NEW(arena, ph_backdrop_texel, count + 1)) ? backdrop : NULL;
}

/* Of glass, it keeps the back faces of what has two sides if there is already a backdrop for them to show. */
static bool choose_batches(ph_frame *frame, ph_arena *arena) {
    ph_draw_batch *kept = PH_NEW(arena, ph_draw_batch, frame->batch_count);
    size_t count = 0;
    for (size_t i = 0; kept && i < frame->batch_count; i++) {
        ph_draw_batch batch = frame->batches[i];
        if (is_glass(&batch) && (batch.culled_sign || !frame->lighting.backdrop))
            continue;
        batch.culled_sign = is_glass(&batch) ? -batch.placement->back_sign : batch.culled_sign;
        kept[count++] = batch;
    }
    frame->batches = kept;
    frame->batch_count = count;
    return kept;
}

static bool draw_backdrop(ph_frame *frame, const ph_runner *runner, ph_error *error) {
    ph_arena *arena = ph_worker_arena(runner->worker);
    ph_backdrop_map *backdrop = take_backdrop(frame, arena);
    ph_arena checkpoint = *arena;
    ph_style style = *frame->style;
    style.samples = PH_MIN(style.samples, 4);
    ph_frame behind = *frame;
    behind.style = &style;
    behind.lighting.keeps_radiance = true;
    behind.occlusion = NULL;
    /* On a clear background, the ground's shadow is laid under the glass afterwards. */
    behind.shadow = style.background.a == 1 || style.shows_environment ? frame->shadow : NULL;
    if (!backdrop || !choose_batches(&behind, arena))
        return ph_fail_memory(error);
    if (!ph_frame_bin(&behind, runner->worker, error) ||
        !ph_frame_draw(&behind, runner->worker, NULL, keep_tile, backdrop, error))
        return false;
    for (int level = 1; level < backdrop->level_count; level++)
        ph_parallel_for(runner->worker, (size_t)(side_at(backdrop->height, level) + BAND_ROWS - 1) / BAND_ROWS,
                        halve_band, &(halving_job){backdrop, level});
    ph_arena_rewind(arena, checkpoint);
    frame->lighting.backdrop = backdrop;
    return true;
}

bool ph_backdrop_begin(ph_frame *frame, const ph_runner *runner, ph_error *error) {
    bool has_glass = false, has_backs = false;
    for (size_t i = 0; i < frame->batch_count; i++) {
        has_glass |= is_glass(&frame->batches[i]);
        has_backs |= is_glass(&frame->batches[i]) && !frame->batches[i].culled_sign;
    }
    for (int pass = 0; pass < has_glass + has_backs; pass++)
        if (!draw_backdrop(frame, runner, error))
            return false;
    return true;
}
