#include "core/answer/columns.h"

#include "core/base/number_text.h"
#include "core/request/keys.h"

#include <string.h>

static int width_of(ph_field field) {
    return field == PH_FIELD_CLIP ? 4 : field < PH_FIELD_PIXEL ? 3 : field == PH_FIELD_PIXEL ? 2 : 1;
}

static ph_vec3 divided(ph_vec4 point) {
    if (point.w == 0 || point.w == 1)
        return ph_vec4_xyz(point);
    return (ph_vec3){point.x / point.w, point.y / point.w, point.z / point.w};
}

static ph_vec3 on_screen(const ph_view *view, ph_vec4 clip, ph_field field) {
    if (!(clip.w > 0))
        return (ph_vec3){NAN, NAN, NAN};
    if (field == PH_FIELD_NDC)
        return divided(clip);
    ph_vec3 window = ph_view_window(view, divided(clip));
    return field == PH_FIELD_WINDOW ? window : ph_view_pixel(view, window);
}

int ph_field_values(const ph_view *view, const ph_transformed_vertex *point, ph_field field, double values[4]) {
    ph_vec3 v = {0};
    switch (field) {
    case PH_FIELD_OBJECT: v = divided(point->object); break;
    case PH_FIELD_WORLD: v = divided(point->world); break;
    case PH_FIELD_EYE: v = divided(point->eye); break;
    case PH_FIELD_CLIP: v = ph_vec4_xyz(point->clip); break;
    case PH_FIELD_OUTCODE: v.x = ph_view_outcode(view, point->eye, point->clip); break;
    default: v = on_screen(view, point->clip, field); break;
    }
    memcpy(values, (double[]){v.x, v.y, v.z, point->clip.w}, 4 * sizeof(double));
    return width_of(field);
}

char *ph_write_json_field(char *out, const ph_view *view, const ph_transformed_vertex *point, bool visible,
                          ph_field field) {
    if (field == PH_FIELD_VISIBLE)
        return stpcpy(out, visible ? "true" : "false");
    double values[4];
    int count = ph_field_values(view, point, field, values);
    if (count == 1 || (isnan(values[0]) && isnan(values[1])))
        return ph_print_double(out, values[0]);
    for (int i = 0; i < count; i++) {
        *out++ = i ? ',' : '[';
        out = ph_print_double(out, values[i]);
    }
    return stpcpy(out, "]");
}

static char *write_numbers(char *out, const double *values, int count, char separator) {
    for (int i = 0; i < count; i++) {
        if (isfinite(values[i]))
            out = ph_print_double(out, values[i]);
        *out++ = separator;
    }
    return out;
}

char *ph_write_vertex_row(char *out, const ph_view *view, const ph_transformed_vertex *point, bool visible,
                          const ph_vertices_options *options) {
    double values[4] = {0};
    if (options->format == PH_TABLE_OBJ || options->format == PH_TABLE_PLY) {
        int count = ph_field_values(view, point, options->stage, values);
        for (int i = 0; i < count; i++) /* only a vertex that nothing uses can be without a place */
            values[i] = isfinite(values[i]) ? values[i] : 0;
        out = write_numbers(stpcpy(out, options->format == PH_TABLE_OBJ ? "v " : ""), values, count, ' ');
        out[-1] = '\n';
        return out;
    }
    for (size_t i = 0; i < options->fields.count; i++) {
        ph_field field = options->fields.items[i];
        values[0] = visible;
        int count = field == PH_FIELD_VISIBLE ? 1 : ph_field_values(view, point, field, values);
        if (options->format == PH_TABLE_CSV)
            out = write_numbers(out, values, count, ',');
        else if (count == 1)
            out = mempcpy(out, &(int32_t){(int32_t)values[0]}, sizeof(int32_t));
        else
            out = mempcpy(out, values, (size_t)count * sizeof(double));
    }
    if (options->format == PH_TABLE_CSV)
        out[-1] = '\n';
    return out;
}

static void write_csv_header(ph_buffer *out, const ph_fields *fields) {
    static const char *const axes[] = {"_x", "_y", "_z", "_w"}, *const places[] = {"_column", "_row"};
    for (size_t i = 0; i < fields->count; i++) {
        int width = width_of(fields->items[i]);
        for (int part = 0; part < width; part++)
            ph_buffer_printf(out, "%s%s%s", i || part ? "," : "", ph_field_names[fields->items[i]],
                             width == 1   ? ""
                             : width == 2 ? places[part]
                                          : axes[part]);
    }
    ph_buffer_text(out, "\n");
}

/* Version 1.0: the magic, the length of the rest, and a Python literal padded to a multiple of 64 bytes. */
static void write_npy_header(ph_buffer *out, const ph_fields *fields, uint64_t rows) {
    enum { PREAMBLE = 10 };
    size_t start = out->size;
    ph_buffer_append(out, "\x93NUMPY\x01\0\0\0", PREAMBLE);
    ph_buffer_text(out, "{'descr': [");
    for (size_t i = 0; i < fields->count; i++) {
        int width = width_of(fields->items[i]);
        ph_buffer_printf(out, width == 1 ? "('%s', '<i4'), " : "('%s', '<f8', (%d,)), ",
                         ph_field_names[fields->items[i]], width);
    }
    ph_buffer_printf(out, "], 'fortran_order': False, 'shape': (%llu,)}", (unsigned long long)rows);
    ph_buffer_printf(out, "%*s\n", (int)(63 - (out->size - start) % 64), "");
    if (out->failed)
        return;
    size_t length = out->size - start - PREAMBLE;
    out->data[start + PREAMBLE - 2] = length & 0xFF;
    out->data[start + PREAMBLE - 1] = length >> 8 & 0xFF;
}

static void write_ply_header(ph_buffer *out, ph_field stage, const ph_vertex_list *list) {
    ph_buffer_printf(out, "ply\nformat ascii 1.0\ncomment %s coordinates\nelement vertex %llu\n", ph_field_names[stage],
                     (unsigned long long)list->vertex_count);
    for (int axis = 0; axis < width_of(stage); axis++)
        ph_buffer_printf(out, "property double %c\n", "xyzw"[axis]);
    ph_buffer_printf(out, "element face %llu\nproperty list uchar int vertex_indices\n",
                     (unsigned long long)list->primitive_counts[PH_SHAPE_TRIANGLE]);
    if (list->primitive_counts[PH_SHAPE_LINE])
        ph_buffer_printf(out, "element edge %llu\nproperty int vertex1\nproperty int vertex2\n",
                         (unsigned long long)list->primitive_counts[PH_SHAPE_LINE]);
    ph_buffer_text(out, "end_header\n");
}

void ph_write_table_header(ph_buffer *out, const ph_vertices_options *options, const ph_vertex_list *list,
                           uint64_t rows) {
    if (options->format == PH_TABLE_CSV)
        write_csv_header(out, &options->fields);
    else if (options->format == PH_TABLE_NPY)
        write_npy_header(out, &options->fields, rows);
    else if (options->format == PH_TABLE_PLY)
        write_ply_header(out, options->stage, list);
    else
        ph_buffer_printf(out, "# %s coordinates\n", ph_field_names[options->stage]);
}
