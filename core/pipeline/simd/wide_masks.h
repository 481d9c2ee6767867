/* For instruction sets whose masks are vectors of all ones and all zeros. */
#pragma once

typedef vi vmask;

INLINE vmask vf_less(vf a, vf b) {
    return a < b;
}

INLINE vmask vf_equal(vf a, vf b) {
    return a == b;
}

INLINE vmask vi_less(vi a, vi b) {
    return a < b;
}

INLINE vmask vi_equal(vi a, vi b) {
    return a == b;
}

INLINE vi vi_select(vmask mask, vi chosen, vi otherwise) {
    return (chosen & mask) | (otherwise & ~mask);
}

INLINE void vi_store_where(void *to, vmask mask, vi value) {
    vi old;
    memcpy(&old, to, sizeof old);
    value = vi_select(mask, value, old);
    memcpy(to, &value, sizeof value);
}
