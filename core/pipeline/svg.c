#include "core/pipeline/render.h"

bool ph_render_svg(const ph_runner *runner, const ph_shot *shot, ph_buffer *out, ph_error *error) {
    (void)runner, (void)shot, (void)out;
    return ph_fail(error, PH_INVALID, "/format", "svg cannot be drawn yet");
}
