/* TIFF's first picture, through libtiff. */
#include "core/base/library.h"
#include "core/formats/picture.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <tiffio.h>

typedef struct {
    ph_bytes bytes;
    uint64_t position;
    char complaint[120]; /* the first */
} memory_file;

static tmsize_t read_bytes(thandle_t handle, void *out, tmsize_t size) {
    memory_file *file = handle;
    if (size < 0 || file->position >= file->bytes.size)
        return 0;
    size_t count = PH_MIN((size_t)size, file->bytes.size - file->position);
    memcpy(out, file->bytes.data + file->position, count);
    file->position += count;
    return (tmsize_t)count;
}

static tmsize_t write_nothing(thandle_t handle, void *bytes, tmsize_t size) {
    (void)handle, (void)bytes, (void)size;
    return 0;
}

static toff_t seek(thandle_t handle, toff_t offset, int origin) {
    memory_file *file = handle;
    return file->position = offset + (origin == SEEK_CUR ? file->position : origin == SEEK_END ? file->bytes.size : 0);
}

static int close_nothing(thandle_t handle) {
    (void)handle;
    return 0;
}

static toff_t tell_size(thandle_t handle) {
    return ((memory_file *)handle)->bytes.size;
}

/* With no file, for warnings. Either way libtiff is told to print nothing. */
__attribute__((format(printf, 4, 0))) static int note(TIFF *tiff, void *context, const char *module, const char *format,
                                                      va_list values) {
    memory_file *file = context;
    (void)tiff, (void)module;
    if (file && !file->complaint[0])
        vsnprintf(file->complaint, sizeof file->complaint, format, values);
    return 1;
}

/* libtiff hands colours over multiplied by their alpha. */
static void straighten_alpha(const ph_bitmap *bitmap) {
    for (uint8_t *texel = bitmap->rgba; texel < ph_bitmap_row(bitmap, bitmap->height); texel += 4)
        for (int i = 0; i < 3 && texel[3] && texel[3] < 255; i++)
            texel[i] = (uint8_t)PH_MIN((texel[i] * 255 + texel[3] / 2) / texel[3], 255);
}

/* Straight alpha is passed off as multiplied, so that libtiff leaves the colours as they are. Returns whether they
 * really are multiplied. */
static bool keep_colors(TIFF *tiff) {
    uint16_t count = 0, *kinds = NULL;
    if (!TIFFGetField(tiff, TIFFTAG_EXTRASAMPLES, &count, &kinds) || !count)
        return false;
    bool is_multiplied = kinds[0] == EXTRASAMPLE_ASSOCALPHA;
    if (kinds[0] == EXTRASAMPLE_UNASSALPHA)
        kinds[0] = EXTRASAMPLE_ASSOCALPHA;
    return is_multiplied;
}

static bool decode(ph_picture *picture, TIFF *tiff) {
    uint32_t width = 0, height = 0;
    if (!TIFFGetField(tiff, TIFFTAG_IMAGEWIDTH, &width) || !TIFFGetField(tiff, TIFFTAG_IMAGELENGTH, &height))
        return false;
    if (!ph_picture_wants_pixels(picture, width, height))
        return true;
    bool is_multiplied = keep_colors(tiff);
    if (!TIFFReadRGBAImageOriented(tiff, width, height, (uint32_t *)picture->bitmap.rgba, ORIENTATION_TOPLEFT, 1))
        return false;
    if (is_multiplied)
        straighten_alpha(&picture->bitmap);
    return true;
}

bool ph_decode_tiff(ph_picture *picture) {
    /* A strip or a tile is no larger than the picture, but for rounding, and a texel takes up to four times 16 bits. */
    size_t most_bytes =
        16 * (size_t)picture->bitmap.width * picture->bitmap.height + 2 * picture->bytes.size + (16 << 20);
    ph_error cause;
    if (!ph_library_load("tiff", &cause))
        return ph_picture_damaged(picture, "%s", cause.detail);
    memory_file file = {.bytes = picture->bytes};
    TIFFOpenOptions *options = TIFFOpenOptionsAlloc();
    if (!options)
        return ph_fail_memory(&picture->error);
    TIFFOpenOptionsSetErrorHandlerExtR(options, note, &file);
    TIFFOpenOptionsSetWarningHandlerExtR(options, note, NULL);
    TIFFOpenOptionsSetMaxSingleMemAlloc(options, (tmsize_t)most_bytes);
    errno = 0;
    TIFF *tiff = TIFFClientOpenExt("it", "rm", &file, read_bytes, write_nothing, seek, close_nothing, tell_size, NULL,
                                   NULL, options);
    TIFFOpenOptionsFree(options);
    bool ok = tiff && decode(picture, tiff), lacked_memory = errno == ENOMEM;
    if (tiff)
        TIFFClose(tiff);
    return ok || (lacked_memory ? ph_fail_memory(&picture->error)
                                : ph_picture_damaged(picture, "the TIFF can't be read (%s)", file.complaint));
}
