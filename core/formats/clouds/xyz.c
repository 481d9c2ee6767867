/* Points as rows of text, read on every core. */
#include "core/formats/clouds/clouds.h"
#include "core/formats/clouds/columns.h"
#include "core/formats/ranges.h"

/* What rows held besides points. */
typedef struct {
    double declared; /* by PTS's counts */
    size_t skipped;
    const uint8_t *first_skipped;
} xyz_tally;

typedef struct {
    ph_text text;
    ph_builder piece;
    ph_error error;
    xyz_tally tally;
    bool is_read;
} xyz_range;

typedef struct {
    ph_import *import;
    ph_columns columns;
    ph_text uncut;
    xyz_range *ranges; /* by slot */
    xyz_tally tally;
    const uint8_t *passed;
} xyz_file;

bool ph_is_xyz(ph_bytes bytes) {
    return ph_find_columns(bytes, &(ph_columns){0});
}

static bool cut_range(void *context, size_t slot) {
    xyz_file *file = context;
    ph_text *uncut = &file->uncut;
    const uint8_t *first = uncut->at;
    uncut->at = ph_text_line_after(*uncut, ph_range_size((size_t)(uncut->end - uncut->start)));
    file->ranges[slot].text = (ph_text){first, first, uncut->at};
    return first < uncut->end;
}

static bool read_point(const ph_columns *columns, const ph_row *row, ph_cloud_point *point) {
    double xyz[3];
    for (int i = 0; i < 3; i++) {
        if (!ph_row_has_number(row, columns->position[i]))
            return false;
        xyz[i] = row->numbers[columns->position[i]];
        point->color[i] = ph_row_has_number(row, columns->color[i]) ? (float)row->numbers[columns->color[i]] : -1;
        point->normal[i] = ph_row_has_number(row, columns->normal[i]) ? (float)row->numbers[columns->normal[i]] : 0;
    }
    point->position = (ph_vec3){xyz[0], xyz[1], xyz[2]};
    return true;
}

static bool read_rows(const ph_columns *columns, xyz_range *range) {
    ph_cloud_channels channels = {columns->color[0] >= 0, columns->normal[0] >= 0};
    ph_cloud_point points[PH_CLOUD_BATCH];
    size_t count = 0;
    for (ph_row row; ph_skip_to_row(&range->text);) {
        /* A tab that opens the line stands for an empty cell. */
        while (range->text.at > range->text.start && range->text.at[-1] == '\t')
            range->text.at--;
        const uint8_t *line = range->text.at;
        ph_read_row(&range->text, columns->separator, &row);
        if (read_point(columns, &row, &points[count]))
            count++;
        else if (ph_row_is_count(&row) && columns->has_counts)
            range->tally.declared += row.numbers[0];
        else if (row.count && !range->tally.skipped++)
            range->tally.first_skipped = line;
        if (count == PH_CLOUD_BATCH && !ph_add_cloud_points(&range->piece, channels, points, count))
            return false;
        count %= PH_CLOUD_BATCH;
    }
    return ph_add_cloud_points(&range->piece, channels, points, count);
}

static void parse_range(void *context, size_t slot) {
    const xyz_file *file = context;
    xyz_range *range = &file->ranges[slot];
    ph_build_start_piece(&range->piece, &file->import->source->limits, &range->error);
    range->tally = (xyz_tally){0};
    range->is_read = read_rows(&file->columns, range);
}

static bool commit_range(void *context, size_t slot) {
    xyz_file *file = context;
    xyz_range *range = &file->ranges[slot];
    ph_builder *builder = file->import->builder;
    if (!range->is_read) {
        *file->import->error = range->error;
        return false;
    }
    file->tally.first_skipped = file->tally.skipped ? file->tally.first_skipped : range->tally.first_skipped;
    file->tally.skipped += range->tally.skipped;
    file->tally.declared += range->tally.declared;
    ph_pass_pages(file->import, &file->passed, range->text.end);
    return ph_build_allows(builder, 0, (double)(builder->raw.vertex_count + range->piece.raw.vertex_count)) &&
           ph_build_append(builder, &range->piece);
}

/* A few rows that are no points, such as totals or a repeated header, are a warning. Mostly such rows are an error. */
static bool report(const xyz_file *file) {
    ph_builder *builder = file->import->builder;
    const xyz_tally *tally = &file->tally;
    size_t count = builder->raw.vertex_count;
    if (file->columns.is_numbered)
        ph_warn(builder,
                "the first column is taken for the points' numbers; a header row of x, y and z would settle it");
    if (tally->declared > (double)count)
        ph_warn(builder, "the file counts %.0f points but holds %zu, so it may be cut short", tally->declared, count);
    if (!tally->skipped)
        return true;
    ph_text text = {file->uncut.start, tally->first_skipped, file->uncut.end};
    size_t line = ph_text_line_number(&text);
    ph_bytes row = ph_text_rest(&text);
    if (tally->skipped > count)
        return ph_damaged(file->import, "line %zu: expected numbers for x, y and z, but found \"%.*s\"", line,
                          PH_QUOTE(row));
    ph_warn(builder, "rows without numbers for x, y and z are skipped (%zu in all), from line %zu: \"%.*s\"",
            tally->skipped, line, PH_QUOTE(row));
    return true;
}

bool ph_read_xyz(ph_import *import, ph_bytes bytes) {
    xyz_file file = {.import = import,
                     .uncut = ph_text_open(bytes),
                     .ranges = PH_TAKE(import, xyz_range, PH_RANGE_SLOTS),
                     .passed = bytes.data};
    if (!file.ranges)
        return false;
    ph_find_columns(bytes, &file.columns);
    file.uncut.at = file.columns.first_row;
    file.tally.declared = file.columns.declared;
    bool ok = ph_read_ranges(import, bytes.size, &(ph_range_stages){cut_range, parse_range, commit_range, &file});
    for (size_t slot = 0; slot < PH_RANGE_SLOTS; slot++)
        ph_build_release(&file.ranges[slot].piece);
    return ok && report(&file) && ph_finish_cloud(import->builder, 1);
}
