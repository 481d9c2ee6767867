/* Preparing a model: clusters, normals, mip chains, the saved block, and the farthest vertex. */
#include "core/model/assemble.h"
#include "core/model/local.h"
#include "core/model/numbering.h"
#include "core/scene/scene.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cmocka.h>

static void *zeroes(size_t count, size_t size) {
    void *items = calloc(count + 1, size);
    if (!items)
        abort();
    return items;
}

static double random_share(uint64_t *state) {
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (double)(*state >> 11) * 0x1p-52 - 1;
}

static ph_vec3 random_point(uint64_t *state) {
    double x = random_share(state), y = random_share(state);
    return (ph_vec3){x, y, random_share(state)};
}

static ph_raw_model empty_mesh(size_t vertices, size_t triangles) {
    ph_raw_model raw = {.positions = zeroes(vertices, sizeof(ph_vec3)),
                        .triangles = zeroes(3 * triangles, sizeof(uint32_t)),
                        .materials = zeroes(3, sizeof(ph_material)),
                        .vertex_count = vertices,
                        .material_count = 3};
    for (int i = 0; i < 3; i++)
        raw.materials[i] = ph_plain_material();
    return raw;
}

static void add_triangle(ph_raw_model *raw, size_t a, size_t b, size_t c) {
    memcpy(raw->triangles + 3 * raw->triangle_count++, (uint32_t[]){a, b, c}, 3 * sizeof(uint32_t));
}

/* Rows of quads between the points that `place` gives, with room for as many triangles again. */
static ph_raw_model sheet(size_t columns, size_t rows, ph_vec3 (*place)(double u, double v)) {
    ph_raw_model raw = empty_mesh((columns + 1) * (rows + 1), 4 * columns * rows);
    for (size_t row = 0, at = 0; row <= rows; row++)
        for (size_t column = 0; column <= columns; column++, at++) {
            raw.positions[at] = place((double)column / (double)columns, (double)row / (double)rows);
            if (row < rows && column < columns) {
                add_triangle(&raw, at, at + 1, at + columns + 2);
                add_triangle(&raw, at, at + columns + 2, at + columns + 1);
            }
        }
    return raw;
}

static ph_vec3 on_torus(double u, double v) {
    double radius = 2 + cos(2 * M_PI * v);
    return (ph_vec3){radius * cos(2 * M_PI * u), radius * sin(2 * M_PI * u), sin(2 * M_PI * v)};
}

static ph_vec3 torus_normal(ph_vec3 p) {
    return ph_vec3_sub(p, ph_vec3_scale(ph_vec3_unit((ph_vec3){p.x, p.y, 0}), 2));
}

static ph_vec3 on_rod(double u, double v) {
    return (ph_vec3){cos(2 * M_PI * u), sin(2 * M_PI * u), 100 * v};
}

static ph_vec3 rod_normal(ph_vec3 p) {
    return (ph_vec3){p.x, p.y, 0};
}

static ph_vec3 on_disc(double u, double v) {
    return (ph_vec3){v * cos(2 * M_PI * u), -v * sin(2 * M_PI * u), 0};
}

static ph_vec3 upwards(ph_vec3 p) {
    return (ph_vec3){0 * p.x, 0, 1};
}

/* In ten columns: a wide flat, a quarter round of radius 1 in eight steps, and another flat. */
static ph_vec3 on_fillet(double u, double v) {
    double angle = PH_CLAMP(u * 10 - 1, 0, 8) * M_PI / 16;
    return (ph_vec3){u == 0 ? -20 : sin(angle), 20 * v, u == 1 ? -20 : cos(angle)};
}

static ph_vec3 on_roof(double u, double v) {
    return (ph_vec3){2 * u - 1, v, -0.2 * fabs(2 * u - 1)};
}

static ph_model *try_to_prepare(ph_raw_model raw, int threads, ph_error *error) {
    ph_worker *worker = ph_worker_create(threads);
    ph_model *model = ph_model_prepare(&raw, worker, error);
    ph_worker_destroy(worker);
    return model;
}

static ph_model *prepare(ph_raw_model raw) {
    ph_error error;
    ph_model *model = try_to_prepare(raw, 3, &error);
    if (!model)
        abort();
    return model;
}

static const ph_mesh *merged(const ph_model *model) {
    return &model->mesh_set.meshes[PH_MERGED_MESH];
}

typedef struct {
    ph_vec3 positions[3], normals[3], face;
    uint32_t number, material;
} drawn_triangle;

static bool read_triangle(const ph_model *model, size_t slot, drawn_triangle *t) {
    size_t cluster = slot / PH_CLUSTER_TRIANGLES;
    ph_mat4 to_file = ph_mesh_local_matrix(merged(model));
    for (int k = 0; k < 3; k++) {
        size_t at = cluster * PH_CLUSTER_VERTICES + ph_triangle_corner(merged(model)->cluster_triangles[slot], k);
        uint32_t n = merged(model)->cluster_vertices[at].normal;
        ph_fine_normal fine = merged(model)->fine_normals[at];
        t->positions[k] =
            ph_mat4_point(&to_file, ph_float3_widen(ph_vertex_position(&merged(model)->cluster_vertices[at])));
        t->normals[k] = ph_vec3_scale((ph_vec3){fine.x, fine.y, fine.z}, 1.0 / INT16_MAX);
        ph_vec3 packed = ph_vec3_scale((ph_vec3){(int32_t)n, (int32_t)(n << 11), (int32_t)(n << 22)}, 0x1p-31);
        assert_true(ph_vec3_length(ph_vec3_sub(packed, t->normals[k])) < 0.003);
    }
    t->face = ph_vec3_unit(
        ph_vec3_cross(ph_vec3_sub(t->positions[1], t->positions[0]), ph_vec3_sub(t->positions[2], t->positions[0])));
    t->number = merged(model)->triangle_numbers[slot];
    t->material = merged(model)->clusters[cluster].material;
    return slot % PH_CLUSTER_TRIANGLES < merged(model)->clusters[cluster].triangle_count;
}

#define EACH_TRIANGLE(model, t)                                                                                        \
    for (size_t slot = 0; slot < merged(model)->cluster_count * PH_CLUSTER_TRIANGLES; slot++)                          \
        if (read_triangle(model, slot, &(t)))

static double degrees_between(ph_vec3 a, ph_vec3 b) {
    return atan2(ph_vec3_length(ph_vec3_cross(a, b)), ph_vec3_dot(a, b)) * 180 / M_PI;
}

/* Releases the model. */
static void assert_normals(ph_model *model, ph_vec3 (*expected)(ph_vec3), double degrees) {
    drawn_triangle t;
    EACH_TRIANGLE(model, t) {
        for (int k = 0; k < 3 && ph_vec3_length(t.face) > 0; k++) {
            ph_vec3 normal = expected(t.positions[k]);
            assert_true(degrees_between(t.normals[k], ph_vec3_scale(normal, ph_vec3_dot(normal, t.face))) < degrees);
        }
    }
    ph_model_release(model);
}

static bool is_file_triangle(const ph_model *model, const drawn_triangle *t) {
    uint32_t vertices[3];
    (void)ph_model_primitive(model, PH_SHAPE_TRIANGLE, t->number, vertices);
    for (size_t turn = 0; turn < 3; turn++) {
        double error = 0;
        for (size_t k = 0; k < 3; k++) {
            ph_vec3 given = ph_model_vertex(model, vertices[(k + turn) % 3]);
            error = fmax(error, ph_vec3_length(ph_vec3_sub(given, t->positions[k])));
        }
        if (error <= 1e-6 * merged(model)->scale)
            return true;
    }
    return false;
}

static uint8_t *saved_bytes(const ph_model *model, size_t *size) {
    int file = memfd_create("block", 0);
    assert_true(ph_model_save(model, file));
    *size = (size_t)lseek(file, 0, SEEK_CUR);
    uint8_t *bytes = zeroes(*size, 1);
    assert_int_equal(pread(file, bytes, *size, 0), *size);
    close(file);
    return bytes;
}

static ph_model *open_bytes(const uint8_t *bytes, size_t size) {
    ph_error error;
    int file = memfd_create("block", 0);
    assert_int_equal(write(file, bytes, size), size);
    ph_model *model = ph_model_open(file, &error);
    close(file);
    assert_true(model || error.status == PH_DAMAGED);
    return model;
}

static bool opens_when_saved(const ph_model *model) {
    size_t size;
    uint8_t *bytes = saved_bytes(model, &size);
    ph_model *opened = open_bytes(bytes, size);
    bool opens = opened;
    ph_model_release(opened);
    free(bytes);
    return opens;
}

static void assert_each_triangle_once(const ph_model *model) {
    uint8_t *counts = zeroes(model->triangle_count, 1);
    drawn_triangle t;
    EACH_TRIANGLE(model, t) {
        assert_true(is_file_triangle(model, &t));
        counts[t.number]++;
    }
    for (size_t i = 0; i < model->triangle_count; i++)
        assert_int_equal(counts[i], 1);
    free(counts);
    assert_true(opens_when_saved(model));
}

static void clusters_hold_every_triangle_by_material(void **state) {
    (void)state;
    ph_raw_model raw = sheet(120, 60, on_torus);
    raw.triangle_materials = zeroes(raw.triangle_count, sizeof(uint32_t));
    for (size_t i = 0; i < raw.triangle_count; i++)
        raw.triangle_materials[i] = i / 50 % 3;
    ph_model *model = prepare(raw);
    assert_each_triangle_once(model);
    drawn_triangle t;
    uint32_t last = 0;
    EACH_TRIANGLE(model, t) {
        assert_int_equal(t.material, t.number / 50 % 3);
        assert_true(t.material >= last);
        last = t.material;
    }
    ph_model_release(model);
}

static void assert_compact(ph_model *model, double least_fill, double most_mean_side) {
    double sides = 0;
    for (size_t i = 0; i < merged(model)->cluster_count; i++)
        sides += fmin(ph_local_box_longest_side(&merged(model)->boxes[i]) * merged(model)->scale, 10);
    assert_true((double)model->triangle_count >= least_fill * (double)merged(model)->cluster_count);
    assert_true(sides <= most_mean_side * (double)merged(model)->cluster_count);
    assert_each_triangle_once(model);
    ph_model_release(model);
}

static void clusters_are_full_and_compact(void **state) {
    (void)state;
    assert_compact(prepare(sheet(200, 100, on_torus)), 85, 0.7);
    /* Loose triangles in a cube of side 2, and one far away. */
    enum { COUNT = 20000 };
    ph_raw_model soup = empty_mesh(3 * (size_t)COUNT, COUNT);
    uint64_t seed = 1;
    for (size_t i = 0; i < COUNT; i++) {
        ph_vec3 centre = ph_vec3_scale(random_point(&seed), i ? 1 : 1e4);
        for (size_t k = 0; k < 3; k++)
            soup.positions[3 * i + k] = ph_vec3_add(centre, ph_vec3_scale(random_point(&seed), 0.02));
        add_triangle(&soup, 3 * i, 3 * i + 1, 3 * i + 2);
    }
    assert_compact(prepare(soup), 18, 0.45);
}

static void curves_are_smooth_whatever_the_winding(void **state) {
    (void)state;
    assert_normals(prepare(sheet(48, 24, on_torus)), torus_normal, 1);
    assert_normals(prepare(sheet(400, 200, on_torus)), torus_normal, 0.2);
    assert_normals(prepare(sheet(12, 1, on_rod)), rod_normal, 0.3);
    for (int doubled = 0; doubled < 2; doubled++) {
        ph_raw_model raw = sheet(48, 24, on_torus);
        uint64_t seed = 2;
        for (size_t i = 0, count = raw.triangle_count; i < count; i++) {
            uint32_t *t = raw.triangles + 3 * i, a = t[0], b = t[1];
            if (doubled)
                add_triangle(&raw, b, a, t[2]);
            else if (random_share(&seed) > 0)
                memcpy(t, (uint32_t[]){b, a}, 2 * sizeof a);
        }
        assert_normals(prepare(raw), torus_normal, 1);
    }
}

static void flats_stay_flat(void **state) {
    (void)state;
    ph_error error;
    ph_model *models[] = {prepare(sheet(10, 1, on_fillet)), prepare(sheet(2, 1, on_roof)),
                          ph_model_builtin("cube", &error)};
    for (size_t i = 0; i < PH_COUNT(models); i++) {
        drawn_triangle t;
        EACH_TRIANGLE(models[i], t) {
            bool on_round = i == 0 && t.number >= 2 && t.number < 18;
            for (int k = 0; k < 3; k++)
                assert_true(on_round
                                ? degrees_between(t.normals[k], (ph_vec3){t.positions[k].x, 0, t.positions[k].z}) < 0.5
                                : degrees_between(t.normals[k], t.face) < 0.01);
        }
        ph_model_release(models[i]);
    }
}

static void a_hub_of_many_triangles_is_no_trouble(void **state) {
    (void)state;
    ph_model *model = prepare(sheet(20000, 1, on_disc));
    assert_each_triangle_once(model);
    assert_normals(model, upwards, 0.01);
}

static void file_normals_are_used_where_they_can_be(void **state) {
    (void)state;
    const float given[][3] = {{0, 3, 4}, {0, -3, -4}, {0, 0, 0}, {NAN, 0, 1}, {INFINITY, 0, 0}};
    for (size_t i = 0; i < PH_COUNT(given); i++) {
        ph_raw_model raw = sheet(8, 1, on_disc);
        raw.normals = (ph_attribute){zeroes(1, sizeof given[i]), 1, zeroes(3 * raw.triangle_count, sizeof(uint32_t))};
        memcpy(raw.normals.values, given[i], sizeof given[i]);
        ph_model *model = prepare(raw);
        drawn_triangle t;
        EACH_TRIANGLE(model, t) {
            if (ph_vec3_length(t.face) > 0)
                assert_true(degrees_between(t.normals[0], (ph_vec3){0, i < 2 ? 3 : 0, 4}) < 0.01);
        }
        ph_model_release(model);
    }
}

static ph_raw_model with_texture(uint32_t width, const uint8_t *rgba, ph_map_kind kind, ph_alpha_mode alpha_mode) {
    ph_raw_model raw = sheet(2, 1, on_roof);
    raw.textures = zeroes(1, sizeof(ph_bitmap));
    raw.textures[0] = (ph_bitmap){width, 1, memcpy(zeroes(width, 4), rgba, 4 * (size_t)width)};
    raw.texture_count = 1;
    raw.materials[0].maps[kind].texture = 0;
    raw.materials[0].alpha_mode = alpha_mode;
    return raw;
}

static void mip_levels_average_light(void **state) {
    (void)state;
    const uint8_t texels[] = {255, 0, 0, 255, 0, 255, 0, 0, 0, 0, 255, 255};
    /* Half of white is 188 in sRGB, and a third 156. */
    const struct {
        uint32_t width;
        ph_map_kind kind;
        ph_alpha_mode alpha_mode;
        uint8_t mean[4];
    } cases[] = {{2, PH_MAP_BASE, PH_ALPHA_OPAQUE, {188, 188, 0, 128}},
                 {2, PH_MAP_BASE, PH_ALPHA_BLEND, {255, 0, 0, 128}},
                 {3, PH_MAP_EMISSIVE, PH_ALPHA_BLEND, {156, 156, 156, 170}},
                 {3, PH_MAP_NORMAL, PH_ALPHA_OPAQUE, {85, 85, 85, 170}}};
    for (size_t i = 0; i < PH_COUNT(cases); i++) {
        ph_model *model = prepare(with_texture(cases[i].width, texels, cases[i].kind, cases[i].alpha_mode));
        assert_int_equal(model->appearance.textures[0].level_count, 2);
        assert_memory_equal(model->appearance.textures[0].texels + model->appearance.textures[0].level_start[1],
                            cases[i].mean, 4);
        ph_model_release(model);
    }
}

/* A torus with a cloud of points and lines round it, and a vertex that nothing uses. */
static ph_raw_model mixed_mesh(size_t marks, double scale, double offset) {
    ph_raw_model raw = sheet(40, 20, on_torus);
    size_t first = raw.vertex_count;
    ph_vec3 *positions = memcpy(zeroes(first + marks + 1, sizeof(ph_vec3)), raw.positions, first * sizeof(ph_vec3));
    free(raw.positions);
    raw.positions = positions;
    raw.vertex_count += marks + 1;
    raw.points = zeroes(raw.point_count = marks / 2, sizeof(ph_loose_corner));
    raw.lines = zeroes(raw.line_count = marks / 4, 2 * sizeof(ph_loose_corner));
    uint64_t seed = 3;
    for (size_t i = 0; i < marks; i++) {
        positions[first + i] = ph_vec3_scale(ph_vec3_unit(random_point(&seed)), 2.5);
        (i % 2 ? raw.lines : raw.points)[i / 2].vertex = (uint32_t)(first + i);
    }
    for (size_t i = 0; i < first + marks; i++)
        positions[i] = ph_vec3_add(ph_vec3_scale(positions[i], scale), (ph_vec3){offset, -offset, 0});
    positions[first + marks] = (ph_vec3){NAN, INFINITY, 1e300};
    return raw;
}

static void support_is_the_farthest_vertex(void **state) {
    (void)state;
    const double sizes[][2] = {{1, 0}, {1e-30, 0}, {1e30, 0}, {1, 1e7}, {0, 5}};
    const ph_mat4 transforms[] = {ph_mat4_identity(),
                                  {{{1, 2, 0, 0}, {0, -1, 3, 0}, {1, 0, 1, 0}, {0, 0, 0, 1}}},
                                  {{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0.1, 0, 0.2, 1}}}};
    uint64_t seed = 4;
    for (size_t i = 0; i < PH_COUNT(sizes); i++) {
        ph_model *model = prepare(mixed_mesh(2000, sizes[i][0], sizes[i][1]));
        assert_each_triangle_once(model);
        for (size_t turn = 0; turn < 60; turn++) {
            ph_object object = {.model = model, .transform = transforms[turn % (i ? 2 : 3)]};
            ph_scene scene = {&object, 1, .up = PH_UP_Y};
            ph_arena arena = {0};
            assert_true(ph_scene_build(&scene, &arena));
            ph_vec3 direction = random_point(&seed), found = ph_scene_support(&scene, direction);
            double beyond = -INFINITY, farthest = 0;
            for (size_t v = 0; v + 1 < model->vertex_count; v++) {
                ph_vec3 offset = ph_vec3_sub(ph_mat4_point(&object.transform, ph_model_vertex(model, v)), found);
                beyond = fmax(beyond, ph_vec3_dot(offset, direction));
                farthest = fmax(farthest, ph_vec3_length(offset));
            }
            assert_true(fabs(beyond) <= 1e-5 * sizes[i][0]);
            assert_true(ph_scene_radius(&scene, found) >= farthest * (1 - 1e-9));
            ph_arena_release(&arena);
        }
        ph_model_release(model);
    }
}

static void a_model_is_the_same_on_any_number_of_threads(void **state) {
    (void)state;
    size_t sizes[2];
    uint8_t *bytes[2];
    for (int i = 0; i < 2; i++) {
        ph_error error;
        ph_model *model = try_to_prepare(sheet(300, 200, on_torus), i ? 5 : 1, &error);
        assert_each_triangle_once(model);
        bytes[i] = saved_bytes(model, &sizes[i]);
        ph_model_release(model);
    }
    assert_int_equal(sizes[0], sizes[1]);
    assert_memory_equal(bytes[0], bytes[1], sizes[0]);
    free(bytes[0]);
    free(bytes[1]);
}

static void a_block_opens_only_whole(void **state) {
    (void)state;
    ph_model *model = prepare(mixed_mesh(200, 1, 0));
    size_t size;
    uint8_t *bytes = saved_bytes(model, &size);
    ph_model *opened = open_bytes(bytes, size);
    assert_non_null(opened);
    assert_each_triangle_once(opened);
    ph_model_release(opened);
    for (size_t at = 0; at < size; at += at < 1024 ? 1 : 997) {
        assert_null(open_bytes(bytes, at));
        bytes[at] ^= 0x10;
        assert_null(open_bytes(bytes, size));
        bytes[at] ^= 0x10;
    }
    free(bytes);
    ph_model_release(model);
}

static void a_right_checksum_is_not_enough(void **state) {
    (void)state;
    ph_model *mixed = prepare(mixed_mesh(200, 1, 0));
    ph_model *textured = prepare(with_texture(2, (uint8_t[8]){0}, PH_MAP_BASE, PH_ALPHA_OPAQUE));
    const ph_mesh *mesh = merged(mixed);
    const struct {
        ph_model *model;
        const void *word;
    } spoiled[] = {{mixed, mesh->cluster_triangles + 1},
                   {mixed, mesh->triangle_numbers},
                   {mixed, &mesh->clusters[1].material},
                   {mixed, &mesh->clusters[1].vertex_count},
                   {mixed, mesh->clusters[0].centre},
                   {mixed, &mesh->cluster_vertices[3].y},
                   {mixed, mesh->boxes},
                   {mixed, mesh->boxes + 2},
                   {mixed, mesh->point_vertices},
                   {mixed, mesh->line_vertices},
                   {mixed, &mixed->mesh_set.records.items->cluster_count},
                   {mixed, &mixed->parts.items->node},
                   {mixed, &mixed->parts.items->mesh},
                   {mixed, &mixed->parts.items->first_triangle},
                   {mixed, &mixed->nodes.items->name},
                   {mixed, &mixed->nodes.items->parent},
                   {mixed, &mixed->segments.items->part},
                   {mixed, &mixed->segments.items->stored.triangles},
                   {mixed, &mixed->segments.items[1].first.vertices},
                   {mixed, &mixed->facts.items->merged_part},
                   {textured, &textured->materials.items->maps[0].texture},
                   {textured, &textured->texture_sizes.items->width}};
    for (size_t i = 0; i < PH_COUNT(spoiled); i++) {
        uint32_t kept, wild = 0x7F7F7F7F;
        memcpy(&kept, spoiled[i].word, sizeof kept);
        memcpy((void *)spoiled[i].word, &wild, sizeof wild);
        assert_false(opens_when_saved(spoiled[i].model));
        memcpy((void *)spoiled[i].word, &kept, sizeof kept);
        assert_true(opens_when_saved(spoiled[i].model));
    }
    ph_model_release(mixed);
    ph_model_release(textured);
}

static void what_cannot_be_drawn_is_refused(void **state) {
    (void)state;
    ph_raw_model meshes[] = {empty_mesh(3, 0), mixed_mesh(0, 1e200, 0)};
    ph_error error;
    for (size_t i = 0; i < PH_COUNT(meshes); i++) {
        assert_null(try_to_prepare(meshes[i], 1, &error));
        assert_int_equal(error.status, PH_DAMAGED);
    }
    assert_null(ph_model_builtin("kettle", &error));
    assert_int_equal(error.status, PH_NOT_FOUND);
}

static void built_in_models_face_outwards(void **state) {
    (void)state;
    for (const char *const *name = ph_builtin_names; *name; name++) {
        ph_error error;
        ph_model *model = ph_model_builtin(*name, &error);
        assert_each_triangle_once(model);
        double volume = 0;
        drawn_triangle t;
        EACH_TRIANGLE(model, t) {
            volume += ph_vec3_dot(t.positions[0], ph_vec3_cross(t.positions[1], t.positions[2])) / 6;
            assert_true(degrees_between(t.normals[0], t.face) < 45);
        }
        assert_true(strcmp(*name, "cube") ? volume > 20 : fabs(volume - 8) < 1e-9);
        ph_model_release(model);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(clusters_hold_every_triangle_by_material),
        cmocka_unit_test(clusters_are_full_and_compact),
        cmocka_unit_test(curves_are_smooth_whatever_the_winding),
        cmocka_unit_test(flats_stay_flat),
        cmocka_unit_test(a_hub_of_many_triangles_is_no_trouble),
        cmocka_unit_test(file_normals_are_used_where_they_can_be),
        cmocka_unit_test(mip_levels_average_light),
        cmocka_unit_test(support_is_the_farthest_vertex),
        cmocka_unit_test(a_model_is_the_same_on_any_number_of_threads),
        cmocka_unit_test(a_block_opens_only_whole),
        cmocka_unit_test(a_right_checksum_is_not_enough),
        cmocka_unit_test(what_cannot_be_drawn_is_refused),
        cmocka_unit_test(built_in_models_face_outwards),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
