/* NumPy's array file, version 1.0. */
#include "core/image/encode.h"

#include <stdio.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "numbers are written as they lie in memory");

enum { PREFIX_SIZE = 10, DATA_ALIGNMENT = 64 };

void ph_npy_header(ph_buffer *out, const char *type, const char *shape) {
    size_t start = out->size;
    ph_buffer_append(out, "\x93NUMPY\1\0\0", PREFIX_SIZE);
    ph_buffer_printf(out, "{'descr': %s, 'fortran_order': False, 'shape': %s, }", type, shape);
    int padding = DATA_ALIGNMENT - 1 - (int)(out->size % DATA_ALIGNMENT);
    ph_buffer_printf(out, "%*s\n", padding, "");
    if (out->failed)
        return;
    size_t length = out->size - start - PREFIX_SIZE;
    out->data[start + PREFIX_SIZE - 2] = (uint8_t)length;
    out->data[start + PREFIX_SIZE - 1] = (uint8_t)(length >> 8);
}

void ph_npy_image_header(ph_buffer *out, const ph_image *image) {
    static const struct {
        const char *type, *last_axis;
    } forms[] = {[PH_PIXEL_RGBA8] = {"'|u1'", ", 4"},
                 [PH_PIXEL_GREY8] = {"'|u1'", ""},
                 [PH_PIXEL_FLOAT] = {"'<f4'", ""},
                 [PH_PIXEL_FLOAT3] = {"'<f4'", ", 3"},
                 [PH_PIXEL_INT32] = {"'<i4'", ""}};
    char shape[48];
    snprintf(shape, sizeof shape, "(%d, %d%s)", image->height, image->width, forms[image->type].last_axis);
    ph_npy_header(out, forms[image->type].type, shape);
}

bool ph_encode_npy(const ph_encoder *encoder, const ph_image *image, ph_buffer *out, ph_error *error) {
    ph_npy_image_header(out, image);
    if (!ph_buffer_reserve(out, image->height * ph_image_row_size(image)))
        return ph_fail_memory(error);
    for (int y = 0; y < image->height; y++) {
        if (!ph_encoder_reach_row(encoder, y, error))
            return false;
        ph_buffer_append(out, ph_image_row(image, y), ph_image_row_size(image));
    }
    return true;
}
