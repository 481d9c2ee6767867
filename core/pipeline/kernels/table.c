#include "core/pipeline/kernels/kernel.h"

#define TEXT(word) #word
#define EXPANDED_TEXT(word) TEXT(word)
#define ENTRY_FOR(result, name, parameters) .name = PH_KERNEL(name),

const ph_isa PH_KERNEL(kernels) = {.name = EXPANDED_TEXT(PH_ISA), PH_KERNELS(ENTRY_FOR)};
