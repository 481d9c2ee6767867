/* Which frames a batch has, and how they are laid out. */
#include "core/request/keys.h"

bool ph_check_frame_keys(const ph_request_draft *draft, ph_error *error) {
    const ph_request *request = &draft->request;
    const struct {
        const char *pointer;
        bool is_given;
    } keys[] = {{"/views", draft->views},
                {"/turntable", request->turntable},
                {"/frames", request->frames && !request->turntable},
                {"/sphere", request->sphere},
                {"/hemisphere", request->hemisphere}};
    const char *first = NULL;
    for (size_t i = 0; i < PH_COUNT(keys); i++) {
        if (keys[i].is_given && first)
            return ph_fail(error, PH_INVALID, keys[i].pointer, "does not apply beside %s; give one of them", first + 1);
        first = keys[i].is_given ? keys[i].pointer : first;
    }
    if (request->frames && request->state.time.is_given)
        return ph_fail(error, PH_INVALID, "/frames", "does not apply beside time; give one of them");
    if (request->frames && request->turntable && request->frames != request->turntable)
        return ph_fail(error, PH_INVALID, "/frames", "must be as many as the turntable's %d steps", request->turntable);
    return first || ph_fail(error, PH_INVALID, "/views", "or turntable, frames, sphere or hemisphere is needed");
}

static bool settle_spread(ph_request *request, ph_error *error) {
    const char *pointer = request->sphere ? "/sphere" : "/hemisphere";
    const ph_camera *camera = &request->spec.camera;
    if (!ph_camera_orbits(camera))
        return ph_fail(error, PH_INVALID, pointer, "moves an orbit, which the %s camera is not; give at and distance",
                       camera->kind->about.name);
    if (camera->given & PH_KEY(PH_CAMERA_ELEVATION))
        return ph_fail(error, PH_INVALID, "/camera/elevation",
                       "does not apply beside %s, which gives each view its own", pointer + 1);
    request->spec.fit = PH_FIT_SPHERE; /* which is the tightest that suits every side */
    return true;
}

static bool settle_layout(ph_request *request, ph_error *error) {
    if (request->pack != PH_PACK_ZIP)
        return ph_fail(error, PH_INVALID, "/layout", "applies only with pack=zip");
    if (request->sheet)
        return ph_fail(error, PH_INVALID, "/sheet", "does not apply to a layout, which has one camera for a picture");
    if (request->format != PH_FORMAT_PNG && request->format != PH_FORMAT_JPEG)
        return ph_fail(error, PH_INVALID, "/format", "must be png or jpeg in a layout");
    bool is_bop = request->layout == PH_LAYOUT_BOP; /* its masks are its own, an object each */
    ph_outputs outputs = {{PH_OUTPUT_COLOR, PH_OUTPUT_DEPTH}, is_bop ? 2 : 1};
    for (size_t i = 0; i < request->outputs.count; i++)
        if (!is_bop || request->outputs.items[i] != PH_OUTPUT_MASK)
            ph_outputs_add(&outputs, request->outputs.items[i]);
    request->outputs = outputs;
    request->lists_outputs = true;
    return true;
}

bool ph_settle_batch(ph_request *request, ph_error *error) {
    return (!(request->sphere || request->hemisphere) || settle_spread(request, error)) &&
           (!request->layout || settle_layout(request, error));
}
