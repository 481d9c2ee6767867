/* libFuzzer's way into the request parser, and through it into small pictures. */
#include "tests/fuzz/trial.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (trial_request((ph_bytes){data, size}).error.status == PH_INTERNAL)
        abort();
    return 0;
}
