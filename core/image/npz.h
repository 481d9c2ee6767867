/* NumPy's zip of arrays. Room is made first, so that pictures can be drawn straight into the file. */
#pragma once

#include "core/base/buffer.h"
#include "core/image/image.h"

typedef struct {
    const char *name;
    ph_image *image;       /* its pixels are set to their place in the file; NULL for the numbers */
    const double *numbers; /* `rows` by `columns`; with 0 rows, a vector */
    size_t rows, columns;
    size_t start, end; /* of its member's content in the buffer; set by ph_npz_open */
} ph_npz_array;

/* `out` must not change until ph_npz_close, and the file must stay under 4 GiB. False if memory runs out. */
bool ph_npz_open(ph_npz_array *arrays, size_t count, ph_buffer *out);
void ph_npz_close(const ph_npz_array *arrays, size_t count, ph_buffer *out);
