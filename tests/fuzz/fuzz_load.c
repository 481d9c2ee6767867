/* libFuzzer's way into the readers. Which one it exercises depends on the seeds that it is given. */
#include "tests/fuzz/trial.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (trial_load((ph_bytes){data, size}, "model", -1, true).error.status == PH_INTERNAL)
        abort();
    return 0;
}
