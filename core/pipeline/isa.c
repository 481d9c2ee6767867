#include "core/pipeline/isa.h"

#include <stdio.h>
#include <string.h>

extern const ph_isa ph_kernels_scalar, ph_kernels_avx2, ph_kernels_avx512, ph_kernels_neon;

/* Those that this CPU runs, the fastest last. */
static size_t list_usable(const ph_isa *usable[3]) {
    size_t count = 0;
    usable[count++] = &ph_kernels_scalar;
#if defined(__x86_64__)
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") || !__builtin_cpu_supports("bmi2"))
        return count;
    usable[count++] = &ph_kernels_avx2;
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
        __builtin_cpu_supports("avx512vl"))
        usable[count++] = &ph_kernels_avx512;
#elif defined(__aarch64__)
    usable[count++] = &ph_kernels_neon;
#endif
    return count;
}

const ph_isa *ph_isa_choose(const char *name, ph_error *error) {
    const ph_isa *usable[3];
    size_t count = list_usable(usable);
    if (!strcasecmp(name, "auto"))
        return usable[count - 1];
    char choices[64] = "auto";
    for (size_t i = 0; i < count; i++) {
        if (!strcasecmp(name, usable[i]->name))
            return usable[i];
        size_t length = strlen(choices);
        snprintf(choices + length, sizeof choices - length, ", %s", usable[i]->name);
    }
    ph_error_set(error, PH_INVALID, NULL, "this CPU has no instruction set '%.40s'; --isa may be %s", name, choices);
    return NULL;
}

const char *ph_isa_name(const ph_isa *isa) {
    return isa->name;
}
