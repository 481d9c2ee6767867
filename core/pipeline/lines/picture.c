#include "core/pipeline/lines/picture.h"

static uint8_t to_byte(double value) {
    return (uint8_t)(PH_CLAMP(value, 0, 1) * 255 + 0.5);
}

ph_ink ph_ink_from(ph_color color) {
    return (ph_ink){to_byte(ph_linear_to_srgb(color.r)), to_byte(ph_linear_to_srgb(color.g)),
                    to_byte(ph_linear_to_srgb(color.b)), to_byte(color.a)};
}
