/* A zip file, written a member at a time with no going back. Members are stored as they are. */
#pragma once

#include "core/base/buffer.h"

/* Of a member's header, but for its name, in the first 4 GiB. */
enum { PH_ZIP_HEADER_SIZE = 30 };

/* Zero is empty. */
typedef struct {
    ph_buffer directory;
    uint64_t bytes_written, member_count;
} ph_zip;

/* A failure of any of these shows as out->failed. */
void ph_zip_add(ph_zip *zip, const char *name, ph_bytes content, ph_buffer *out);
/* The same, for a caller that will write the content itself, right after. */
void ph_zip_add_header(ph_zip *zip, const char *name, ph_bytes content, ph_buffer *out);
void ph_zip_finish(ph_zip *zip, ph_buffer *out);
void ph_zip_release(ph_zip *zip);
