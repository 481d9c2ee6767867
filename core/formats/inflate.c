#include "core/formats/inflate.h"

void ph_inflater_start(ph_inflater *inflater, ph_bytes packed) {
    isal_inflate_init(&inflater->state);
    inflater->state.next_in = (uint8_t *)packed.data;
    inflater->packed = packed;
}

static size_t unread(const ph_inflater *inflater) {
    return inflater->packed.size - (size_t)(inflater->state.next_in - inflater->packed.data);
}

ph_unpack_status ph_inflate(ph_inflater *inflater, uint8_t *out, size_t room, size_t *size) {
    struct inflate_state *state = &inflater->state;
    state->next_out = out;
    state->avail_out = (uint32_t)room;
    state->avail_in = (uint32_t)PH_MIN(unread(inflater), INT32_MAX);
    int status = isal_inflate(state);
    *size = room - state->avail_out;
    if (status != ISAL_DECOMP_OK)
        return PH_UNPACK_DAMAGED;
    if (state->block_state == ISAL_BLOCK_FINISH)
        return PH_UNPACK_ENDED;
    if (!state->avail_out || (!state->avail_in && unread(inflater)))
        return PH_UNPACK_MORE;
    return PH_UNPACK_CUT_SHORT;
}

/* It holds up to eight bytes that it has not looked at yet. */
size_t ph_inflater_used(const ph_inflater *inflater) {
    size_t taken = inflater->packed.size - unread(inflater);
    return taken - PH_MIN(taken, (size_t)PH_MAX(inflater->state.read_in_length, 0) / 8);
}
