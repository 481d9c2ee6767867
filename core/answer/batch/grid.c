/* A batch as one picture, with a cell for each frame. */
#include "core/answer/batch/batch.h"
#include "core/image/encode.h"

#include <string.h>

static bool plan(ph_batch *batch, ph_answer_facts *facts, ph_error *error) {
    const ph_view_spec *cell = &ph_request_frame(batch->request, 0)->spec;
    batch->grid_columns = (size_t)ceil(sqrt((double)batch->frame_count));
    size_t rows = (batch->frame_count + batch->grid_columns - 1) / batch->grid_columns;
    size_t width = batch->grid_columns * cell->width, height = rows * cell->height;
    size_t limit = PH_MIN(batch->request->limits.picture_side, INT32_MAX);
    if (PH_MAX(width, height) > limit)
        return ph_fail(error, PH_INVALID, "/pack",
                       "grid would be %zu by %zu pixels, past the limit of %zu a side (--max-side); ask for smaller or "
                       "fewer frames, or for zip",
                       width, height, limit);
    ph_picture_format format = batch->request->format;
    int longest_side = format == PH_FORMAT_WEBP ? PH_WEBP_LONGEST_SIDE : PH_JPEG_LONGEST_SIDE;
    if (format != PH_FORMAT_PNG && PH_MAX(width, height) > (size_t)longest_side)
        return ph_fail(error, PH_INVALID, "/format", "holds at most %d pixels a side; use png", longest_side);
    facts->content_type = ph_format_content_type(format);
    batch->grid = (ph_image){.type = PH_PIXEL_RGBA8, .width = (int)width, .height = (int)height};
    facts->memory_bytes += (format == PH_FORMAT_WEBP ? 5 : 2) * height * ph_image_row_size(&batch->grid);
    return true;
}

static bool begin(ph_batch *batch, const ph_runner *runner, ph_error *error) {
    ph_image *grid = &batch->grid;
    grid->pixels = ph_arena_take(ph_worker_arena(runner->worker), grid->height, ph_image_row_size(grid));
    return grid->pixels || ph_fail_memory(error);
}

static bool draw_cell(const ph_batch *batch, size_t frame, ph_picture *picture, ph_error *error) {
    ph_shot shot = ph_setup_shot(picture->setup);
    ph_image cell;
    if (!ph_render(picture->runner, &shot, &cell, error))
        return false;
    size_t row_size = ph_image_row_size(&cell), left = frame % batch->grid_columns * row_size;
    int top = (int)(frame / batch->grid_columns) * cell.height;
    for (int y = 0; y < cell.height; y++)
        memcpy(ph_image_row(&batch->grid, top + y) + left, ph_image_row(&cell, y), row_size);
    return true;
}

/* The cells after the last frame show its background. */
static void fill_spare_cells(const ph_batch *batch) {
    const ph_request *last = ph_request_frame(batch->request, batch->frame_count - 1);
    ph_color color = last->style.background;
    const double channels[4] = {ph_linear_to_srgb(color.r), ph_linear_to_srgb(color.g), ph_linear_to_srgb(color.b),
                                color.a};
    uint8_t pixel[4];
    for (int i = 0; i < 4; i++)
        pixel[i] = color.a > 0 ? (uint8_t)lround(255 * channels[i]) : 0;
    size_t left = ((batch->frame_count - 1) % batch->grid_columns + 1) * last->spec.width;
    for (int y = batch->grid.height - last->spec.height; y < batch->grid.height; y++)
        for (size_t x = left; x < (size_t)batch->grid.width; x++)
            memcpy(ph_image_row(&batch->grid, y) + x * sizeof pixel, pixel, sizeof pixel);
}

static bool finish(ph_batch *batch, ph_picture *picture, ph_buffer *out, ph_error *error) {
    fill_spare_cells(batch);
    return ph_picture_encode(picture, PH_OUTPUT_COLOR, batch->grid, out, error);
}

const ph_packer ph_grid_packer = {
    .is_one_piece = true, .plan = plan, .begin = begin, .draw = draw_cell, .finish = finish};
