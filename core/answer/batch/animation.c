/* A batch as an animation. */
#include "core/answer/batch/batch.h"
#include "core/answer/state.h"

/* Milliseconds. A loop of the animation takes about LOOP_TIME; browsers stretch frames much shorter than the least. */
enum { LOOP_TIME = 4000, LEAST_FRAME_TIME = 20, MOST_FRAME_TIME = 1000 };

static const struct {
    const char *content_type;
    void (*add)(ph_animation *animation, ph_bytes frame, ph_buffer *out);
} formats[] = {
    [PH_PACK_APNG] = {"image/apng", ph_apng_add},
    [PH_PACK_WEBP] = {"image/webp", ph_webp_add},
    [PH_PACK_GIF] = {"image/gif", ph_gif_add},
};

static bool plan(ph_batch *batch, ph_answer_facts *facts, ph_error *error) {
    (void)error;
    const ph_request *request = batch->request;
    size_t milliseconds = PH_CLAMP(LOOP_TIME / batch->frame_count, LEAST_FRAME_TIME, MOST_FRAME_TIME);
    double clip = request->frames ? 1000 * ph_frames_duration(request, batch->models) : 0;
    if (clip > 0)
        milliseconds = (size_t)PH_CLAMP(round(clip / request->frames), LEAST_FRAME_TIME, 10 * MOST_FRAME_TIME);
    batch->animation =
        (ph_animation){(uint32_t)batch->frame_count, request->spec.width, request->spec.height,
                       .frame_seconds = request->fps > 0 ? 1 / request->fps : (double)milliseconds / 1000};
    facts->content_type = formats[request->pack].content_type;
    /* The whole file is held. Even a detailed frame takes less than half a byte a pixel. */
    if (request->pack == PH_PACK_WEBP)
        facts->memory_bytes += batch->frame_count * request->spec.width * request->spec.height / 2;
    return true;
}

static bool draw(const ph_batch *batch, size_t frame, ph_picture *picture, ph_error *error) {
    ph_buffer *file = ph_frame_add_file(&batch->frames[frame], "", error);
    return file && ph_picture_make(picture, file, error);
}

static void add(ph_batch *batch, const ph_named_file *file, ph_buffer *out) {
    formats[batch->request->pack].add(&batch->animation, (ph_bytes){file->content.data, file->content.size}, out);
}

static bool check_webp_size(ph_batch *batch, ph_picture *picture, ph_buffer *out, ph_error *error) {
    (void)batch, (void)picture;
    return out->size < UINT32_MAX || ph_fail(error, PH_TOO_LARGE, "/pack", "webp holds at most 4 GiB; use zip");
}

const ph_packer ph_apng_packer = {.plan = plan, .draw = draw, .add = add};
const ph_packer ph_gif_packer = {.plan = plan, .draw = draw, .add = add};
const ph_packer ph_webp_packer = {
    .is_one_piece = true, .plan = plan, .draw = draw, .add = add, .finish = check_webp_size};
