/* A table of points in text: cutting its rows into cells, and working out what its columns mean. */
#pragma once

#include "core/formats/text.h"

enum { PH_MOST_COLUMNS = 64 };

typedef struct {
    ph_bytes cells[PH_MOST_COLUMNS]; /* without blanks and quotes */
    double numbers[PH_MOST_COLUMNS];
    uint64_t numeric; /* a bit for each cell that is a number */
    size_t count;     /* up to the last that is not empty */
} ph_row;

/* Reads the line at the cursor, and stops at its end. A `separator` of ' ' stands for any run of blanks. */
void ph_read_row(ph_text *text, uint8_t separator, ph_row *row);

static inline bool ph_row_has_number(const ph_row *row, int column) {
    return column >= 0 && row->numeric >> column & 1;
}

/* Skips blank lines and comments. False at the end of the text. */
bool ph_skip_to_row(ph_text *text);

/* PTS opens each scan with a line that holds nothing but its count of points. */
static inline bool ph_row_is_count(const ph_row *row) {
    return row->count == 1 && row->numeric && row->numbers[0] >= 0 &&
           row->numbers[0] == __builtin_floor(row->numbers[0]);
}

typedef struct {
    const uint8_t *first_row;
    uint8_t separator;
    int position[3], color[3], normal[3]; /* columns, or −1 */
    double declared;                      /* the count before the first row, or 0 */
    bool has_counts;
    bool is_numbered; /* no header says so, but the first column seems to count the rows */
} ph_columns;

/* False if the text is no table of points. */
bool ph_find_columns(ph_bytes bytes, ph_columns *columns);
