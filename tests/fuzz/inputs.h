/* The files that the tests beside the fuzzers run through. */
#pragma once

#include "core/base/common.h"

typedef struct {
    ph_bytes bytes;
    const char *path, *name; /* the whole of it, and its last part */
    int folder;              /* that it is in, open */
} trial_input;

/* Visits each file under the folder but for materials and pictures, and returns how many there were. */
size_t each_input(const char *folder, void (*visit)(const trial_input *input));

/* Whether it is for trial_request, as those in a folder named request are. */
bool is_request(const trial_input *input);

/* What seeds.py wrote, which is beside the running program. */
size_t each_seed(void (*visit)(const trial_input *input));
