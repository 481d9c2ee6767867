/* What a confined child has to tell, in memory that it shares with its parent. The parent trusts none of it. */
#pragma once

#include "core/base/common.h"
#include "core/base/error.h"

/* Texts, each about one of the job's model files. */
typedef struct {
    size_t size;
    char records[4 << 20]; /* a file's number, then a text and its zero byte */
} ph_remarks;

typedef struct {
    size_t reading; /* the number of the model file being parsed, or of none */
    int ended;      /* by itself, and `error` says how */
    ph_error error;
    double depth_scale;
    size_t clipped_depths;
    ph_remarks warnings, dependencies; /* the latter are paths within a model's folder */
} ph_outcome;

/* NULL if there is no memory. Only the pages that are touched take any. */
ph_outcome *ph_outcome_create(void);
void ph_outcome_release(ph_outcome *outcome);

/* What doesn't fit is dropped. */
void ph_remarks_add(ph_remarks *remarks, size_t file, const char *text);
/* Start with `*at` 0. NULL at the end, and at a record that is damaged or whose file is not below `file_count`. */
const char *ph_remarks_next(const ph_remarks *remarks, size_t *at, size_t file_count, size_t *file);
