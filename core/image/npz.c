#include "core/image/npz.h"

#include "core/image/encode.h"
#include "core/image/zip.h"

#include <stdio.h>
#include <string.h>

enum { NAME_ROOM = 32, FRAMING_ROOM = 512 }; /* the latter for a member's two headers and its line in the directory */

static size_t data_size(const ph_npz_array *array) {
    return array->image ? array->image->height * ph_image_row_size(array->image)
                        : PH_MAX(array->rows, 1) * array->columns * sizeof(double);
}

static size_t name_member(const ph_npz_array *array, char name[NAME_ROOM]) {
    return (size_t)snprintf(name, NAME_ROOM, "%s.npy", array->name);
}

static void append_numbers(const ph_npz_array *array, ph_buffer *out) {
    char shape[48];
    if (array->rows)
        snprintf(shape, sizeof shape, "(%zu, %zu)", array->rows, array->columns);
    else
        snprintf(shape, sizeof shape, "(%zu,)", array->columns);
    ph_npy_header(out, "'<f8'", shape);
    ph_buffer_append(out, array->numbers, data_size(array));
}

bool ph_npz_open(ph_npz_array *arrays, size_t count, ph_buffer *out) {
    size_t room = FRAMING_ROOM;
    for (size_t i = 0; i < count; i++)
        room += FRAMING_ROOM + data_size(&arrays[i]);
    if (!ph_buffer_reserve(out, room))
        return false;
    for (ph_npz_array *array = arrays; array < arrays + count; array++) {
        char name[NAME_ROOM];
        array->start = out->size += PH_ZIP_HEADER_SIZE + name_member(array, name);
        if (array->image) {
            ph_npy_image_header(out, array->image);
            array->image->pixels = out->data + out->size;
            out->size += data_size(array);
        } else {
            append_numbers(array, out);
        }
        array->end = out->size;
    }
    return true;
}

void ph_npz_close(const ph_npz_array *arrays, size_t count, ph_buffer *out) {
    ph_zip zip = {0};
    ph_buffer header = {0};
    for (const ph_npz_array *array = arrays; array < arrays + count && !header.failed; array++) {
        char name[NAME_ROOM];
        name_member(array, name);
        header.size = 0;
        ph_zip_add_header(&zip, name, (ph_bytes){out->data + array->start, array->end - array->start}, &header);
        if (!header.failed)
            memcpy(out->data + array->start - header.size, header.data, header.size);
    }
    out->failed |= header.failed;
    ph_zip_finish(&zip, out);
    ph_buffer_release(&header);
    ph_zip_release(&zip);
}
