/* Writing JSON by hand, where cJSON's printer is too slow. */
#pragma once

#include "core/base/buffer.h"

/* The length of the well-formed UTF-8 character that opens `bytes`, or 0 if there is none. */
size_t ph_utf8_length(const uint8_t *bytes, size_t available);
bool ph_is_utf8(ph_bytes text);

/* Quoted and escaped; bytes that are not UTF-8 become U+FFFD. */
void ph_json_string(ph_buffer *out, const char *text);
