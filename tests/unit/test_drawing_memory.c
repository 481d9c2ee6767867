/* Makes each allocation fail in turn, in preparing a model and in drawing it with every kind of line. */
#include "core/pipeline/render.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

/* The linker sends the core's calls here, so the countdown can only be a global. */
static size_t allocations_left = SIZE_MAX;

void *real_malloc(size_t size) __asm__("__real_malloc");
void *real_calloc(size_t count, size_t size) __asm__("__real_calloc");
void *real_reallocarray(void *items, size_t count, size_t size) __asm__("__real_reallocarray");
void *failing_malloc(size_t size) __asm__("__wrap_malloc");
void *failing_calloc(size_t count, size_t size) __asm__("__wrap_calloc");
void *failing_reallocarray(void *items, size_t count, size_t size) __asm__("__wrap_reallocarray");

void *failing_malloc(size_t size) {
    return allocations_left-- ? real_malloc(size) : NULL;
}

void *failing_calloc(size_t count, size_t size) {
    return allocations_left-- ? real_calloc(count, size) : NULL;
}

void *failing_reallocarray(void *items, size_t count, size_t size) {
    return allocations_left-- ? real_reallocarray(items, count, size) : NULL;
}

static void *copy_of(const void *items, size_t size) {
    void *copy = real_malloc(size);
    if (!copy)
        abort();
    return memcpy(copy, items, size);
}

#define COPY(type, ...) copy_of((type[]){__VA_ARGS__}, sizeof((type[]){__VA_ARGS__}))

/* A textured tetrahedron with a flap, a line and a point. */
static ph_raw_model small_mesh(void) {
    return (ph_raw_model){.positions = COPY(ph_vec3, {-1, -1, -1}, {1, 1, -1}, {1, -1, 1}, {-1, 1, 1}, {0, 1.5, 0}),
                          .triangles = COPY(uint32_t, 0, 1, 2, 0, 3, 1, 0, 2, 3, 1, 3, 2, 1, 3, 4),
                          .lines = COPY(ph_loose_corner, {.vertex = 0}, {.vertex = 4}),
                          .points = COPY(ph_loose_corner, {.vertex = 4}),
                          .triangle_materials = COPY(uint32_t, 0, 0, 0, 0, 1),
                          .materials = COPY(ph_material, ph_plain_material(), ph_plain_material()),
                          .textures = COPY(ph_bitmap, {1, 1, COPY(uint8_t, 1, 2, 3, 4)}),
                          .vertex_count = 5,
                          .triangle_count = 5,
                          .line_count = 1,
                          .point_count = 1,
                          .material_count = 2,
                          .texture_count = 1};
}

static bool draw(const ph_model *model, ph_worker *worker, ph_buffer *out, ph_error *error) {
    ph_object object = {.model = model, .transform = ph_mat4_rotation(20, (ph_vec3){1, 2, 0})};
    ph_scene scene = {&object, 1, PH_UP_Y, .has_edges = true};
    if (!ph_model_supplement(model, (1U << PH_SUPPLEMENT_COUNT) - 1, worker, error))
        return false;
    if (!ph_scene_build(&scene, ph_worker_arena(worker)))
        return ph_fail_memory(error);
    ph_view view = {.camera = ph_mat4_identity(),
                    .projection = ph_mat4_scaling((ph_vec3){0.5, 0.5, -0.25}),
                    .near = -4,
                    .far = 4,
                    .width = 64,
                    .height = 64,
                    .viewport = {0, 0, 64, 64},
                    .depth_range = {0, 1}};
    ph_style style = {.samples = 4,
                      .exposure = 1,
                      .edges = PH_EDGES_FEATURE,
                      .hidden_edges = true,
                      .surface = true,
                      .line_width = 1,
                      .point_size = 2,
                      .grid = true,
                      .axes = true,
                      .sections = {{0, 0, -1, 0.3}, {1, 0, 0, 0.5}},
                      .section_count = 2};
    ph_runner runner = {worker, ph_isa_choose("scalar", error), NULL};
    ph_shot shot = {&scene, &style, &view, 1};
    ph_image image;
    if (!ph_render(&runner, &shot, &image, error))
        return false;
    ph_buffer_append(out, image.pixels, ph_image_row_size(&image) * (size_t)image.height);
    return ph_render_svg(&runner, &shot, out, error);
}

/* Says whether the failure was reached. */
static bool attempt(size_t failing, ph_buffer *out, bool *drawn) {
    ph_error error;
    ph_worker *worker = ph_worker_create(1);
    ph_raw_model mesh = small_mesh();
    allocations_left = failing;
    ph_model *cube = ph_model_builtin("cube", &error);
    ph_model *model = cube ? ph_model_prepare(&mesh, worker, &error) : NULL;
    *drawn = model && draw(model, worker, out, &error);
    bool reached = allocations_left > failing;
    allocations_left = SIZE_MAX;
    assert_true(*drawn || (reached && error.status == PH_NO_MEMORY));
    ph_raw_model_release(&mesh);
    ph_model_release(cube);
    ph_model_release(model);
    ph_worker_destroy(worker);
    return reached;
}

static void a_lack_of_memory_is_an_error_and_never_half_a_drawing(void **state) {
    (void)state;
    ph_buffer whole = {0};
    bool drawn, reached = true;
    assert_false(attempt(SIZE_MAX, &whole, &drawn));
    size_t failing = 0;
    for (; reached; failing++) {
        ph_buffer out = {0};
        reached = attempt(failing, &out, &drawn);
        if (drawn) {
            assert_int_equal(out.size, whole.size);
            assert_memory_equal(out.data, whole.data, whole.size);
        }
        ph_buffer_release(&out);
    }
    assert_true(failing > 60);
    ph_buffer_release(&whole);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_lack_of_memory_is_an_error_and_never_half_a_drawing)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
