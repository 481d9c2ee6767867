/* What no rendered picture asks of the encoders: noise and odd runs, a deadline already past, and a zip beyond 4 GiB.
 */
#include "core/image/encode.h"
#include "core/image/pass.h"
#include "core/image/zip.h"

#include <png.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

enum { WIDTH = 701, HEIGHT = 303, IMAGE_BYTES = WIDTH * HEIGHT * 4 };

static ph_image noise(ph_worker *worker, ph_pixel_type type) {
    uint8_t *bytes = PH_NEW(ph_worker_arena(worker), uint8_t, IMAGE_BYTES);
    unsigned seed = 1;
    for (size_t i = 0; i < IMAGE_BYTES; i++)
        bytes[i] = (uint8_t)(rand_r(&seed) >> 8);
    return (ph_image){type, WIDTH, HEIGHT, bytes};
}

/* Returns the file's size. libpng checks every checksum. */
static size_t assert_round_trip(ph_worker *worker, ph_image image) {
    ph_arena *arena = ph_worker_arena(worker), checkpoint = *arena;
    ph_buffer file = {0};
    ph_error error;
    assert_true(ph_encode_png_fast(&(ph_encoder){worker, NULL}, &image, &file, &error));
    png_image reader = {.version = PNG_IMAGE_VERSION};
    size_t image_size = image.height * ph_image_row_size(&image), file_size = file.size;
    uint8_t *decoded = PH_NEW(arena, uint8_t, image_size);
    assert_true(png_image_begin_read_from_memory(&reader, file.data, file.size));
    assert_true(png_image_finish_read(&reader, NULL, decoded, 0, NULL));
    assert_int_equal(reader.warning_or_error, 0);
    assert_memory_equal(decoded, image.pixels, image_size);
    ph_buffer_release(&file);
    ph_arena_rewind(arena, checkpoint);
    return file_size;
}

static void noise_of_any_width_survives_fast_png(void **state) {
    const ph_pixel_type types[] = {PH_PIXEL_RGBA8, PH_PIXEL_RGB8};
    for (size_t i = 0; i < PH_COUNT(types); i++) {
        ph_image image = noise(*state, types[i]);
        assert_round_trip(*state, image);
        for (image.width = 1; image.width <= 70; image.width++)
            for (image.height = 1; image.height < 30; image.height += 9)
                assert_round_trip(*state, image);
    }
}

/* Gaps of every length, so that runs fall on each side of deflate's longest match, 258, and of its multiples. */
static void runs_of_any_length_survive_fast_png(void **state) {
    uint32_t *pixels = PH_NEW(ph_worker_arena(*state), uint32_t, WIDTH * 3);
    for (int width = 1; width <= WIDTH; width++) {
        memset(pixels, 0, sizeof *pixels * width * 3);
        pixels[width] = pixels[2 * width - 1] = pixels[2 * width + width / 3] = 0x80FF017F;
        assert_round_trip(*state, (ph_image){PH_PIXEL_RGBA8, width, 3, pixels});
    }
}

/* A few values with wide steps between them try each of Paeth's ties; a lone noisy row is one that no sample foresaw.
 */
static void sparse_pictures_of_many_bands_survive_fast_png(void **state) {
    enum { TALL = 4 * HEIGHT };
    const uint8_t values[] = {0, 1, 2, 127, 128, 129, 254, 255};
    ph_image image = {PH_PIXEL_RGBA8, WIDTH, TALL, PH_NEW(ph_worker_arena(*state), uint32_t, WIDTH * TALL)};
    uint8_t *bytes = image.pixels;
    unsigned seed = 2;
    for (int rarity = 1; rarity < 100000; rarity *= 10) {
        for (size_t i = 0; i < TALL * ph_image_row_size(&image); i++)
            bytes[i] = rand_r(&seed) % rarity ? 200 : values[rand_r(&seed) % PH_COUNT(values)];
        memcpy(ph_image_row(&image, HEIGHT), noise(*state, image.type).pixels, ph_image_row_size(&image));
        assert_round_trip(*state, image);
    }
}

/* ISA-L's own set-up leaves the size of its window as it finds it. */
static void stale_scratch_does_not_spoil_compression(void **state) {
    ph_image image = noise(*state, PH_PIXEL_RGB8);
    size_t size = image.height * ph_image_row_size(&image);
    for (uint8_t *next = (uint8_t *)image.pixels + 1000; next < (uint8_t *)image.pixels + size; next++)
        *next = next[-1000];
    ph_worker *worker = ph_worker_create(1);
    ph_arena *arena = ph_worker_arena(worker), checkpoint = *arena;
    uint16_t *stale = PH_NEW(arena, uint16_t, 8 * size);
    for (size_t i = 0; i < 8 * size; i++)
        stale[i] = 1;
    ph_arena_rewind(arena, checkpoint);
    assert_in_range(assert_round_trip(worker, image), 1, size / 4);
    ph_worker_destroy(worker);
}

static void assert_timed_out(bool encoded, ph_error *error) {
    assert_false(encoded);
    assert_int_equal(error->status, PH_TIMEOUT);
    error->status = PH_OK;
}

static void every_encoder_stops_at_the_deadline(void **state) {
    const ph_encoder encoder = {*state, &(ph_deadline){.abandoned = true}};
    ph_image image = noise(*state, PH_PIXEL_RGBA8), pass = noise(*state, PH_PIXEL_INT32);
    ph_buffer file = {0};
    ph_error error = {0};
    assert_timed_out(ph_encode_png_fast(&encoder, &image, &file, &error), &error);
    assert_timed_out(ph_encode_png_small(&encoder, &image, &file, &error), &error);
    assert_timed_out(ph_encode_jpeg(&encoder, &image, 85, &file, &error), &error);
    assert_timed_out(ph_encode_webp(&encoder, &image, 85, &file, &error), &error);
    assert_timed_out(ph_encode_npy(&encoder, &image, &file, &error), &error);
    assert_timed_out(ph_pack_pass(&encoder, &pass, PH_PACKING_NUMBER_RGB, 0, &error), &error);
    ph_buffer_release(&file);
}

/* A hole in the file stands for the first 5 GiB of members. Python's reader is the judge. */
static void a_zip_may_pass_four_gibibytes(void **state) {
    (void)state;
    const off_t hole = (off_t)5 << 30;
    char path[] = "/tmp/pinhole-test-XXXXXX", command[256];
    int file = mkstemp(path);
    ph_zip zip = {0};
    ph_buffer early = {0}, late = {0};
    ph_zip_add(&zip, "a", (ph_bytes){(const uint8_t *)"early", 5}, &early);
    zip.bytes_written = (uint64_t)hole;
    ph_zip_add(&zip, "b", (ph_bytes){(const uint8_t *)"late", 4}, &late);
    ph_zip_finish(&zip, &late);
    assert_int_equal(pwrite(file, early.data, early.size, 0), early.size);
    assert_int_equal(pwrite(file, late.data, late.size, hole), late.size);
    snprintf(command, sizeof command,
             "python3 -c 'import zipfile; z = zipfile.ZipFile(\"%s\"); "
             "assert [z.read(name) for name in z.namelist()] == [b\"early\", b\"late\"]'",
             path);
    int status = system(command);
    close(file);
    unlink(path);
    ph_zip_release(&zip);
    ph_buffer_release(&early);
    ph_buffer_release(&late);
    assert_int_equal(status, 0);
}

static int create_worker(void **state) {
    *state = ph_worker_create(1);
    return !*state;
}

static int destroy_worker(void **state) {
    ph_worker_destroy(*state);
    return 0;
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(noise_of_any_width_survives_fast_png),
        cmocka_unit_test(runs_of_any_length_survive_fast_png),
        cmocka_unit_test(sparse_pictures_of_many_bands_survive_fast_png),
        cmocka_unit_test(stale_scratch_does_not_spoil_compression),
        cmocka_unit_test(every_encoder_stops_at_the_deadline),
        cmocka_unit_test(a_zip_may_pass_four_gibibytes),
    };
    return cmocka_run_group_tests(tests, create_worker, destroy_worker);
}
