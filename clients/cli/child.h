/* The process that parses a job's models, under the importer's sandbox. It also makes and writes the answer, so no
 * model is copied between processes. */
#pragma once

#include "clients/cli/job.h"

/* Call it just after the fork. All that it has to say goes in the job's outcome. */
_Noreturn void ph_child_run(ph_file_job *job, pid_t parent);
