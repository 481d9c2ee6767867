/* OpenEXR, through its C library: the first part's largest level, in scanlines or tiles. */
#include "core/environment/panorama.h"

#include <OpenEXR/openexr.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    ph_panorama_reader *reader;
    exr_context_t context;
    exr_decode_pipeline_t pipeline;
    int channels[3]; /* the file's for red, green and blue */
    int32_t chunk_width, chunk_height;
    float *planes; /* a chunk of each of the three, and one for the rest */
    char complaint[200];
} exr_reader;

static int64_t read_bytes(exr_const_context_t context, void *user, void *buffer, uint64_t size, uint64_t offset,
                          exr_stream_error_func_ptr_t complain) {
    ph_bytes file = ((exr_reader *)user)->reader->file;
    (void)context, (void)complain;
    if (offset > file.size)
        return -1;
    size = PH_MIN(size, file.size - offset);
    memcpy(buffer, file.data + offset, size);
    return (int64_t)size;
}

static int64_t file_size(exr_const_context_t context, void *user) {
    (void)context;
    return (int64_t)((exr_reader *)user)->reader->file.size;
}

/* The library would print it. */
static void note_complaint(exr_const_context_t context, exr_result_t code, const char *message) {
    void *user = NULL;
    (void)code;
    if (context && exr_get_user_data(context, &user) == EXR_ERR_SUCCESS && user && !((exr_reader *)user)->complaint[0])
        snprintf(((exr_reader *)user)->complaint, sizeof((exr_reader *)user)->complaint, "%s", message);
}

static bool succeeded(const exr_reader *exr, exr_result_t result) {
    if (result == EXR_ERR_OUT_OF_MEMORY)
        return ph_fail_memory(exr->reader->error);
    if (result == EXR_ERR_FEATURE_NOT_IMPLEMENTED)
        return ph_panorama_damaged(exr->reader, "this system's OpenEXR library can't read the file's compression; "
                                                "save it with ZIP or PIZ");
    return result == EXR_ERR_SUCCESS ||
           ph_panorama_damaged(exr->reader, "the OpenEXR file is damaged: %s",
                               exr->complaint[0] ? exr->complaint : exr_get_default_error_message(result));
}

/* The one of just that name, or else the first that has it within a layer, as in "Combined.R". −1 if there is none. */
static int find_channel(const exr_attr_chlist_t *list, char name) {
    int found = -1;
    for (int i = list->num_channels - 1; i >= 0; i--) {
        const exr_attr_chlist_entry_t *entry = &list->entries[i];
        const char *dot = strrchr(entry->name.str, '.'), *own = dot ? dot + 1 : entry->name.str;
        if (own[0] != name || own[1] || entry->x_sampling != 1 || entry->y_sampling != 1)
            continue;
        if (!dot)
            return i;
        found = i;
    }
    return found;
}

static bool find_channels(exr_reader *exr) {
    const exr_attr_chlist_t *list;
    if (!succeeded(exr, exr_get_channels(exr->context, 0, &list)))
        return false;
    for (int i = 0; i < 3; i++) {
        exr->channels[i] = find_channel(list, "RGB"[i]);
        if (exr->channels[i] < 0 && list->num_channels <= 2)
            exr->channels[i] = find_channel(list, 'Y');
        if (exr->channels[i] < 0)
            return ph_panorama_damaged(exr->reader, "the OpenEXR file has neither R, G and B channels nor Y alone");
    }
    return true;
}

/* Channels that share a source share the first plane. */
static float *plane_of(const exr_reader *exr, int color) {
    size_t size = (size_t)exr->chunk_width * (size_t)exr->chunk_height;
    return exr->planes + (color < 3 && exr->channels[color] == exr->channels[0] ? 0 : (size_t)color * size);
}

static bool read_chunk(exr_reader *exr, const exr_chunk_info_t *chunk, uint32_t left, uint32_t top) {
    exr_decode_pipeline_t *pipeline = &exr->pipeline;
    if (chunk->width > exr->chunk_width || chunk->height > exr->chunk_height ||
        chunk->unpacked_size > exr->reader->limits->unpacked_bytes)
        return ph_panorama_damaged(exr->reader, "the OpenEXR file has a block of the wrong size");
    if (!succeeded(exr, pipeline->channels ? exr_decoding_update(exr->context, 0, chunk, pipeline)
                                           : exr_decoding_initialize(exr->context, 0, chunk, pipeline)))
        return false;
    /* Version 3.1 may write through the null pointer that should make it skip a channel, so each gets a place. */
    for (int i = 0; i < pipeline->channel_count; i++) {
        exr_coding_channel_info_t *channel = &pipeline->channels[i];
        int color = 0;
        while (color < 3 && exr->channels[color] != i)
            color++;
        channel->decode_to_ptr = (uint8_t *)plane_of(exr, color);
        channel->user_data_type = EXR_PIXEL_FLOAT;
        channel->user_pixel_stride = channel->user_bytes_per_element = sizeof(float);
        channel->user_line_stride = (int32_t)sizeof(float) * chunk->width;
    }
    if (!succeeded(exr, exr_decoding_choose_default_routines(exr->context, 0, pipeline)) ||
        !succeeded(exr, exr_decoding_run(exr->context, 0, pipeline)))
        return false;
    const float *red = plane_of(exr, 0), *green = plane_of(exr, 1), *blue = plane_of(exr, 2);
    for (uint32_t y = 0; y < (uint32_t)chunk->height && top + y < exr->reader->height; y++)
        for (uint32_t x = 0; x < (uint32_t)chunk->width && left + x < exr->reader->width; x++) {
            size_t at = (size_t)y * (size_t)chunk->width + x;
            ph_panorama_put(exr->reader, left + x, top + y, (ph_radiance){red[at], green[at], blue[at]});
        }
    return true;
}

static bool read_chunks(exr_reader *exr, bool is_tiled, int32_t first_row) {
    ph_panorama_reader *reader = exr->reader;
    int32_t width = (int32_t)reader->width, height = (int32_t)reader->height;
    exr->chunk_width = width;
    if (!succeeded(exr, is_tiled ? exr_get_tile_sizes(exr->context, 0, 0, 0, &exr->chunk_width, &exr->chunk_height)
                                 : exr_get_scanlines_per_chunk(exr->context, 0, &exr->chunk_height)))
        return false;
    exr->chunk_width = PH_CLAMP(exr->chunk_width, 1, width);
    exr->chunk_height = PH_CLAMP(exr->chunk_height, 1, height);
    if (!(exr->planes = PH_NEW_ZEROED(reader->arena, float, 4 * (size_t)exr->chunk_width * (size_t)exr->chunk_height)))
        return ph_fail_memory(reader->error);
    for (int32_t top = 0; top < height; top += exr->chunk_height)
        for (int32_t left = 0; left < width; left += exr->chunk_width) {
            exr_chunk_info_t chunk;
            exr_result_t result = is_tiled ? exr_read_tile_chunk_info(exr->context, 0, left / exr->chunk_width,
                                                                      top / exr->chunk_height, 0, 0, &chunk)
                                           : exr_read_scanline_chunk_info(exr->context, 0, first_row + top, &chunk);
            if (!succeeded(exr, result) || !read_chunk(exr, &chunk, (uint32_t)left, (uint32_t)top))
                return false;
        }
    return true;
}

static bool read_part(exr_reader *exr) {
    exr_storage_t storage;
    exr_attr_box2i_t window;
    if (!succeeded(exr, exr_get_storage(exr->context, 0, &storage)) ||
        !succeeded(exr, exr_get_data_window(exr->context, 0, &window)))
        return false;
    if (storage != EXR_STORAGE_SCANLINE && storage != EXR_STORAGE_TILED)
        return ph_panorama_damaged(exr->reader, "a deep OpenEXR file is no panorama");
    return find_channels(exr) &&
           ph_panorama_begin(exr->reader, (uint64_t)((int64_t)window.max.x - window.min.x + 1),
                             (uint64_t)((int64_t)window.max.y - window.min.y + 1)) &&
           read_chunks(exr, storage == EXR_STORAGE_TILED, window.min.y);
}

bool ph_read_openexr(ph_panorama_reader *reader) {
    exr_reader exr = {.reader = reader};
    exr_context_initializer_t options = EXR_DEFAULT_CONTEXT_INITIALIZER;
    options.user_data = &exr;
    options.read_fn = read_bytes;
    options.size_fn = file_size;
    options.error_handler_fn = note_complaint;
    if (!succeeded(&exr, exr_start_read(&exr.context, "panorama", &options)))
        return false;
    bool ok = read_part(&exr);
    exr_decoding_destroy(exr.context, &exr.pipeline);
    exr_finish(&exr.context);
    return ok;
}
