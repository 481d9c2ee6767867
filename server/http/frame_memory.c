#include "server/http/frame_memory.h"

/* The buffers for tiles and bands stay with their workers, so they are no part of a claim. */
enum { SPARE_BYTES = 4 << 20, SPARE_BYTES_A_WORKER = 2 << 20 };

static bool raise_claim(ph_allowance *allowance, size_t bytes) {
    ph_frame_memory *memory = (ph_frame_memory *)allowance;
    size_t needed = bytes - memory->spare, held = ph_budget_stretch(memory->budget, memory->claim, needed);
    allowance->limit = (int64_t)(held + memory->spare);
    if (held < needed)
        memory->refused = needed;
    return held >= needed;
}

void ph_frame_memory_enter(ph_frame_memory *memory, ph_budget *budget, ph_claim *claim, size_t workers) {
    size_t spare = SPARE_BYTES + workers * SPARE_BYTES_A_WORKER;
    *memory = (ph_frame_memory){
        {.limit = (int64_t)(claim->held + spare), .raise = raise_claim}, budget, claim, .spare = spare};
    memory->outer = ph_allowance_swap(&memory->allowance);
}

size_t ph_frame_memory_leave(ph_frame_memory *memory) {
    ph_allowance_swap(memory->outer);
    return memory->refused;
}
