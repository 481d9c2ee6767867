/* One answer, written to one file. This process opens the files, and a confined child does the rest; see child.h. */
#pragma once

#include "clients/cli/call.h"
#include "clients/cli/command.h"
#include "clients/cli/model_file.h"
#include "clients/cli/outcome.h"
#include "clients/cli/output.h"

#include <sys/types.h>

typedef struct {
    const ph_call *call;
    const ph_request *request; /* NULL to describe the model */
    const char *model_path;    /* of the default model; NULL if no FILE was given */
    const char *output_path;
    int workers;
    bool is_one_of_many; /* then its origin is recorded even without --update, for a later run that has it */
    /* Set as it starts. */
    ph_model_file *files; /* in the order of the request's models */
    size_t file_count;
    ph_output_file output;
    bool to_terminal, with_plugin;
    ph_outcome *outcome;
    struct timespec started;
    pid_t child;
} ph_file_job;

/* These say what goes wrong themselves. */
ph_exit ph_file_job_run(ph_file_job *job);

/* The same in steps, for a caller that waits for several children. Release the job even if it doesn't start. */
ph_exit ph_file_job_start(ph_file_job *job);
/* Once the child has ended: if it lacked the CAD plug-in, starts another and returns true. */
bool ph_file_job_retry(ph_file_job *job);
/* `ending` is how the child ended, as waitpid tells it. */
ph_exit ph_file_job_finish(ph_file_job *job, int ending);
void ph_file_job_release(ph_file_job *job);

/* The FILE that a request's name for a model stands for, by its whole path or its last part; or NULL. */
const char *ph_file_named(const ph_call *call, const char *name);
