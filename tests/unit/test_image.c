/* What no rendered picture asks of the encoders: pure noise, a deadline already past, and a zip beyond 4 GiB. */
#include "core/image/encode.h"
#include "core/image/pass.h"
#include "core/image/zip.h"

#include <png.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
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

static void noise_survives_fast_png(void **state) {
    ph_worker *worker = *state;
    for (int alpha = 0; alpha < 2; alpha++) {
        ph_image image = noise(worker, alpha ? PH_PIXEL_RGBA8 : PH_PIXEL_RGB8);
        ph_buffer file = {0};
        ph_error error;
        assert_true(ph_encode_png_fast(&(ph_encoder){worker, NULL}, &image, &file, &error));
        png_image reader = {.version = PNG_IMAGE_VERSION};
        uint8_t *decoded = PH_NEW(ph_worker_arena(worker), uint8_t, IMAGE_BYTES);
        assert_true(png_image_begin_read_from_memory(&reader, file.data, file.size));
        assert_true(png_image_finish_read(&reader, NULL, decoded, 0, NULL));
        assert_int_equal(reader.warning_or_error, 0);
        assert_memory_equal(decoded, image.pixels, HEIGHT * ph_image_row_size(&image));
        ph_buffer_release(&file);
    }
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
    *state = ph_worker_create();
    return !*state;
}

static int destroy_worker(void **state) {
    ph_worker_destroy(*state);
    return 0;
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(noise_survives_fast_png),
        cmocka_unit_test(every_encoder_stops_at_the_deadline),
        cmocka_unit_test(a_zip_may_pass_four_gibibytes),
    };
    return cmocka_run_group_tests(tests, create_worker, destroy_worker);
}
