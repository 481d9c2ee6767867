/* A cap on the memory that one piece of work takes through arenas, buffers and scratch arrays. It belongs to the
 * calling thread, since a buffer knows no worker, and follows the work into its parallel loops. */
#pragma once

#include "core/base/common.h"

#include <stdatomic.h>

typedef struct ph_allowance {
    _Atomic int64_t used; /* below 0 if more was given back than taken */
    _Atomic int64_t limit;
    atomic_bool exceeded; /* then every later allocation fails too, so that the work ends soon */
    /* Called from any thread before so many bytes would be in use. It may raise `limit`, and tells whether it has. */
    bool (*raise)(struct ph_allowance *allowance, size_t bytes);
} ph_allowance;

/* NULL is no cap. It gives the one before, to be put back. */
ph_allowance *ph_allowance_swap(ph_allowance *allowance);
ph_allowance *ph_allowance_current(void);

bool ph_allowance_take(size_t bytes);
void ph_allowance_give_back(size_t bytes);
