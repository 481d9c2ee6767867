/* One input through the product, as the fuzzers and the tests beside them run it. */
#pragma once

#include "core/base/buffer.h"
#include "core/base/error.h"

typedef struct {
    ph_error error; /* PH_OK if it went through */
    size_t shapes;  /* triangles, lines and points */
    size_t warnings;
    uint64_t digest; /* of the prepared model, or of the answer */
} trial_result;

/* An input that opens with "\n==== NAME\n" is several files parted by such lines, and is zipped first. Small limits
 * keep a fuzzer quick. `folder` is as in ph_source. */
trial_result trial_load(ph_bytes input, const char *name, int folder, bool is_small);

/* The first line is a route and a query, such as render?width=9, and the rest is the body. Every model is the cube. */
trial_result trial_request(ph_bytes input);
