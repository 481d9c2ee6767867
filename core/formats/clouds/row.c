#include "core/formats/clouds/columns.h"

bool ph_skip_to_row(ph_text *text) {
    for (; ph_text_skip_comments(text); ph_text_skip_line(text))
        if (*text->at != '%' && (*text->at != '/' || text->end - text->at < 2 || text->at[1] != '/'))
            return true;
    return false;
}

static inline bool ends_cell(uint8_t byte, uint8_t separator) {
    return byte == separator || (separator == ' ' ? byte < ' ' : ph_is_line_end(byte));
}

static inline void skip_padding(ph_text *text, uint8_t separator) {
    if (separator != '\t')
        ph_text_skip_blanks(text);
    while (text->at < text->end && *text->at == ' ')
        text->at++;
}

/* Leaves the cursor at the separator or the line's end. */
static ph_bytes read_any_cell(ph_text *text, uint8_t separator) {
    bool is_quoted = *text->at == '"';
    const uint8_t *first = text->at += is_quoted;
    while (is_quoted && text->at < text->end && *text->at != '"' && !ph_is_line_end(*text->at))
        text->at++;
    const uint8_t *last = text->at;
    while (text->at < text->end && !ends_cell(*text->at, separator) &&
           (separator != ' ' || *text->at < 128 || !ph_text_rare_blank(text)))
        text->at++;
    ph_text cell = {first, first, is_quoted ? last : text->at};
    return ph_text_rest(&cell);
}

/* Whether it is a number. */
static inline bool read_cell(ph_text *text, uint8_t separator, ph_bytes *cell, double *number) {
    /* A comma would be taken for a decimal one, so there the number is shown no further than its cell. */
    const uint8_t *bound = separator == ',' ? text->at : text->end;
    while (bound<text->end && * bound> ',')
        bound++;
    const uint8_t *after = ph_parse_number(text->at, bound, number);
    if (after && (after == text->end || ends_cell(*after, separator))) {
        *cell = (ph_bytes){text->at, (size_t)(after - text->at)};
        text->at = after;
        return true;
    }
    *cell = read_any_cell(text, separator);
    return cell->size && ph_parse_any_number(cell->data, cell->data + cell->size, number) == cell->data + cell->size;
}

void ph_read_row(ph_text *text, uint8_t separator, ph_row *row) {
    row->numeric = row->count = 0;
    for (size_t column = 0; column < PH_MOST_COLUMNS; column++) {
        skip_padding(text, separator);
        if (text->at == text->end || ph_is_line_end(*text->at))
            return;
        row->numeric |= (uint64_t)read_cell(text, separator, &row->cells[column], &row->numbers[column]) << column;
        row->count = row->cells[column].size ? column + 1 : row->count;
        text->at += text->at < text->end && *text->at == separator;
    }
    ph_text_skip_line(text);
}
