/* /v1/batch. A piece is a run of frames, drawn side by side and then packed in order. A grid is a single piece,
 * and so is an animated WebP. */
#include "core/answer/kind.h"
#include "core/answer/picture.h"
#include "core/image/animation.h"
#include "core/image/encode.h"
#include "core/image/zip.h"

#include <stdio.h>
#include <string.h>

enum { MOST_RUN_FRAMES = 16, RUN_BYTES = 64 << 20 };

/* Milliseconds. A loop of the animation takes about LOOP_TIME; browsers stretch frames much shorter than the least. */
enum { LOOP_TIME = 4000, LEAST_FRAME_TIME = 20, MOST_FRAME_TIME = 1000 };

static const struct {
    const char *content_type; /* NULL: the frames' own */
    void (*animate)(ph_animation *animation, ph_bytes frame, ph_buffer *out);
} packs[] = {
    [PH_PACK_ZIP] = {"application/zip", NULL},    [PH_PACK_GRID] = {NULL, NULL},
    [PH_PACK_APNG] = {"image/apng", ph_apng_add}, [PH_PACK_WEBP] = {"image/webp", ph_webp_add},
    [PH_PACK_GIF] = {"image/gif", ph_gif_add},
};

typedef struct {
    size_t frame_count, run_length, frames_done;
    ph_setup *setups; /* one a frame, from the first piece on; each has its scene only while it is drawn */
    ph_zip zip;
    ph_animation animation;
    size_t grid_columns;
    ph_image grid;
} batch;

typedef struct {
    ph_buffer file;
    double seconds, encode_seconds;
    bool made;
    ph_error error;
} frame_result;

typedef struct {
    const batch *batch;
    const ph_runner *runner;
    ph_model *const *models;
    size_t length;
    frame_result results[MOST_RUN_FRAMES];
} frame_run;

static bool plan_grid(ph_answer *answer, ph_error *error) {
    batch *self = answer->state;
    const ph_view_spec *cell = &ph_request_frame(answer->request, 0)->spec;
    self->grid_columns = (size_t)ceil(sqrt((double)self->frame_count));
    size_t rows = (self->frame_count + self->grid_columns - 1) / self->grid_columns;
    size_t width = self->grid_columns * cell->width, height = rows * cell->height;
    size_t limit = PH_MIN(answer->request->limits.picture_side, INT32_MAX);
    if (PH_MAX(width, height) > limit)
        return ph_fail(error, PH_INVALID, "/pack",
                       "grid would be %zu by %zu pixels, past the limit of %zu a side (--max-side); ask for smaller or "
                       "fewer frames, or for zip",
                       width, height, limit);
    ph_picture_format format = answer->request->format;
    int longest_side = format == PH_FORMAT_WEBP ? PH_WEBP_LONGEST_SIDE : PH_JPEG_LONGEST_SIDE;
    if (format != PH_FORMAT_PNG && PH_MAX(width, height) > (size_t)longest_side)
        return ph_fail(error, PH_INVALID, "/format", "holds at most %d pixels a side; use png", longest_side);
    answer->facts.content_type = ph_format_content_type(format);
    self->grid = (ph_image){.type = PH_PIXEL_RGBA8, .width = (int)width, .height = (int)height};
    answer->facts.memory_bytes += (format == PH_FORMAT_WEBP ? 5 : 2) * height * ph_image_row_size(&self->grid);
    return true;
}

static void plan_animation(ph_answer *answer) {
    batch *self = answer->state;
    const ph_request *request = answer->request;
    size_t milliseconds = PH_CLAMP(LOOP_TIME / self->frame_count, LEAST_FRAME_TIME, MOST_FRAME_TIME);
    self->animation =
        (ph_animation){(uint32_t)self->frame_count, request->spec.width, request->spec.height,
                       .frame_seconds = request->fps > 0 ? 1 / request->fps : (double)milliseconds / 1000};
    /* The whole file is held. Even a detailed frame takes less than half a byte a pixel. */
    if (request->pack == PH_PACK_WEBP)
        answer->facts.memory_bytes += self->frame_count * request->spec.width * request->spec.height / 2;
}

static bool plan_batch(ph_answer *answer, ph_error *error) {
    batch *self = answer->state;
    self->frame_count = ph_request_frame_count(answer->request);
    size_t frame_bytes = 1, setup_bytes = 0;
    for (size_t i = 0; i < self->frame_count; i++) {
        const ph_request *frame = ph_request_frame(answer->request, i);
        size_t bytes = ph_picture_cost(frame, answer->models).memory_bytes;
        frame_bytes = PH_MAX(frame_bytes, bytes);
        setup_bytes += sizeof(ph_setup);
    }
    self->run_length = PH_CLAMP(RUN_BYTES / frame_bytes, 1, PH_MIN(self->frame_count, MOST_RUN_FRAMES));
    answer->facts.content_type = packs[answer->request->pack].content_type;
    answer->facts.lane = PH_LANE_LONG;
    answer->facts.memory_bytes = setup_bytes + 2 * self->run_length * frame_bytes;
    plan_animation(answer);
    return answer->request->pack != PH_PACK_GRID || plan_grid(answer, error);
}

/* Fits every view before a byte is sent, so that a bad one gets an error rather than half a file. */
static bool set_up_frames(ph_answer *answer, const ph_runner *runner, ph_error *error) {
    batch *self = answer->state;
    self->setups = calloc(self->frame_count, sizeof *self->setups);
    if (!self->setups)
        return ph_fail_memory(error);
    for (size_t i = 0; i < self->frame_count; i++) {
        ph_worker_pause(runner->worker);
        if (!ph_deadline_check(runner->deadline, error) ||
            !ph_setup_create(answer->request, i, answer->models, &self->setups[i], error) ||
            !ph_picture_check(&self->setups[i], error))
            return false;
        /* One header can speak only for frames that agree. */
        double scale = ph_picture_depth_scale(&self->setups[i]);
        answer->facts.depth_scale = i == 0 || scale == answer->facts.depth_scale ? scale : 0;
        ph_setup_release(&self->setups[i]);
    }
    return true;
}

static bool draw_cell(const batch *self, const ph_runner *runner, size_t frame, ph_error *error) {
    ph_shot shot = ph_setup_shot(&self->setups[frame]);
    ph_image cell;
    if (!ph_render(runner, &shot, &cell, error))
        return false;
    size_t row_size = ph_image_row_size(&cell), left = frame % self->grid_columns * row_size;
    int top = (int)(frame / self->grid_columns) * cell.height;
    for (int y = 0; y < cell.height; y++)
        memcpy(ph_image_row(&self->grid, top + y) + left, ph_image_row(&cell, y), row_size);
    return true;
}

static void make_frame(void *context, size_t index, ph_worker *worker) {
    frame_run *run = context;
    frame_result *result = &run->results[index];
    const batch *self = run->batch;
    ph_runner runner = {worker, run->runner->isa, run->runner->deadline};
    size_t frame = self->frames_done + index;
    double start = ph_now();
    if (!ph_setup_place(&self->setups[frame], run->models, &result->error))
        return;
    if (self->grid.pixels)
        result->made = draw_cell(self, &runner, frame, &result->error);
    else
        result->made =
            ph_picture_make(&runner, &self->setups[frame], &result->file, &result->encode_seconds, &result->error);
    ph_setup_release(&self->setups[frame]);
    result->seconds = ph_now() - start;
}

static void pack_frame(batch *self, ph_pack pack, const ph_buffer *file, ph_buffer *out) {
    ph_bytes bytes = {file->data, file->size};
    if (packs[pack].animate)
        packs[pack].animate(&self->animation, bytes, out);
    if (pack == PH_PACK_ZIP) {
        char name[32];
        snprintf(name, sizeof name, "%03zu.%s", self->frames_done,
                 ph_format_extension(self->setups[self->frames_done].request->format));
        ph_zip_add(&self->zip, name, bytes, out);
    }
    self->frames_done++;
}

/* Frames overlap in time, so encoding is given its share of the time that passed. */
static double share_of_encoding(const frame_run *run) {
    double all = 0, encoding = 0;
    for (size_t i = 0; i < run->length; i++) {
        all += run->results[i].seconds;
        encoding += run->results[i].encode_seconds;
    }
    return all > 0 ? encoding / all : 0;
}

static bool make_run(ph_answer *answer, const ph_runner *runner, ph_buffer *out, ph_error *error) {
    batch *self = answer->state;
    frame_run run = {self, runner, answer->models,
                     .length = PH_MIN(self->run_length, self->frame_count - self->frames_done)};
    double start = ph_now();
    ph_parallel_for(runner->worker, run.length, make_frame, &run);
    answer->facts.encode_seconds += (ph_now() - start) * share_of_encoding(&run);
    bool made = true;
    for (frame_result *result = run.results; result < run.results + run.length; result++) {
        if (made && !result->made)
            *error = result->error;
        made = made && result->made;
        if (made)
            pack_frame(self, answer->request->pack, &result->file, out);
        ph_buffer_release(&result->file);
        ph_worker_pause(runner->worker);
    }
    return made;
}

static bool make_all_runs(ph_answer *answer, const ph_runner *runner, ph_buffer *out, ph_error *error) {
    batch *self = answer->state;
    while (self->frames_done < self->frame_count)
        if (!make_run(answer, runner, out, error))
            return false;
    return out->size < UINT32_MAX || ph_fail(error, PH_TOO_LARGE, "/pack", "webp holds at most 4 GiB; use zip");
}

static void finish_zip(batch *self, ph_buffer *out) {
    ph_buffer cameras = {0};
    for (size_t i = 0; i < self->frame_count; i++) {
        ph_buffer_text(&cameras, i ? ",\n" : "[\n");
        ph_write_camera(&self->setups[i], &cameras);
    }
    ph_buffer_text(&cameras, "\n]\n");
    out->failed |= cameras.failed;
    if (!out->failed)
        ph_zip_add(&self->zip, "cameras.json", (ph_bytes){cameras.data, cameras.size}, out);
    ph_zip_finish(&self->zip, out);
    ph_buffer_release(&cameras);
}

/* The cells after the last frame show its background. */
static void fill_spare_cells(const batch *self) {
    const ph_request *last = self->setups[self->frame_count - 1].request;
    ph_color color = last->style.background;
    const double channels[4] = {ph_linear_to_srgb(color.r), ph_linear_to_srgb(color.g), ph_linear_to_srgb(color.b),
                                color.a};
    uint8_t pixel[4];
    for (int i = 0; i < 4; i++)
        pixel[i] = color.a > 0 ? (uint8_t)lround(255 * channels[i]) : 0;
    size_t left = ((self->frame_count - 1) % self->grid_columns + 1) * last->spec.width;
    for (int y = self->grid.height - last->spec.height; y < self->grid.height; y++)
        for (size_t x = left; x < (size_t)self->grid.width; x++)
            memcpy(ph_image_row(&self->grid, y) + x * sizeof pixel, pixel, sizeof pixel);
}

static bool make_grid(ph_answer *answer, const ph_runner *runner, ph_buffer *out, ph_error *error) {
    batch *self = answer->state;
    self->grid.pixels =
        ph_arena_take(ph_worker_arena(runner->worker), self->grid.height, ph_image_row_size(&self->grid));
    if (!self->grid.pixels)
        return ph_fail_memory(error);
    if (!make_all_runs(answer, runner, out, error))
        return false;
    fill_spare_cells(self);
    return ph_picture_encode(runner, &self->setups[0], self->grid, out, &answer->facts.encode_seconds, error);
}

static bool make_piece(ph_answer *answer, const ph_runner *runner, ph_buffer *out, ph_error *error) {
    batch *self = answer->state;
    ph_pack pack = answer->request->pack;
    if (!self->setups && !set_up_frames(answer, runner, error))
        return false;
    if (!(pack == PH_PACK_GRID   ? make_grid
          : pack == PH_PACK_WEBP ? make_all_runs
                                 : make_run)(answer, runner, out, error))
        return false;
    answer->facts.done = self->frames_done == self->frame_count;
    if (answer->facts.done && pack == PH_PACK_ZIP)
        finish_zip(self, out);
    return true;
}

static void release_batch(ph_answer *answer) {
    batch *self = answer->state;
    for (size_t i = 0; self->setups && i < self->frame_count; i++)
        ph_setup_release(&self->setups[i]);
    free(self->setups);
    ph_zip_release(&self->zip);
}

const ph_answer_kind ph_batch_answer = {sizeof(batch), plan_batch, make_piece, release_batch};
