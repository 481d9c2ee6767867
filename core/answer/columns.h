/* One vertex's fields, and how each format of /v1/vertices writes them. */
#pragma once

#include "core/answer/vertex_list.h"

/* Room for any one vertex, with every field. */
enum { PH_VERTEX_TEXT_BYTES = 1024 };

/* Returns how many numbers it has. They are NaN where the field is null. Not for `visible`. */
int ph_field_values(const ph_view *view, const ph_transformed_vertex *point, ph_field field, double values[4]);

/* Each returns the end of what it wrote. */
char *ph_write_json_field(char *out, const ph_view *view, const ph_transformed_vertex *point, bool visible,
                          ph_field field);
char *ph_write_vertex_row(char *out, const ph_view *view, const ph_transformed_vertex *point, bool visible,
                          const ph_vertices_options *options);

/* All that comes before the first row of a format other than JSON. */
void ph_write_table_header(ph_buffer *out, const ph_vertices_options *options, const ph_vertex_list *list,
                           uint64_t rows);
