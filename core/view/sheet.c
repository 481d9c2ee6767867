/* A drawing sheet: four views, one in each quarter of the viewport. */
#include "core/view/subject.h"

typedef struct {
    const char *camera;
    int column, row; /* from the bottom left */
} sheet_cell;

/* In third angle a view lies on the side that it is seen from; in first angle, on the other. */
static const sheet_cell layouts[][PH_SHEET_VIEWS] = {
    [PH_SHEET_THIRD_ANGLE] = {{"front", 0, 0}, {"top", 0, 1}, {"right", 1, 0}, {"isometric", 1, 1}},
    [PH_SHEET_FIRST_ANGLE] = {{"front", 0, 1}, {"top", 0, 0}, {"left", 1, 1}, {"isometric", 1, 0}},
};

/* All share one distance, near and far, so that depths mean the same across the sheet. */
static ph_view_spec cell_spec(const ph_view_spec *sheet, sheet_cell cell, double radius) {
    ph_view_spec spec = *sheet;
    ph_viewport whole = sheet->viewport;
    int width = whole.width / 2, height = whole.height / 2;
    spec.viewport = (ph_viewport){whole.x + cell.column * (whole.width - width),
                                  whole.y + cell.row * (whole.height - height), width, height};
    spec.camera = (ph_camera){
        .kind = ph_camera_kind_named(cell.camera), .given = PH_KEY(PH_CAMERA_DISTANCE), .distance = 3 * radius};
    spec.lens = (ph_lens){.kind = ph_lens_kind_named("orthographic"),
                          .given = PH_KEY(PH_LENS_NEAR) | PH_KEY(PH_LENS_FAR),
                          .near = 1.95 * radius,
                          .far = 4.05 * radius};
    spec.margin = fmin(2 * sheet->margin, (sheet->margin + 0.5) / 2); /* a share of the sheet, not of the quarter */
    return spec;
}

bool ph_sheet_resolve(const ph_view_spec *spec, ph_sheet sheet, const ph_scene *scene,
                      ph_resolved_view resolved[PH_SHEET_VIEWS], ph_error *error) {
    if (spec->viewport.width < 2 || spec->viewport.height < 2)
        return ph_fail(error, PH_INVALID, "/sheet", "needs a picture of at least 2 by 2 pixels");
    double radius = ph_subject_of(scene, spec->fit, NULL, (ph_turn){0}).radius, shared = 0;
    ph_view_spec cells[PH_SHEET_VIEWS];
    for (int i = 0; i < PH_SHEET_VIEWS; i++) {
        cells[i] = cell_spec(spec, layouts[sheet][i], radius);
        cells[i].zoom = 1;
        if (!ph_view_resolve(&cells[i], scene, (ph_turn){0}, &resolved[i], error))
            return false;
        if (i < PH_SHEET_VIEWS - 1)
            shared = fmax(shared, resolved[i].lens.window[1].high);
    }
    /* The isometric view has the others' scale too, unless it would not fit. */
    for (int i = 0; i < PH_SHEET_VIEWS; i++) {
        double half = fmax(shared, resolved[i].lens.window[1].high);
        cells[i].lens.window[0] = ph_span_about(0, half * ph_viewport_aspect(cells[i].viewport));
        cells[i].lens.window[1] = ph_span_about(0, half);
        cells[i].lens.given |= PH_WINDOW_KEYS;
        cells[i].zoom = spec->zoom;
        if (!ph_view_resolve(&cells[i], scene, (ph_turn){0}, &resolved[i], error))
            return false;
    }
    return true;
}
