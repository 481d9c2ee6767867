#include "core/pipeline/curved.h"

bool ph_curved_begin(ph_frame *frame, const ph_runner *runner, ph_error *error) {
    (void)frame, (void)runner;
    return ph_fail(error, PH_INVALID, "/projection", "is curved, which cannot be drawn yet");
}

bool ph_curved_rasterize(ph_tile *tile) {
    return tile;
}
