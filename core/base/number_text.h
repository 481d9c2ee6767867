/* Numbers as text, quickly, whatever the locale. */
#pragma once

#include "core/base/buffer.h"
#include "core/base/vector.h"

enum { PH_NUMBER_TEXT_BYTES = 32 };

/* The fewest digits that read back as the same double, laid out as JavaScript does; "null" if it isn't finite, and "0"
 * for either zero. Each writes less than PH_NUMBER_TEXT_BYTES, with no zero byte, and returns the end. */
char *ph_print_double(char *out, double value);
char *ph_print_integer(char *out, uint64_t value);

void ph_json_number(ph_buffer *out, double value);
/* In brackets, with commas between. */
void ph_json_numbers(ph_buffer *out, const double *values, size_t count);
/* {"min": [x, y, z], "max": [x, y, z]} */
void ph_json_box(ph_buffer *out, ph_box box);
