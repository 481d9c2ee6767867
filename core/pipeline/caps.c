#include "core/pipeline/caps.h"

bool ph_find_caps(const ph_runner *runner, const ph_scene *scene, const ph_style *style, ph_cap **caps, size_t *count,
                  ph_error *error) {
    (void)runner, (void)scene, (void)style, (void)caps, (void)error;
    *count = 0;
    return true;
}
