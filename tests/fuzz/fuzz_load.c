/* libFuzzer's way into the readers. Which one it exercises depends on the seeds that it is given. */
#include "core/formats/import.h"
#include "tests/fuzz/trial.h"

#include <stdlib.h>

/* assimp is not ours to mend, and the importer's sandbox stands between it and the daemon. The linker sends calls for
 * it here. */
bool skip_assimp(ph_import *import, ph_bytes bytes) __asm__("__wrap_ph_read_with_assimp");
bool skip_assimp(ph_import *import, ph_bytes bytes) {
    (void)bytes;
    return ph_fail(import->error, PH_UNKNOWN_FORMAT, NULL, "this format is not fuzzed");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (trial_load((ph_bytes){data, size}, "model", -1, true).error.status == PH_INTERNAL)
        abort();
    return 0;
}
