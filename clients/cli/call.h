/* The arguments of a command that reads model files. */
#pragma once

#include "core/pipeline/render.h"
#include "core/request/request.h"

typedef struct {
    ph_arena arena; /* holds the arrays and the decoded keys */
    const char **files;
    size_t file_count;
    ph_pair *pairs; /* with room for two more */
    size_t pair_count;
    const char *output, *request_path; /* or NULL */
    int workers;
    const ph_isa *isa;
    ph_limits limits;
    bool quiet, update, wants_help, wants_keys;
} ph_call;

/* Release the call even if this fails. */
bool ph_call_parse(int argc, char **argv, ph_call *call, ph_error *error);
void ph_call_release(ph_call *call);

/* The value of a KEY=VALUE, or NULL. */
const char *ph_call_value(const ph_call *call, const char *key);

/* The lines of --help that tell of the options. */
void ph_call_write_help(ph_buffer *out);
