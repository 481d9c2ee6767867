/* A batch as a zip: a file for each frame and output, cameras.json, and a layout's own files. */
#include "core/answer/batch/layout.h"
#include "core/answer/camera.h"
#include "core/base/number_text.h"
#include "core/request/keys.h"

#include <stdio.h>

/* NULL if it has none. */
static const ph_layout_writer *layout_of(const ph_batch *batch) {
    static const ph_layout_writer *const writers[] = {
        [PH_LAYOUT_NERF] = &ph_nerf_writer, [PH_LAYOUT_COLMAP] = &ph_colmap_writer, [PH_LAYOUT_BOP] = &ph_bop_writer};
    return writers[batch->request->layout];
}

static bool is_one_file(const ph_request *frame) {
    return !frame->layout &&
           (!frame->lists_outputs || frame->format == PH_FORMAT_NPZ || frame->format == PH_FORMAT_SVG);
}

void ph_name_frame_file(const ph_batch *batch, size_t frame, ph_output output, char name[PH_FILE_NAME_ROOM]) {
    const ph_request *request = ph_request_frame(batch->request, frame);
    const ph_layout_writer *layout = layout_of(batch);
    const char *extension = ph_format_extension(ph_output_format(request, output));
    bool adds = layout && layout->masks_add_extension && output == PH_OUTPUT_MASK;
    if (layout)
        snprintf(name, PH_FILE_NAME_ROOM, "%s/%0*zu.%s%s%s",
                 layout->folders[output] ? layout->folders[output] : ph_output_names[output], layout->digits, frame,
                 adds ? ph_format_extension(request->format) : "", adds ? "." : "", extension);
    else if (is_one_file(request))
        snprintf(name, PH_FILE_NAME_ROOM, "%03zu.%s", frame, extension);
    else
        snprintf(name, PH_FILE_NAME_ROOM, "%03zu.%s.%s", frame, ph_output_names[output], extension);
}

static bool plan(ph_batch *batch, ph_answer_facts *facts, ph_error *error) {
    (void)batch, (void)error;
    facts->content_type = "application/zip";
    return true;
}

static bool check(const ph_batch *batch, size_t frame, ph_error *error) {
    const ph_layout_writer *layout = layout_of(batch);
    const ph_setup *setup = &batch->frames[frame].setup;
    ph_calibration camera;
    if (!layout)
        return true;
    if (!ph_view_calibration(&setup->resolved[0], &camera))
        return ph_fail(error, PH_INVALID, "/layout",
                       "%s can state only a perspective projection, or intrinsics, with a camera that is rigid",
                       layout->name);
    return layout->check(batch, frame, &camera, error);
}

/* A layout's depth PNGs share one scale, but for those that were given their own. */
static bool begin(ph_batch *batch, const ph_runner *runner, ph_error *error) {
    (void)runner, (void)error;
    const ph_layout_writer *layout = layout_of(batch);
    ph_batch_frame *end = batch->frames + batch->frame_count;
    double greatest = INFINITY;
    for (const ph_batch_frame *frame = batch->frames; frame < end; frame++)
        greatest = frame->depth_scale > 0 ? fmin(greatest, frame->depth_scale) : greatest;
    for (ph_batch_frame *frame = batch->frames; layout && frame < end; frame++)
        if (frame->depth_scale > 0 && frame->setup.request->depth_scale == 0)
            frame->depth_scale = layout->depth_scale(batch, greatest);
    return true;
}

static ph_buffer *add_file(const ph_batch *batch, size_t frame, ph_output output, ph_error *error) {
    char name[PH_FILE_NAME_ROOM];
    ph_name_frame_file(batch, frame, output, name);
    return ph_frame_add_file(&batch->frames[frame], name, error);
}

static bool draw(const ph_batch *batch, size_t frame, ph_picture *picture, ph_error *error) {
    const ph_request *request = picture->setup->request;
    if (is_one_file(request)) {
        ph_buffer *file = add_file(batch, frame, request->style.output, error);
        return file && ph_picture_make(picture, file, error);
    }
    const ph_layout_writer *layout = layout_of(batch);
    ph_outputs drawn = request->outputs;
    if (layout && layout->add_masks)
        ph_outputs_add(&drawn, PH_OUTPUT_OBJECT);
    ph_image images[PH_OUTPUT_COUNT];
    ph_picture_images(request, &drawn, images);
    ph_shot shot = ph_setup_shot(picture->setup);
    if (!ph_render_outputs(picture->runner, &shot, &drawn, images, error) ||
        (layout && layout->add_masks &&
         !layout->add_masks(batch, frame, picture, &images[ph_outputs_find(&drawn, PH_OUTPUT_OBJECT)], error)))
        return false;
    for (size_t i = 0; i < request->outputs.count; i++) {
        ph_buffer *file = add_file(batch, frame, drawn.items[i], error);
        if (!file || !ph_picture_encode(picture, drawn.items[i], images[i], file, error))
            return false;
    }
    return true;
}

static void add(ph_batch *batch, const ph_named_file *file, ph_buffer *out) {
    ph_zip_add(&batch->zip, file->name, (ph_bytes){file->content.data, file->content.size}, out);
}

static void write_files(const ph_batch *batch, size_t index, ph_buffer *out) {
    const ph_batch_frame *frame = &batch->frames[index];
    const ph_request *request = frame->setup.request;
    for (size_t i = 0; i < request->outputs.count; i++) {
        char name[PH_FILE_NAME_ROOM];
        ph_name_frame_file(batch, index, request->outputs.items[i], name);
        ph_buffer_printf(out, "%s\"%s\":\"%s\"", i ? "," : ",\"files\":{", ph_output_names[request->outputs.items[i]],
                         name);
    }
    ph_buffer_printf(out, "},\"width\":%d,\"height\":%d", request->spec.width, request->spec.height);
    if (frame->depth_scale > 0) {
        ph_buffer_text(out, ",\"depth_scale\":");
        ph_json_number(out, frame->depth_scale);
    }
    if (frame->clipped_depths)
        ph_buffer_printf(out, ",\"depth_clipped\":%zu", frame->clipped_depths);
}

static void write_cameras(const ph_batch *batch, ph_buffer *out) {
    for (size_t i = 0; i < batch->frame_count; i++) {
        ph_buffer_text(out, i ? "},\n{" : "[\n{");
        ph_write_camera_members(&batch->frames[i].setup, out);
        write_files(batch, i, out);
    }
    ph_buffer_text(out, "}\n]\n");
}

static void add_text(ph_batch *batch, const char *name, void (*write)(const ph_batch *, ph_buffer *), ph_buffer *out) {
    ph_buffer text = {0};
    write(batch, &text);
    out->failed |= text.failed;
    if (!out->failed)
        ph_zip_add(&batch->zip, name, (ph_bytes){text.data, text.size}, out);
    ph_buffer_release(&text);
}

static bool finish(ph_batch *batch, ph_picture *picture, ph_buffer *out, ph_error *error) {
    (void)picture, (void)error;
    const ph_layout_writer *layout = layout_of(batch);
    for (size_t i = 0; layout && layout->texts[i].name; i++)
        add_text(batch, layout->texts[i].name, layout->texts[i].write, out);
    add_text(batch, "cameras.json", write_cameras, out);
    ph_zip_finish(&batch->zip, out);
    return true;
}

const ph_packer ph_zip_packer = {
    .plan = plan, .check = check, .begin = begin, .draw = draw, .add = add, .finish = finish};
