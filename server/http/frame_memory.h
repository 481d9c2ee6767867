/* Holds the making of a piece to its claim on --frame-memory, and raises the claim where the estimate was too low. */
#pragma once

#include "core/base/allowance.h"
#include "server/budget.h"

typedef struct {
    ph_allowance allowance;
    ph_budget *budget;
    ph_claim *claim;
    size_t spare;
    atomic_size_t refused; /* the claim that could not be had, or 0 */
    ph_allowance *outer;
} ph_frame_memory;

/* What the calling thread allocates between these two is counted. The second gives the claim that was refused, or 0. */
void ph_frame_memory_enter(ph_frame_memory *memory, ph_budget *budget, ph_claim *claim, size_t workers);
size_t ph_frame_memory_leave(ph_frame_memory *memory);
