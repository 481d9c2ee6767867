#include "core/base/allowance.h"

#include <errno.h>

static _Thread_local ph_allowance *current;

ph_allowance *ph_allowance_swap(ph_allowance *allowance) {
    ph_allowance *before = current;
    current = allowance;
    return before;
}

ph_allowance *ph_allowance_current(void) {
    return current;
}

bool ph_allowance_take(size_t bytes) {
    ph_allowance *allowance = current;
    if (!allowance)
        return true;
    if (!allowance->exceeded) {
        int64_t added = (int64_t)PH_MIN(bytes, (size_t)1 << 50);
        int64_t used = atomic_fetch_add(&allowance->used, added) + added;
        if (used <= allowance->limit || (allowance->raise && allowance->raise(allowance, (size_t)used)))
            return true;
    }
    allowance->exceeded = true;
    errno = ENOMEM;
    return false;
}

void ph_allowance_give_back(size_t bytes) {
    if (current && bytes)
        current->used -= (int64_t)bytes;
}
