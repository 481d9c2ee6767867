/* The line of JSON that opens a stored upload. Being in one file with the bytes, it is replaced with them. */
#pragma once

#include "core/base/common.h"
#include "core/base/error.h"
#include "core/model/up.h"

enum { PH_MOST_NAME_BYTES = 1024 };

typedef struct {
    char name[PH_MOST_NAME_BYTES + 1];
    char file[PH_MOST_NAME_BYTES + 1]; /* what a form called its one file, or empty */
    bool has_up;
    ph_up up;
    size_t size; /* of the line, and so where the model's bytes start */
} ph_label;

/* Takes one of ph_up_names, in either case. */
bool ph_label_set_up(ph_label *label, const char *text, ph_error *error);
/* The name that best hints at the format. */
const char *ph_label_hint(const ph_label *label);

/* Writing sets `size`, and leaves the cause of a failure in errno. */
bool ph_label_write(ph_label *label, int file);
bool ph_label_read(ph_label *label, int file);
bool ph_label_read_at(ph_label *label, int folder, const char *key);
