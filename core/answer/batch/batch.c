/* /v1/batch. A piece is a run of frames, drawn side by side and then packed in order. */
#include "core/answer/batch/batch.h"

#include "core/answer/batch/sweep.h"

#include <stdio.h>

enum { MOST_RUN_FRAMES = 16, RUN_BYTES = 64 << 20 };

static const ph_packer *const packers[] = {
    [PH_PACK_ZIP] = &ph_zip_packer,   [PH_PACK_GRID] = &ph_grid_packer, [PH_PACK_APNG] = &ph_apng_packer,
    [PH_PACK_WEBP] = &ph_webp_packer, [PH_PACK_GIF] = &ph_gif_packer,
};

typedef struct {
    double seconds, encode_seconds;
    bool made;
    ph_error error;
} frame_result;

typedef struct {
    const ph_batch *batch;
    const ph_runner *runner;
    size_t length;
    frame_result results[MOST_RUN_FRAMES];
} frame_run;

ph_buffer *ph_frame_add_file(ph_batch_frame *frame, const char *name, ph_error *error) {
    if (!ph_grow(&frame->files, &frame->file_capacity, frame->file_count + 1, sizeof *frame->files)) {
        (void)ph_fail_memory(error);
        return NULL;
    }
    ph_named_file *file = &frame->files[frame->file_count++];
    snprintf(file->name, sizeof file->name, "%s", name);
    file->content = (ph_buffer){0};
    return &file->content;
}

static void release_files(ph_batch_frame *frame) {
    for (size_t i = 0; i < frame->file_count; i++)
        ph_buffer_release(&frame->files[i].content);
    free(frame->files);
    frame->files = NULL;
    frame->file_count = frame->file_capacity = 0;
}

static bool plan_batch(ph_answer *answer, ph_error *error) {
    ph_batch *batch = answer->state;
    *batch = (ph_batch){answer->request, answer->models, .frame_count = ph_request_frame_count(answer->request)};
    size_t frame_bytes = 1;
    for (size_t i = 0; i < batch->frame_count; i++) {
        size_t bytes = ph_picture_cost(ph_request_frame(answer->request, i), answer->models).memory_bytes;
        frame_bytes = PH_MAX(frame_bytes, bytes);
    }
    batch->run_length = PH_CLAMP(RUN_BYTES / frame_bytes, 1, PH_MIN(batch->frame_count, MOST_RUN_FRAMES));
    answer->facts.lane = PH_LANE_LONG;
    answer->facts.memory_bytes = batch->frame_count * sizeof(ph_batch_frame) + 2 * batch->run_length * frame_bytes;
    return packers[answer->request->pack]->plan(batch, &answer->facts, error);
}

static bool set_up_frame(ph_batch *batch, size_t index, ph_error *error) {
    const ph_packer *packer = packers[batch->request->pack];
    ph_batch_frame *frame = &batch->frames[index];
    if (!ph_setup_create(batch->request, index, batch->models, &frame->setup, error) ||
        (batch->sweep && !ph_setup_refit(&frame->setup, batch->sweep, error)) ||
        !ph_picture_check(&frame->setup, error))
        return false;
    frame->depth_scale = ph_picture_depth_scale(&frame->setup);
    bool sound = !packer->check || packer->check(batch, index, error);
    if (!sound && batch->request->view_count)
        ph_blame_view(index, error);
    ph_setup_release(&frame->setup);
    return sound;
}

/* Fits every view before a byte is sent, so that a bad one gets an error rather than half a file. */
static bool begin(ph_batch *batch, const ph_runner *runner, ph_error *error) {
    const ph_packer *packer = packers[batch->request->pack];
    batch->frames = calloc(batch->frame_count, sizeof *batch->frames);
    if (!batch->frames)
        return ph_fail_memory(error);
    if (batch->request->frames && !(batch->sweep = ph_sweep_create(batch->request, batch->models, runner, error)))
        return false;
    for (size_t i = 0; i < batch->frame_count; i++) {
        ph_worker_pause(runner->worker);
        if (!ph_deadline_check(runner->deadline, error) || !set_up_frame(batch, i, error))
            return false;
    }
    return !packer->begin || packer->begin(batch, runner, error);
}

static void make_frame(void *context, size_t index, ph_worker *worker) {
    frame_run *run = context;
    frame_result *result = &run->results[index];
    const ph_batch *batch = run->batch;
    ph_batch_frame *frame = &batch->frames[batch->frames_done + index];
    ph_runner runner = {worker, run->runner->isa, run->runner->deadline};
    ph_picture picture = {&runner, &frame->setup, .depth_scale = frame->depth_scale};
    double start = ph_now();
    result->made = ph_setup_place(&frame->setup, batch->models, &result->error) &&
                   packers[batch->request->pack]->draw(batch, batch->frames_done + index, &picture, &result->error);
    ph_setup_release(&frame->setup);
    frame->clipped_depths = picture.clipped_depths;
    result->encode_seconds = picture.encode_seconds;
    result->seconds = ph_now() - start;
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
    ph_batch *batch = answer->state;
    frame_run run = {batch, runner, .length = PH_MIN(batch->run_length, batch->frame_count - batch->frames_done)};
    double start = ph_now();
    ph_parallel_for(runner->worker, run.length, make_frame, &run);
    answer->facts.encode_seconds += (ph_now() - start) * share_of_encoding(&run);
    for (const frame_result *result = run.results; result < run.results + run.length; result++) {
        if (!result->made) {
            *error = result->error;
            return false;
        }
        ph_batch_frame *frame = &batch->frames[batch->frames_done++];
        for (size_t i = 0; i < frame->file_count; i++)
            packers[batch->request->pack]->add(batch, &frame->files[i], out);
        release_files(frame);
        ph_worker_pause(runner->worker);
    }
    return true;
}

/* One header can speak only for frames that agree, and for a count only once it is whole. */
static void tell_depths(const ph_batch *batch, ph_answer_facts *facts) {
    facts->depth_scale = batch->frames[0].depth_scale;
    for (const ph_batch_frame *frame = batch->frames; frame < batch->frames + batch->frame_count; frame++) {
        facts->depth_scale = frame->depth_scale == facts->depth_scale ? frame->depth_scale : 0;
        facts->clipped_depths += facts->done ? frame->clipped_depths : 0;
    }
}

static bool make_piece(ph_answer *answer, const ph_runner *runner, ph_buffer *out, ph_error *error) {
    ph_batch *batch = answer->state;
    const ph_packer *packer = packers[batch->request->pack];
    bool is_first = !batch->frames;
    if (is_first && !begin(batch, runner, error))
        return false;
    do {
        if (!make_run(answer, runner, out, error))
            return false;
        answer->facts.done = batch->frames_done == batch->frame_count;
    } while (packer->is_one_piece && !answer->facts.done);
    if (is_first)
        tell_depths(batch, &answer->facts);
    ph_picture picture = {runner, .setup = &batch->frames[0].setup};
    bool made = !answer->facts.done || !packer->finish || packer->finish(batch, &picture, out, error);
    answer->facts.encode_seconds += picture.encode_seconds;
    return made;
}

static void release_batch(ph_answer *answer) {
    ph_batch *batch = answer->state;
    for (size_t i = 0; batch->frames && i < batch->frame_count; i++) {
        ph_setup_release(&batch->frames[i].setup);
        release_files(&batch->frames[i]);
        ph_buffer_release(&batch->frames[i].poses);
        ph_buffer_release(&batch->frames[i].visibility);
    }
    free(batch->frames);
    ph_model_release(batch->sweep);
    ph_zip_release(&batch->zip);
}

const ph_answer_kind ph_batch_answer = {sizeof(ph_batch), plan_batch, make_piece, release_batch};
