#include "core/base/weld.h"

bool ph_weld_grow(ph_weld *weld, size_t room) {
    if (room > UINT32_MAX / 2)
        return false;
    ph_weld grown = {.arena = weld->arena, .words = weld->words, .bits = 4};
    while ((size_t)1 << grown.bits < 2 * room)
        grown.bits++;
    grown.room = (uint32_t)1 << (grown.bits - 1);
    if (!(grown.keys = PH_NEW(weld->arena, uint32_t, grown.room * weld->words)) ||
        !(grown.slots = PH_NEW_ZEROED(weld->arena, uint32_t, (size_t)1 << grown.bits)))
        return false;
    for (size_t i = 0; i < weld->count; i++)
        (void)ph_weld_number(&grown, weld->keys + i * weld->words, weld->words);
    *weld = grown;
    return true;
}
