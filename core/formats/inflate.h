/* Unpacking a raw stream of deflate, through ISA-L. */
#pragma once

#include "core/base/common.h"

#include <isa-l/igzip_lib.h>

typedef struct {
    struct inflate_state state;
    ph_bytes packed;
} ph_inflater;

typedef enum {
    PH_UNPACK_MORE,
    PH_UNPACK_ENDED,
    PH_UNPACK_CUT_SHORT,
    PH_UNPACK_DAMAGED,
    PH_UNPACK_NO_MEMORY
} ph_unpack_status;

/* `packed` may go on past the stream's end. */
void ph_inflater_start(ph_inflater *inflater, ph_bytes packed);

/* Writes up to `room` bytes, which is under 4 GiB, and sets `*size` to how many. */
ph_unpack_status ph_inflate(ph_inflater *inflater, uint8_t *out, size_t room, size_t *size);

/* How many of the packed bytes it has read. */
size_t ph_inflater_used(const ph_inflater *inflater);
