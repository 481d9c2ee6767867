#include "core/formats/splats/splats.h"

enum { SPLATS_AT_A_TIME = 4096, HIGHEST_DEGREE = 3, HARMONIC_STEPS = 511 };

typedef struct {
    ph_raw_model *raw;
    ph_splat_decoder *decode;
    const void *context;
} splat_job;

void ph_complete_quaternion(const float smallest[3], unsigned largest, float quaternion[4]) {
    float rest = 1;
    for (unsigned i = 0; i < 3; i++) {
        quaternion[i + (i >= largest)] = smallest[i];
        rest -= smallest[i] * smallest[i];
    }
    quaternion[largest] = sqrtf(PH_MAX(rest, 0));
}

/* R S Sᵀ Rᵀ. */
static void write_covariance(const ph_splat *splat, ph_splat_word *row) {
    double w = splat->rotation[0], x = splat->rotation[1], y = splat->rotation[2], z = splat->rotation[3];
    double square = w * w + x * x + y * y + z * z, k = square > 0 ? 2 / square : 0;
    const double turn[3][3] = {{1 - k * (y * y + z * z), k * (x * y - w * z), k * (x * z + w * y)},
                               {k * (x * y + w * z), 1 - k * (x * x + z * z), k * (y * z - w * x)},
                               {k * (x * z - w * y), k * (y * z + w * x), 1 - k * (x * x + y * y)}};
    ph_splat_word *out = row + PH_SPLAT_XX;
    for (int i = 0; i < 3; i++)
        for (int j = i; j < 3; j++) {
            double sum = 0;
            for (int axis = 0; axis < 3; axis++)
                sum += turn[i][axis] * turn[j][axis] * splat->scales[axis] * splat->scales[axis];
            out++->real = sum > -1e30 && sum < 1e30 ? (float)sum : NAN;
        }
}

static void write_harmonics(const ph_splat *splat, size_t count, ph_splat_word *row) {
    float largest = 0;
    for (size_t i = 0; i < count; i++)
        for (int channel = 0; channel < 3; channel++)
            largest = fabsf(splat->harmonics[i][channel]) > largest ? fabsf(splat->harmonics[i][channel]) : largest;
    largest = PH_CLAMP(largest, 1e-9F, 1e9F);
    row[PH_SPLAT_HARMONIC_STEP].real = largest / HARMONIC_STEPS;
    for (size_t i = 0; i < count; i++) {
        uint32_t word = 0;
        for (int channel = 0; channel < 3; channel++) {
            float steps = splat->harmonics[i][channel] * (HARMONIC_STEPS / largest);
            /* Raised above 0, so that cutting off the fraction rounds it. */
            word |= (fabsf(steps) < HARMONIC_STEPS + 0.5F ? (uint32_t)(steps + 1024.5F) & 1023 : 0) << 10 * channel;
        }
        row[PH_SPLAT_FIRST_HARMONIC + i].bits = word;
    }
}

static void build_some(void *context, size_t index, ph_worker *worker) {
    (void)worker;
    const splat_job *job = context;
    ph_raw_model *raw = job->raw;
    for (size_t i = index * SPLATS_AT_A_TIME; i < PH_MIN((index + 1) * SPLATS_AT_A_TIME, raw->vertex_count); i++) {
        ph_splat splat = {0};
        job->decode(job->context, i, &splat);
        raw->positions[i] = (ph_vec3){splat.position[0], splat.position[1], splat.position[2]};
        ph_splat_word *row = raw->splats + i * raw->splat_words;
        write_covariance(&splat, row);
        row[PH_SPLAT_OPACITY].real = splat.opacity;
        for (int channel = 0; channel < 3; channel++)
            row[PH_SPLAT_RED + channel].real = splat.color[channel];
        write_harmonics(&splat, raw->splat_words - PH_SPLAT_FIRST_HARMONIC, row);
    }
}

bool ph_build_splats(ph_import *import, size_t count, size_t degree, ph_splat_decoder *decode, const void *context) {
    ph_builder *builder = import->builder;
    ph_raw_model *raw = &builder->raw;
    if (degree > HIGHEST_DEGREE)
        ph_warn(builder, "the splats' spherical harmonics past the third degree are not drawn");
    if (!ph_build_allows(builder, 0, (double)count) || !ph_build_vertices(builder, count))
        return false;
    raw->splat_words = PH_SPLAT_FIRST_HARMONIC + ph_harmonic_count(PH_MIN(degree, HIGHEST_DEGREE));
    if (!(raw->splats = calloc(count + 1, raw->splat_words * sizeof *raw->splats)))
        return ph_fail_memory(import->error);
    ph_parallel_for(import->source->worker, (count + SPLATS_AT_A_TIME - 1) / SPLATS_AT_A_TIME, build_some,
                    &(splat_job){raw, decode, context});
    ph_import_passed(import, import->source->bytes);
    return ph_build_cloud(builder, PH_NO_MATERIAL);
}
