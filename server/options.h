/* The daemon's settings, from its arguments and its environment. */
#pragma once

#include "core/base/arena.h"
#include "core/base/error.h"
#include "core/base/limits.h"

#include <stdio.h>

typedef struct {
    const char **items;
    size_t count;
} ph_words;

typedef struct {
    ph_words paths; /* FILEs and FOLDERs */
    const char *listen, *data, *isa, *log;
    uint64_t workers, imports, queue, connections, max_age;
    uint64_t memory, frame_memory, import_memory, cache;
    double timeout, import_timeout, idle_timeout;
    ph_limits limits;
    const char *token;
    bool private;
    ph_words sign_keys, origins, hosts;
    bool help, version;
    ph_arena arena; /* release it, even after a failure */
} ph_options;

bool ph_options_read(ph_options *options, int argc, char **argv, ph_error *error);
void ph_options_print_help(FILE *out);
