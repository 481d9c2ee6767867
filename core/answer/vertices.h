/* What /v1/vertices answers, a piece at a time. */
#pragma once

#include "core/answer/answer.h"
#include "core/answer/setup.h"

typedef struct ph_vertices ph_vertices;

/* Sets the content type, the lane and the memory. */
void ph_vertices_plan(const ph_request *request, ph_model *const *models, ph_answer_facts *facts);

/* The setup must stay where it is until this is released. */
ph_vertices *ph_vertices_create(const ph_setup *setup, ph_error *error);
void ph_vertices_release(ph_vertices *vertices);

/* Appends the next piece, which is never empty, and sets `done` with the last. */
bool ph_vertices_next(ph_vertices *vertices, const ph_runner *runner, ph_buffer *out, bool *done, ph_error *error);
