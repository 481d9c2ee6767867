#include "core/pipeline/layers.h"

bool ph_layers_begin(ph_frame *frame, const ph_runner *runner, ph_error *error) {
    (void)frame, (void)runner, (void)error;
    return true;
}

ph_rect ph_layers_reach(const ph_tile *tile) {
    return ph_tile_whole(tile);
}

bool ph_layers_draw(ph_tile *tile) {
    return tile;
}
