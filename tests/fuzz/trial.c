#include "tests/fuzz/trial.h"

#include "core/answer/answer.h"
#include "core/formats/load.h"
#include "core/image/zip.h"
#include "core/model/assemble.h"

#include <png.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define MARK "\n==== "

enum { MOST_PAIRS = 32, MOST_MODELS = 64, MOST_PIECES = 8 };

static uint64_t digest_of(ph_bytes bytes) {
    uint64_t hash = 0;
    for (size_t i = 0; i < bytes.size; i++)
        hash = hash * 1099511628211U + bytes.data[i];
    return hash;
}

/* Of the bytes that it is saved as; 0 if there is no memory for that. */
static uint64_t digest_of_model(const ph_model *model) {
    int file = memfd_create("model", 0);
    size_t size = ph_model_save(model, file) ? (size_t)lseek(file, 0, SEEK_CUR) : 0;
    const uint8_t *bytes = mmap(NULL, size, PROT_READ, MAP_SHARED, file, 0);
    close(file);
    if (bytes == MAP_FAILED)
        return 0;
    uint64_t digest = digest_of((ph_bytes){bytes, size});
    munmap((void *)bytes, size);
    return digest;
}

/* Of its first variant, at rest and within its first clip. A rig that the daemon would refuse is the reader's fault. */
static uint64_t digest_with_states(const ph_model *model, ph_worker *worker) {
    const ph_rig *rig = &model->rig;
    uint64_t digest = digest_of_model(model);
    if (!ph_rig_is_sound(model))
        abort();
    for (size_t posed = !rig->variants.count; digest && posed <= (rig->clips.count > 0); posed++) {
        ph_error error;
        ph_model *other = ph_model_in_state(model, (ph_model_state){posed ? 0 : PH_NONE, 0, 0.7}, worker, &error);
        const ph_mesh_set *set = other ? &other->mesh_set : &model->mesh_set;
        digest += digest_of((ph_bytes){(const uint8_t *)set->boxes.items, set->boxes.count * sizeof(ph_local_box)});
        digest = other || error.status != PH_NO_MEMORY ? digest : 0;
        ph_model_release(other);
    }
    return digest;
}

/* Of a PNG's pixels, since an encoder that lacks memory may pack them another way. */
static uint64_t digest_of_answer(ph_bytes bytes) {
    uint8_t pixels[4 * 32 * 32];
    png_image image = {.version = PNG_IMAGE_VERSION};
    if (png_image_begin_read_from_memory(&image, bytes.data, bytes.size)) {
        image.format = PNG_FORMAT_RGBA;
        size_t size = PNG_IMAGE_SIZE(image);
        if (size <= sizeof pixels && png_image_finish_read(&image, NULL, pixels, 0, NULL))
            bytes = (ph_bytes){pixels, size};
    }
    png_image_free(&image);
    return digest_of(bytes);
}

static ph_limits small_limits(void) {
    ph_limits limits = ph_default_limits();
    limits.picture_side = limits.texture_side = 64;
    limits.unpacked_bytes = 1 << 20;
    limits.triangles = 5000;
    limits.scene_objects = limits.batch_views = 4;
    return limits;
}

/* Takes from `rest` all before `mark`, and the mark. */
static ph_bytes take_until(ph_bytes *rest, const char *mark) {
    const uint8_t *found = rest->size ? memmem(rest->data, rest->size, mark, strlen(mark)) : NULL;
    ph_bytes taken = {rest->data, found ? (size_t)(found - rest->data) : rest->size};
    size_t used = taken.size + (found ? strlen(mark) : 0);
    *rest = (ph_bytes){rest->data + used, rest->size - used};
    return taken;
}

static void take_text(ph_bytes *rest, const char *mark, char *text, size_t room) {
    ph_bytes taken = take_until(rest, mark);
    size_t length = PH_MIN(taken.size, room - 1);
    memcpy(text, taken.data, length);
    text[length] = '\0';
}

static void zip_bundle(ph_bytes rest, ph_buffer *out) {
    ph_zip zip = {0};
    for (take_until(&rest, MARK); rest.size;) {
        char name[100];
        take_text(&rest, "\n", name, sizeof name);
        ph_zip_add(&zip, name, take_until(&rest, MARK), out);
    }
    ph_zip_finish(&zip, out);
    ph_zip_release(&zip);
}

trial_result trial_load(ph_bytes input, const char *name, int folder, bool is_small) {
    ph_buffer zipped = {0};
    if (input.size > strlen(MARK) && memcmp(input.data, MARK, strlen(MARK)) == 0) {
        zip_bundle(input, &zipped);
        input = (ph_bytes){zipped.data, zipped.size};
    }
    ph_source source = {.bytes = input,
                        .name = name,
                        .folder = folder,
                        .limits = is_small ? small_limits() : ph_default_limits(),
                        .worker = ph_worker_create(1)};
    trial_result result = {.error.status = PH_NO_MEMORY};
    ph_model *model = NULL;
    if (!zipped.failed && source.worker) {
        result.error.status = PH_INTERNAL; /* stays if a failure gives no cause */
        model = ph_load(&source, &result.error);
    }
    if (model)
        result = (trial_result){.shapes = model->triangle_count + model->line_count + model->point_count,
                                .warnings = model->warning_count,
                                .digest = is_small ? digest_with_states(model, source.worker) : 0};
    if (model && is_small && !result.digest)
        result = (trial_result){.error.status = PH_NO_MEMORY};
    ph_model_release(model);
    ph_worker_destroy(source.worker);
    ph_buffer_release(&zipped);
    return result;
}

static bool make_answer(const ph_request *request, ph_model *cube, ph_buffer *out, ph_error *error) {
    ph_model *models[MOST_MODELS];
    for (size_t i = 0; i < MOST_MODELS; i++)
        models[i] = cube;
    ph_runner runner = {.worker = ph_worker_create(1), .isa = ph_isa_choose("auto", error)};
    if (!runner.worker)
        return ph_fail_memory(error);
    ph_answer *answer = ph_answer_create(request, models, error);
    bool ok = answer;
    for (int piece = 0; ok && piece < MOST_PIECES && !ph_answer_about(answer)->done; piece++)
        ok = ph_answer_next(answer, &runner, out, error);
    ph_answer_release(answer);
    ph_worker_destroy(runner.worker);
    return ok;
}

static ph_route route_of(const char *name) {
    static const char *const names[] = {
        [PH_ROUTE_RENDER] = "render", [PH_ROUTE_VERTICES] = "vertices", [PH_ROUTE_CAMERA] = "camera",
        [PH_ROUTE_PICK] = "pick",     [PH_ROUTE_BATCH] = "batch",       [PH_ROUTE_PARTS] = "parts"};
    for (size_t i = 0; i < PH_COUNT(names); i++)
        if (strcmp(name, names[i]) == 0)
            return (ph_route)i;
    return PH_ROUTE_RENDER;
}

trial_result trial_request(ph_bytes input) {
    char route[16], words[MOST_PAIRS][2][200];
    ph_pair pairs[MOST_PAIRS];
    ph_limits limits = small_limits();
    ph_bytes target = take_until(&input, "\n");
    take_text(&target, "?", route, sizeof route);
    ph_request_text text = {.route = route_of(route), .body = input, .query = pairs, .limits = &limits};
    for (size_t i = 0; target.size && i < MOST_PAIRS; i++) {
        take_text(&target, "=", words[i][0], sizeof words[i][0]);
        take_text(&target, "&", words[i][1], sizeof words[i][1]);
        pairs[text.query_count++] = (ph_pair){words[i][0], words[i][1]};
    }
    trial_result result = {.error.status = PH_INTERNAL};
    ph_buffer out = {0};
    ph_request *request = ph_request_parse(&text, &result.error);
    ph_model *cube = request ? ph_model_builtin("cube", &result.error) : NULL;
    if (cube && make_answer(request, cube, &out, &result.error))
        result = (trial_result){.digest = digest_of_answer((ph_bytes){out.data, out.size})};
    ph_buffer_release(&out);
    ph_model_release(cube);
    ph_request_release(request);
    return result;
}
