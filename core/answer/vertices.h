/* What /v1/vertices answers, a piece at a time. */
#pragma once

#include "core/answer/setup.h"

typedef struct ph_vertices ph_vertices;

/* Quick. The setup must stay where it is until this is released. */
ph_vertices *ph_vertices_create(const ph_setup *setup, ph_error *error);
void ph_vertices_release(ph_vertices *vertices);

const char *ph_vertices_content_type(const ph_vertices *vertices);
ph_lane ph_vertices_lane(const ph_vertices *vertices);
/* About the most memory that it needs at once. */
size_t ph_vertices_memory(const ph_vertices *vertices);

/* Appends the next piece, which is never empty, and sets `done` with the last. */
bool ph_vertices_next(ph_vertices *vertices, const ph_runner *runner, ph_buffer *out, bool *done, ph_error *error);
