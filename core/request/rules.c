/* What can only be settled once every key is known: defaults that depend on other keys, and keys that clash. */
#include "core/request/hint.h"
#include "core/request/suggest.h"

#include <stdio.h>

#define GIVEN(member) ((draft->given & PH_KEY_OF(request.member)) != 0)

static bool takes_all(const ph_kind *kind, ph_keys keys) {
    return !(keys & ~kind->keys);
}

static bool refuse_foreign_key(const ph_family *family, const ph_typed *typed, size_t index, ph_error *error) {
    const char *name = family->table.keys[index].name;
    ph_suggestion own = {.word = name}, others = {.word = name};
    for (size_t i = 0; i < family->table.count; i++)
        if (typed->kind->keys & PH_KEY(i))
            ph_suggestion_consider(&own, family->table.keys[i].name);
    for (size_t i = 0; family->kind_at(i)->name; i++)
        if (family->kind_at(i)->keys & PH_KEY(index))
            ph_suggestion_consider(&others, family->kind_at(i)->name);
    char pointer[64];
    snprintf(pointer, sizeof pointer, "/%s/%s", family->name, name);
    for (size_t i = 0; i < family->table.count; i++)
        if (typed->kind->keys & PH_KEY(i) && ph_key_is_also_called(&family->table.keys[i], name))
            return ph_fail(error, PH_INVALID, pointer, "goes with the type %s, not %s; did you mean %s.%s?", others.all,
                           typed->kind->name, family->name, family->table.keys[i].name);
    return ph_fail(error, PH_INVALID, pointer, "does not apply to the %s %s, which takes %s; it goes with the type %s",
                   typed->kind->name, family->name, own.best ? own.all : "no keys", others.all);
}

/* `preferred` is the kind to take where none is given, if it suits the keys that are. */
static bool settle_kind(ph_reading *reading, const ph_family *family, ph_typed *typed, const ph_kind *preferred,
                        void *base) {
    if (!typed->kind)
        typed->kind = preferred && takes_all(preferred, typed->given) ? preferred : family->implied(typed->given);
    ph_keys foreign = typed->given & ~typed->kind->keys, missing = typed->kind->required & ~typed->given;
    if (foreign)
        return refuse_foreign_key(family, typed, (size_t)__builtin_ctzll(foreign), reading->error);
    if (missing) {
        const ph_key *key = &family->table.keys[__builtin_ctzll(missing)];
        char pointer[64];
        snprintf(pointer, sizeof pointer, "/%s/%s", family->name, key->name);
        return ph_fail(reading->error, PH_INVALID, pointer, "is needed by the %s %s, as in %s", typed->kind->name,
                       family->name, key->example);
    }
    return ph_read_fallbacks(reading, &family->table, typed->kind->keys & ~typed->given, base);
}

static bool check_sheet(const ph_request_draft *draft, ph_error *error) {
    const ph_kind *lens = draft->lens.kind;
    if (draft->camera.kind || draft->camera.given)
        return ph_fail(error, PH_INVALID, "/camera", "does not apply to a sheet, which has its own four views");
    if (draft->lens.given || (lens && lens != &ph_lens_kind_named("orthographic")->about))
        return ph_fail(error, PH_INVALID, "/projection", "does not apply to a sheet, which is orthographic and fitted");
    return !ph_request_turn(&draft->request, 0).count ||
           ph_fail(error, PH_INVALID, "/sheet", "can't be turned; list its frames in views");
}

static bool settle_view(ph_reading *reading) {
    ph_request_draft *draft = reading->draft;
    ph_view_spec *spec = &draft->request.spec;
    if (draft->request.sheet && !check_sheet(draft, reading->error))
        return false;
    const char *camera = draft->lens.kind ? ((const ph_lens_kind *)draft->lens.kind)->camera : NULL;
    if (!settle_kind(reading, &ph_camera_family, &draft->camera, camera ? &ph_camera_kind_named(camera)->about : NULL,
                     &spec->camera))
        return false;
    spec->camera.kind = (const ph_camera_kind *)draft->camera.kind;
    spec->camera.given = draft->camera.given;
    const char *lens = spec->camera.kind->named ? "orthographic" : ph_presets[draft->request.preset].projection;
    if (!settle_kind(reading, &ph_projection_family, &draft->lens, lens ? &ph_lens_kind_named(lens)->about : NULL,
                     &spec->lens))
        return false;
    spec->lens.kind = (const ph_lens_kind *)draft->lens.kind;
    spec->lens.given = draft->lens.given;
    if (draft->request.turntable && !GIVEN(spec.fit))
        spec->fit = PH_FIT_SPHERE;
    return true;
}

/* A flat drawing is seen from the top, unless the request has a view of its own. */
static bool settle_views(ph_reading *reading) {
    ph_request_draft *draft = reading->draft, plan = *draft;
    ph_request *request = &draft->request;
    request->has_lens = draft->lens.kind;
    request->has_view = draft->camera.kind || draft->camera.given || request->sheet ||
                        ph_request_frame_count(request) > 1 || request->sphere || request->hemisphere ||
                        request->layout || (draft->lens.kind && ((const ph_lens_kind *)draft->lens.kind)->camera);
    bool ok = settle_view(reading);
    if (ok && !request->has_view) {
        plan.camera.kind = &ph_camera_kind_named("top")->about;
        reading->draft = &plan;
        ok = settle_view(reading);
        reading->draft = draft;
        request->plan_spec = plan.request.spec;
    }
    return ok;
}

static bool settle_size(ph_request_draft *draft, ph_error *error) {
    ph_view_spec *spec = &draft->request.spec;
    int usual = (int)PH_MIN((uint64_t)spec->width, draft->request.limits.picture_side);
    if (!GIVEN(spec.width))
        spec->width = GIVEN(spec.height) ? spec->height : usual;
    if (!GIVEN(spec.height))
        spec->height = spec->width;
    if (!GIVEN(spec.viewport))
        spec->viewport = (ph_viewport){0, 0, spec->width, spec->height};
    ph_viewport port = spec->viewport;
    bool drawn = draft->request.route != PH_ROUTE_VERTICES && draft->request.route != PH_ROUTE_CAMERA;
    if (drawn &&
        (port.x >= spec->width || port.y >= spec->height || port.x + port.width <= 0 || port.y + port.height <= 0))
        return ph_fail(error, PH_INVALID, "/viewport", "lies wholly outside the picture of %d by %d", spec->width,
                       spec->height);
    return true;
}

static bool settle_objects(ph_reading *reading) {
    ph_request_draft *draft = reading->draft;
    if (draft->given & PH_KEY_OF(scene)) {
        draft->request.has_scene = true;
        draft->request.objects = draft->scene;
        draft->request.object_count = draft->scene_count;
        if (draft->given & (PH_KEY_OF(lone.name) | PH_KEY_OF(lone.transform)))
            return ph_fail(reading->error, PH_INVALID, draft->given & PH_KEY_OF(lone.name) ? "/model" : "/transform",
                           "does not apply beside scene; give it within each of the scene's objects");
        return true;
    }
    draft->lone.model = SIZE_MAX;
    draft->lone.parts.explode = NAN;
    if (!(draft->given & PH_KEY_OF(lone.transform)))
        draft->lone.transform = ph_mat4_identity();
    draft->request.objects = draft->scene = &draft->lone;
    draft->request.object_count = draft->scene_count = 1;
    return true;
}

static bool apply_preset(ph_reading *reading) {
    ph_request_draft *draft = reading->draft;
    ph_keys set = draft->given;
    for (const ph_pair *pair = ph_presets[draft->request.preset].keys; pair->key; pair++) {
        const ph_key *key = ph_key_named(&ph_request_keys, pair->key, PH_ROUTE_RENDER);
        ph_keys bit = PH_KEY(key - ph_request_keys.keys);
        if (!(set & bit) && !ph_read_word(reading, key, pair->value, draft))
            return false;
        set |= bit;
    }
    draft->request.has_fit = GIVEN(spec.fit);
    draft->request.style.has_cull = GIVEN(style.cull);
    draft->request.has_up = GIVEN(up);
    draft->request.limit = GIVEN(limit) ? draft->request.limit : UINT64_MAX;
    if (draft->request.route != PH_ROUTE_VERTICES)
        set |= PH_KEY_OF(request.vertices.fields);
    return ph_read_fallbacks(reading, &ph_request_keys, ~set, draft);
}

static bool only_with(bool clashes, const char *pointer, const char *needs, ph_error *error) {
    return !clashes || ph_fail(error, PH_INVALID, pointer, "applies only with %s", needs);
}

static bool is_in_batch(const ph_request_draft *draft) {
    return draft->request.route == PH_ROUTE_BATCH || draft->views;
}

static bool settle_outputs(ph_request_draft *draft, ph_error *error) {
    ph_request *request = &draft->request;
    if (!ph_settle_batch(request, error))
        return false;
    request->style.output = request->outputs.items[0];
    if (!GIVEN(format) && request->lists_outputs && !is_in_batch(draft))
        request->format = PH_FORMAT_NPZ;
    else if (!GIVEN(format) && !request->lists_outputs && request->style.output == PH_OUTPUT_POSITION)
        request->format = PH_FORMAT_NPY;
    return true;
}

/* In a batch's list, each pass takes a format that holds it. */
static bool check_format_holds(const ph_request_draft *draft, ph_error *error) {
    const ph_request *request = &draft->request;
    const char *name = ph_key_named(&ph_request_keys, "format", PH_ROUTE_RENDER)->choices[request->format];
    ph_output output = request->style.output;
    if (request->format == PH_FORMAT_NPZ ||
        (request->lists_outputs && is_in_batch(draft) && request->format != PH_FORMAT_SVG))
        return true;
    if (request->outputs.count > 1)
        return ph_fail(error, PH_INVALID, "/format", "%s holds only one output; use npz%s", name,
                       is_in_batch(draft) ? "" : ", or /v1/batch for a file of each");
    if (output == PH_OUTPUT_COLOR || request->format == PH_FORMAT_NPY)
        return true;
    if (output == PH_OUTPUT_POSITION)
        return ph_fail(error, PH_INVALID, "/format", "%s can't hold output=position; use npy", name);
    return request->format == PH_FORMAT_PNG ||
           ph_fail(error, PH_INVALID, "/format", "%s holds only output=color; use png or npy for output=%s", name,
                   ph_output_names[output]);
}

static bool check_format(const ph_request_draft *draft, ph_error *error) {
    const ph_request *request = &draft->request;
    bool lossy = request->format == PH_FORMAT_JPEG || request->format == PH_FORMAT_WEBP;
    bool png = request->format == PH_FORMAT_PNG || (lossy && request->outputs.count > 1);
    if (!check_format_holds(draft, error))
        return false;
    return only_with(GIVEN(quality) && !lossy, "/quality", "format=jpeg or webp", error) &&
           only_with(GIVEN(compression) && !png, "/compression", "format=png", error) &&
           only_with(GIVEN(depth_scale) && !(png && ph_outputs_hold(&request->outputs, PH_OUTPUT_DEPTH)),
                     "/depth_scale", "output=depth and format=png", error);
}

static bool settle_style(ph_request_draft *draft, ph_error *error) {
    ph_style *style = &draft->request.style;
    if (draft->request.format == PH_FORMAT_SVG) {
        const char *shaded = GIVEN(style.occlusion) && style->occlusion ? "/occlusion"
                             : GIVEN(style.shadow) && style->shadow     ? "/shadow"
                                                                        : NULL;
        if (shaded)
            return ph_fail(error, PH_INVALID, shaded, "does not apply to format=svg, which has only lines");
        if (GIVEN(style.edges) && style->edges == PH_EDGES_NONE)
            return ph_fail(error, PH_INVALID, "/edges", "must be feature or all for format=svg, which has only lines");
        style->edges = style->edges == PH_EDGES_NONE ? PH_EDGES_FEATURE : style->edges;
        style->occlusion = style->shadow = false;
    }
    if (style->edges != PH_EDGES_NONE)
        return true;
    return only_with(style->hidden_edges, "/hidden_edges", "edges=feature or all", error) &&
           (style->surface ||
            ph_fail(error, PH_INVALID, "/surface", "is false, which leaves nothing to draw; add edges=feature or all"));
}

static bool settle_vertices(ph_request_draft *draft, ph_error *error) {
    ph_vertices_options *options = &draft->request.vertices;
    bool mesh = options->format == PH_TABLE_OBJ || options->format == PH_TABLE_PLY;
    bool faces =
        ph_fields_hold(&options->fields, PH_FIELD_TRIANGLES) || ph_fields_hold(&options->fields, PH_FIELD_SOURCE);
    const char *tables = "format=json, csv or npy: obj and ply hold a whole mesh at one stage";
    if (!only_with(mesh && GIVEN(vertices.fields), "/fields", tables, error) ||
        !only_with(mesh && GIVEN(offset), "/offset", tables, error) ||
        !only_with(mesh && GIVEN(limit), "/limit", tables, error) ||
        !only_with(!mesh && GIVEN(vertices.stage), "/stage", "format=obj or ply; a table takes fields", error) ||
        !only_with(options->points && options->clip, "/clip", "the model's own mesh; leave out points", error))
        return false;
    if (faces && (options->points || options->format != PH_TABLE_JSON))
        return ph_fail(error, PH_INVALID, "/fields", "can have triangles and source only %s",
                       options->points ? "without points" : "with format=json; or use obj or ply");
    if (options->points && draft->request.object_count > 1)
        return ph_fail(error, PH_INVALID, "/points", "need one transform, so they don't apply to a scene of several");
    if (options->clip && draft->request.spec.lens.kind->family == PH_LENS_CURVED)
        return ph_fail(error, PH_INVALID, "/clip", "needs flat sides to cut along, which the %s projection lacks",
                       draft->lens.kind->name);
    if (options->clip && ph_lens_distorts(&draft->request.spec.lens))
        return ph_fail(error, PH_INVALID, "/clip", "needs flat sides to cut along, which a distortion bends");
    for (ph_field field = PH_FIELD_TRIANGLES; field <= PH_FIELD_SOURCE; field++)
        if (options->clip && options->format == PH_TABLE_JSON && !ph_fields_hold(&options->fields, field))
            options->fields.items[options->fields.count++] = field;
    return true;
}

static bool check_pixels(const ph_request *request, ph_error *error) {
    if (!request->pixels)
        return ph_fail(error, PH_INVALID, "/pixels", "is needed: a list of [column, row]");
    for (size_t i = 0; i < request->pixel_count; i++) {
        ph_pixel pixel = request->pixels[i];
        if (pixel.column < 0 || pixel.row < 0 || pixel.column >= request->spec.width ||
            pixel.row >= request->spec.height) {
            char pointer[40];
            snprintf(pointer, sizeof pointer, "/pixels/%zu", i);
            return ph_fail(error, PH_INVALID, pointer, "is %d, %d, outside the picture of %d by %d", pixel.column,
                           pixel.row, request->spec.width, request->spec.height);
        }
    }
    return true;
}

/* A GIF counts in hundredths of a second, and browsers stretch a frame of one hundredth to ten. */
enum { MOST_GIF_FPS = 50 };

static bool settle_pack(ph_request_draft *draft, ph_error *error) {
    static const struct {
        unsigned bits;
        const char *words;
    } formats[] = {
        [PH_PACK_GRID] = {1U << PH_FORMAT_PNG | 1U << PH_FORMAT_JPEG | 1U << PH_FORMAT_WEBP,
                          "format=png, jpeg or webp"},
        [PH_PACK_APNG] = {1U << PH_FORMAT_PNG, "format=png"},
        [PH_PACK_WEBP] = {1U << PH_FORMAT_WEBP, "format=webp"},
        [PH_PACK_GIF] = {1U << PH_FORMAT_PNG, "no format"},
    };
    ph_request *request = &draft->request;
    ph_pack pack = request->pack;
    if (pack == PH_PACK_WEBP && !GIVEN(format))
        request->format = PH_FORMAT_WEBP;
    if (pack != PH_PACK_ZIP && !(formats[pack].bits >> request->format & 1 &&
                                 request->style.output == PH_OUTPUT_COLOR && request->outputs.count == 1))
        return ph_fail(error, PH_INVALID, "/pack", "must be zip unless every frame has output=color and %s",
                       formats[pack].words);
    if (pack == PH_PACK_GIF && request->fps > MOST_GIF_FPS)
        return ph_fail(error, PH_INVALID, "/fps", "must be at most %d for pack=gif; webp and apng go faster",
                       MOST_GIF_FPS);
    return only_with(GIVEN(fps) && pack < PH_PACK_APNG, "/fps", "pack=apng, webp or gif", error) &&
           only_with(GIVEN(compression) && pack == PH_PACK_GIF, "/compression", "PNG files", error);
}

bool ph_draft_finish(ph_reading *reading) {
    ph_request_draft *draft = reading->draft;
    ph_error *error = reading->error;
    if (!apply_preset(reading) || !settle_objects(reading) || !settle_size(draft, error) || !settle_views(reading))
        return false;
    switch (draft->request.route) {
    case PH_ROUTE_VERTICES: return settle_vertices(draft, error);
    case PH_ROUTE_PICK: return check_pixels(&draft->request, error);
    case PH_ROUTE_PARTS:
    case PH_ROUTE_CAMERA: return true;
    default:
        return settle_outputs(draft, error) && settle_pack(draft, error) && check_format(draft, error) &&
               settle_style(draft, error);
    }
}
