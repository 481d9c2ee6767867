/* Where the slicer doesn't say, a bead's height follows from the layers, and its width from the filament that it used.
 */
#include "core/formats/gcode/toolpaths.h"

#define USUAL_HEIGHT 0.2F
#define SAME_HEIGHT 0.005F

static int by_size(const void *a, const void *b) {
    float x = *(const float *)a, y = *(const float *)b;
    return (x > y) - (x < y);
}

static float median(float *values, size_t count) {
    qsort(values, count, sizeof *values, by_size);
    return values[count / 2];
}

static float level_of(const ph_toolpaths *toolpaths, const ph_toolpath *path) {
    return toolpaths->points.items[path->first].z;
}

/* A few far steps are no layers, unless they are many: printers of clay and concrete have thick ones. */
static float find_layer_height(const ph_toolpaths *toolpaths, float *steps) {
    enum { MANY = 8 };
    size_t count = 0;
    for (size_t i = 1; i < toolpaths->paths.count; i++) {
        const ph_toolpath *path = &toolpaths->paths.items[i];
        float step = level_of(toolpaths, path) - level_of(toolpaths, path - 1);
        if (step > SAME_HEIGHT)
            steps[count++] = path->height > 0 ? path->height : step;
    }
    float height = count ? median(steps, count) : USUAL_HEIGHT;
    return height <= 1 || count >= MANY ? height : USUAL_HEIGHT;
}

/* Supports may have layers of their own between the object's, so a small step doesn't make a thin bead. */
static void settle_heights(ph_toolpaths *toolpaths, float usual) {
    float level = 0, height = usual;
    for (size_t i = 0; i < toolpaths->paths.count; i++) {
        ph_toolpath *path = &toolpaths->paths.items[i];
        float step = level_of(toolpaths, path) - level;
        if (fabsf(step) > SAME_HEIGHT)
            height = step > usual && step < 3 * usual ? step : usual;
        level += step;
        path->height = path->height > 0 ? path->height : height;
    }
}

/* A bead's section is a rectangle with round ends. */
static float width_of(const ph_toolpath *path, double filament_area) {
    return (float)(path->filament * filament_area / (path->length * path->height + 1e-9) +
                   (1 - M_PI / 4) * path->height);
}

/* Filament is 1.75 or 2.85 mm thick, and the thinner would make the other's beads too narrow for any nozzle. */
static double find_filament_area(const ph_toolpaths *toolpaths, float *widths) {
    const double narrowest = 0.27, thin = M_PI / 4 * 1.75 * 1.75, thick = M_PI / 4 * 2.85 * 2.85;
    const ph_slicer_notes *notes = &toolpaths->notes;
    if (notes->is_volumetric || notes->filament_diameter > 0)
        return notes->is_volumetric ? 1 : M_PI / 4 * notes->filament_diameter * notes->filament_diameter;
    for (size_t i = 0; i < toolpaths->paths.count; i++)
        widths[i] = width_of(&toolpaths->paths.items[i], thin);
    return median(widths, toolpaths->paths.count) < narrowest ? thick : thin;
}

float ph_size_beads(ph_toolpaths *toolpaths) {
    float *scratch = PH_TAKE(toolpaths->import, float, toolpaths->paths.count);
    if (!scratch)
        return 0;
    float usual = find_layer_height(toolpaths, scratch);
    settle_heights(toolpaths, usual);
    double area = find_filament_area(toolpaths, scratch);
    for (size_t i = 0; i < toolpaths->paths.count; i++) {
        ph_toolpath *path = &toolpaths->paths.items[i];
        path->width = PH_CLAMP(width_of(path, area), path->height, PH_MAX(3 * path->height, 0.7F));
    }
    return usual;
}
