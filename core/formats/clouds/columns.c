#include "core/formats/clouds/columns.h"

#include <ctype.h>
#include <math.h>

enum { MOST_TITLES = 64, SAMPLES = 256, LONGEST_LINE = 4096 };

/* What rows from all over the file have in a column. The last two are of it and the next two together. */
typedef struct {
    size_t count, unit_vectors;
    double least, most, last, spread;
    bool has_fractions, is_unordered;
} column_survey;

typedef struct {
    column_survey columns[PH_MOST_COLUMNS];
    size_t alike, unlike; /* rows, beside the first */
} table_survey;

/* A bit for each column where three numbers in a row start. */
static uint64_t triples_of(const ph_row *row) {
    return row->numeric & row->numeric >> 1 & row->numeric >> 2;
}

/* No more than a line of reasonable length, so that a file of another kind is soon passed over. */
static ph_text line_at(const ph_text *text) {
    return (ph_text){text->start, text->at, text->at + PH_MIN((size_t)(text->end - text->at), LONGEST_LINE)};
}

/* That which gives the most numbers in a row; 0 if none gives three. */
static uint8_t choose_separator(const ph_text *text, ph_row *row) {
    uint8_t best = 0;
    int most = 0;
    for (const char *separator = ";\t| ,"; *separator; separator++) {
        ph_text line = line_at(text);
        ph_row tried;
        ph_read_row(&line, (uint8_t)*separator, &tried);
        if (__builtin_popcountll(triples_of(&tried)) > most) {
            most = __builtin_popcountll(triples_of(&tried));
            best = (uint8_t)*separator;
            *row = tried;
        }
    }
    return best;
}

static bool is_among_names(ph_bytes cell, const char *names) {
    uint8_t letters[32];
    size_t size = 0;
    /* "X (m)", "normal_x" and "//X" come down to their letters and digits, up to any unit. */
    for (size_t i = 0; i < cell.size && size < sizeof letters && !(size && strchr("([/", cell.data[i])); i++)
        if (isalnum(cell.data[i]))
            letters[size++] = cell.data[i];
    return size && ph_word_among((ph_bytes){letters, size}, names);
}

/* All three, or none. */
static bool find_named(const ph_row *header, const char *const names[3], int columns[3]) {
    int found[3] = {-1, -1, -1};
    for (int column = (int)header->count - 1; column >= 0; column--)
        for (int i = 0; i < 3; i++)
            found[i] = is_among_names(header->cells[column], names[i]) ? column : found[i];
    bool has_all = found[0] >= 0 && found[1] >= 0 && found[2] >= 0;
    if (has_all)
        memcpy(columns, found, sizeof found);
    return has_all;
}

/* With blanks between the columns, a comment's mark and a unit in brackets would count as columns. */
static void drop_asides(ph_row *header) {
    size_t kept = 0;
    for (size_t i = 0; i < header->count; i++)
        if (!header->cells[i].size || !strchr("([", header->cells[i].data[0]))
            header->cells[kept++] = header->cells[i];
    header->count = kept;
}

static bool read_header(ph_text line, const ph_row *first, ph_columns *columns) {
    static const char *const positions[] = {
        "x xm xmm posx positionx pointx points0 xcoord xcoordinate easting east",
        "y ym ymm posy positiony pointy points1 ycoord ycoordinate northing north",
        "z zm zmm posz positionz pointz points2 zcoord zcoordinate elevation elev height"};
    static const char *const colors[] = {"r red rf colorr rgb0 colors0 diffusered",
                                         "g green gf colorg rgb1 colors1 diffusegreen",
                                         "b blue bf colorb rgb2 colors2 diffuseblue"};
    static const char *const normals[] = {"nx normalx normals0", "ny normaly normals1", "nz normalz normals2"};
    while (line.at < line.end && *line.at && strchr("#/%", *line.at))
        line.at++;
    ph_row header;
    ph_read_row(&line, columns->separator, &header);
    if (columns->separator == ' ')
        drop_asides(&header);
    /* A name of two words before x would shift them all. */
    if (!find_named(&header, positions, columns->position) ||
        (columns->separator == ' ' && header.count != first->count && columns->position[0] > 0))
        return false;
    columns->first_row = line.end;
    columns->declared = 0; /* it is among the rows now */
    find_named(&header, colors, columns->color);
    find_named(&header, normals, columns->normal);
    return true;
}

static void survey_row(table_survey *survey, const ph_row *row) {
    for (size_t i = 0; i < row->count; i++) {
        column_survey *column = &survey->columns[i];
        const double *numbers = row->numbers + i;
        if (!ph_row_has_number(row, (int)i) || !isfinite(*numbers))
            continue;
        column->least = column->count ? fmin(column->least, *numbers) : *numbers;
        column->most = column->count ? fmax(column->most, *numbers) : *numbers;
        column->has_fractions |= *numbers != floor(*numbers);
        column->is_unordered |= column->count++ && *numbers <= column->last;
        column->last = *numbers;
        if (triples_of(row) >> i & 1) {
            double square = numbers[0] * numbers[0] + numbers[1] * numbers[1] + numbers[2] * numbers[2];
            column->unit_vectors += fabs(square - 1) < 0.03 || square == 0;
            column->spread += fabs(numbers[0] - numbers[1]) + fabs(numbers[1] - numbers[2]);
        }
    }
}

static void survey_table(ph_text text, uint8_t separator, const ph_row *first, table_survey *survey) {
    size_t step = (size_t)(text.end - text.at) / SAMPLES;
    for (; ph_skip_to_row(&text); text.at = ph_text_line_after(text, step)) {
        ph_text line = line_at(&text);
        ph_row row;
        ph_read_row(&line, separator, &row);
        if (triples_of(&row) == triples_of(first)) {
            survey->alike++;
            survey_row(survey, &row);
        } else {
            survey->unlike += row.count && !ph_row_is_count(&row);
        }
    }
}

/* Colours from 0 to 1 may happen to be of unit length, if they are pure red, green and blue. */
static bool are_normals(const column_survey *columns) {
    bool is_telling = false;
    for (int i = 0; i < 3; i++)
        is_telling |= columns[i].least < 0 || columns[i].has_fractions;
    return is_telling && columns->unit_vectors == columns->count;
}

static bool are_colors(const column_survey *columns) {
    double most = fmax(columns[0].most, fmax(columns[1].most, columns[2].most));
    for (int i = 0; i < 3; i++)
        if (columns[i].least < 0 || most > (columns[i].has_fractions ? 1.001 : 65535))
            return false;
    return true;
}

static void take_triple(int first, int columns[3], uint64_t *triples) {
    for (int i = 0; i < 3; i++)
        columns[i] = first + i;
    for (int i = PH_MAX(first - 2, 0); i < first + 3; i++)
        *triples &= ~((uint64_t)1 << i);
}

/* Surveyors number their points. */
static bool is_numbered(const table_survey *survey, uint64_t triples) {
    const column_survey *columns = survey->columns;
    int count = __builtin_popcountll(triples) + 2;
    return (triples & 3) == 3 && count % 3 == 1 && survey->alike >= 4 && !columns[0].has_fractions &&
           !columns[0].is_unordered && columns[1].has_fractions && columns[3].has_fractions;
}

/* An intensity may come before the colours or after them: a colour's three numbers are the most alike. */
static void guess_columns(const table_survey *survey, uint64_t triples, ph_columns *columns) {
    const column_survey *seen = survey->columns;
    bool is_pts = columns->declared > 0 && triples == 31;
    columns->is_numbered = !is_pts && is_numbered(survey, triples);
    take_triple(__builtin_ctzll(triples) + columns->is_numbered, columns->position, &triples);
    for (int i = 0; i < PH_MOST_COLUMNS - 2 && columns->normal[0] < 0; i++)
        if (triples >> i & 1 && are_normals(seen + i))
            take_triple(i, columns->normal, &triples);
    int best = -1;
    for (int i = 0; i < PH_MOST_COLUMNS - 2; i++) {
        bool is_flat = seen[i].least == seen[i].most, ends_flat = seen[i + 2].least == seen[i + 2].most;
        bool ends_in_alpha = best >= 0 && ends_flat && !is_flat && (seen[i + 2].most == 255 || seen[i + 2].most == 1);
        if (triples >> i & 1 && are_colors(seen + i) &&
            (best < 0 || is_pts || (!ends_in_alpha && seen[i].spread < seen[best].spread)))
            best = i;
    }
    if (best >= 0)
        take_triple(best, columns->color, &triples);
}

/* `titles` are the lines before the first row, of which the last that names x, y and z is the header. */
static bool settle_columns(ph_text text, const ph_row *first, const ph_text *titles, size_t count,
                           ph_columns *columns) {
    columns->first_row = text.at;
    columns->has_counts = columns->declared > 0;
    while (count--) {
        ph_columns named = *columns;
        if (read_header(titles[count], first, &named)) {
            *columns = named;
            return true;
        }
    }
    /* Meshes and grids in text have rows of numbers too, but of several lengths, or very long ones. */
    table_survey survey = {0};
    survey_table(text, columns->separator, first, &survey);
    if (survey.unlike > 1 + survey.alike / 10 || survey.unlike >= survey.alike || first->count > PH_MOST_COLUMNS / 2)
        return false;
    guess_columns(&survey, triples_of(first), columns);
    return true;
}

bool ph_find_columns(ph_bytes bytes, ph_columns *columns) {
    *columns = (ph_columns){.color = {-1, -1, -1}, .normal = {-1, -1, -1}};
    ph_text text = ph_text_open(bytes), titles[MOST_TITLES];
    for (size_t count = 0; count < MOST_TITLES; count++) {
        while (text.at < text.end && (ph_is_line_end(*text.at) || *text.at == ' '))
            text.at++;
        ph_text line = titles[count] = line_at(&text), ahead = line;
        ph_text_skip_line(&line);
        titles[count].end = line.at;
        if (text.at == text.end || memchr(text.at, 0, (size_t)(line.at - text.at)))
            return false;
        ph_row row;
        ahead.end = line.at;
        bool is_comment = !ph_skip_to_row(&ahead);
        if (!is_comment && (columns->separator = choose_separator(&text, &row)))
            return settle_columns(text, &row, titles, count, columns);
        ph_read_row(&ahead, ' ', &row);
        columns->declared = ph_row_is_count(&row) ? row.numbers[0] : is_comment ? columns->declared : 0;
        text.at = line.at;
    }
    return false;
}
