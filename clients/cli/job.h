/* One answer, written to one file. */
#pragma once

#include "clients/cli/call.h"
#include "clients/cli/command.h"

typedef struct {
    const ph_call *call;
    const ph_request *request;
    const char *model_path; /* of the default model; NULL if no FILE was given */
    const char *output_path;
    int workers;
} ph_file_job;

/* It says what goes wrong itself. */
ph_exit ph_file_job_run(const ph_file_job *job);

/* The FILE that a request's name for a model stands for, by its whole path or its last part; or NULL. */
const char *ph_file_named(const ph_call *call, const char *name);
