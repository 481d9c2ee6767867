#include "clients/cli/job.h"

#include "clients/cli/call_request.h"
#include "clients/cli/child.h"
#include "clients/cli/input.h"
#include "clients/cli/origin.h"
#include "core/formats/cad/library.h"
#include "server/files.h"
#include "server/import/protocol.h"
#include "server/import/sandbox.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

const char *ph_file_named(const ph_call *call, const char *name) {
    for (size_t i = 0; i < call->file_count; i++)
        if (strcmp(call->files[i], name) == 0)
            return call->files[i];
    for (size_t i = 0; i < call->file_count; i++)
        if (strcmp(ph_last_part(call->files[i]), name) == 0)
            return call->files[i];
    return NULL;
}

static ph_exit open_model(const ph_file_job *job, const char *name, ph_model_file *file) {
    ph_error error;
    const char *path = name ? ph_file_named(job->call, name) : job->model_path;
    if (path)
        return ph_model_file_open(file, path, &job->call->limits, &error) ? PH_EXIT_DONE : ph_report(path, &error);
    /* The user's own points need no model. What is left to fit is fitted as by a daemon that was given none. */
    if (!name && ph_has_own_points(job->request))
        name = "teapot";
    *file = ph_model_file_builtin(name);
    if (name && ph_is_builtin(name))
        return PH_EXIT_DONE;
    ph_error_set(&error, PH_INVALID, NULL, "%s",
                 name ? "the request names this model, so give its file as an argument too"
                      : "give a model file, or the name of a built-in model such as teapot");
    return ph_report(name, &error);
}

/* The job is as it was if this fails. */
static bool fork_child(ph_file_job *job) {
    ph_outcome *last = job->outcome;
    job->outcome = ph_outcome_create();
    signal(SIGCHLD, SIG_DFL); /* inherited as ignored, it would hide how the child ended */
    pid_t parent = getpid(), child = job->outcome ? fork() : -1;
    if (child == 0)
        ph_child_run(job, parent);
    ph_outcome_release(child < 0 ? job->outcome : last);
    if (child < 0) {
        job->outcome = last;
        return false;
    }
    job->child = child;
    madvise(job->outcome, sizeof *job->outcome, MADV_DONTFORK); /* other jobs' children are not to share it */
    return true;
}

static bool open_output_and_fork(ph_file_job *job, ph_error *error) {
    job->to_terminal = strcmp(job->output_path, "-") == 0 && isatty(STDOUT_FILENO);
    return ph_output_open(&job->output, job->output_path, error) &&
           (fork_child(job) || ph_output_close(&job->output, ph_fail_errno(error, "start a process"), error));
}

ph_exit ph_file_job_start(ph_file_job *job) {
    ph_error error;
    size_t count = job->request ? ph_request_model_count(job->request) : 1;
    clock_gettime(CLOCK_REALTIME, &job->started);
    job->files = calloc(count, sizeof *job->files);
    if (!job->files) {
        (void)ph_fail_memory(&error);
        return ph_report(job->model_path, &error);
    }
    ph_exit status = PH_EXIT_DONE;
    for (; status == PH_EXIT_DONE && job->file_count < count; job->file_count++)
        status = open_model(job, job->request ? ph_request_model_name(job->request, job->file_count) : NULL,
                            &job->files[job->file_count]);
    if (status == PH_EXIT_DONE && !open_output_and_fork(job, &error))
        status = ph_report(job->model_path, &error);
    return status;
}

bool ph_file_job_retry(ph_file_job *job) {
    if (job->with_plugin || !ph_cad_was_wanted(&job->outcome->error))
        return false;
    job->with_plugin = true;
    return fork_child(job);
}

static void say_warnings(const ph_file_job *job) {
    char text[sizeof(ph_error)];
    const char *warning;
    for (size_t at = 0, file; (warning = ph_remarks_next(&job->outcome->warnings, &at, job->file_count, &file));) {
        snprintf(text, sizeof text, "warning: %s", warning);
        ph_say(job->files[file].path, text);
    }
}

/* There is no header to carry it, and a depth PNG means nothing without it. */
static void say_depth_scale(const ph_file_job *job) {
    char text[64];
    snprintf(text, sizeof text, "depth scale %.17g", job->outcome->depth_scale);
    if (job->outcome->depth_scale > 0)
        ph_say(job->output_path, text);
    snprintf(text, sizeof text, "warning: %zu pixels are too far for it", job->outcome->clipped_depths);
    if (job->outcome->clipped_depths)
        ph_say(job->output_path, text);
}

static bool judge_ending(const ph_file_job *job, int ending, ph_error *error) {
    const ph_outcome *outcome = job->outcome;
    if (outcome->ended && ending == 0) {
        *error = outcome->error;
        error->detail[sizeof error->detail - 1] = 0;
        return error->status == PH_OK;
    }
    if (outcome->reading < job->file_count)
        return ph_fail_reader_crashed(error, ending);
    return WIFSIGNALED(ending) ? ph_fail(error, PH_INTERNAL, NULL, "%s", strsignal(WTERMSIG(ending)))
                               : ph_fail(error, PH_INTERNAL, NULL, "drawing ended with status %d", WEXITSTATUS(ending));
}

/* Only an answer that comes of one model's file has an origin. */
static void record_origin(const ph_file_job *job) {
    if (!job->request || !job->model_path || job->output.in_place || strcmp(job->model_path, "-") == 0)
        return;
    for (size_t i = 0; i < job->file_count; i++)
        if (job->files[i].descriptor >= 0 && job->files[i].path != job->model_path)
            return;
    ph_origin origin = {.request = job->request, .model_path = job->model_path};
    const char *name;
    for (size_t at = 0, file; (name = ph_remarks_next(&job->outcome->dependencies, &at, job->file_count, &file));)
        ph_buffer_append(&origin.names, name, strlen(name) + 1);
    ph_origin_record(&origin, job->started, job->output.descriptor);
    ph_buffer_release(&origin.names);
}

ph_exit ph_file_job_finish(ph_file_job *job, int ending) {
    ph_error error;
    if (!job->call->quiet)
        say_warnings(job);
    size_t reading = job->outcome->reading;
    bool succeeded = judge_ending(job, ending, &error);
    if (succeeded && (job->is_one_of_many || job->call->update))
        record_origin(job);
    if (!ph_output_close(&job->output, succeeded, &error))
        return ph_report(reading < job->file_count ? job->files[reading].path : job->model_path, &error);
    if (!job->call->quiet)
        say_depth_scale(job);
    return PH_EXIT_DONE;
}

void ph_file_job_release(ph_file_job *job) {
    for (size_t i = 0; i < job->file_count; i++)
        ph_model_file_close(&job->files[i]);
    free(job->files);
    ph_outcome_release(job->outcome);
    *job = (ph_file_job){0};
}

/* What ends a writer ends the command too, and as silently: a shell expects that of `pinhole vertices | head`. */
static ph_exit await_child(ph_file_job *job) {
    int ending = -1;
    do
        (void)TEMP_FAILURE_RETRY(waitpid(job->child, &ending, 0));
    while (ph_file_job_retry(job));
    if (WIFSIGNALED(ending) && (WTERMSIG(ending) == SIGPIPE || WTERMSIG(ending) == SIGXFSZ)) {
        ph_output_close(&job->output, false, &(ph_error){0});
        raise(WTERMSIG(ending));
        return PH_EXIT_FAILED;
    }
    ph_exit status = ph_file_job_finish(job, ending);
    /* A sanitizer's own status must show, or a test that expects failure would miss its report. */
    return PH_SANITIZED && WIFEXITED(ending) && ending ? (ph_exit)WEXITSTATUS(ending) : status;
}

static bool is_current(const ph_file_job *job) {
    ph_origin origin = {.request = job->request, .model_path = job->model_path};
    bool is = job->request && job->model_path && ph_origin_check(&origin, job->output_path) == PH_PICTURE_CURRENT;
    ph_buffer_release(&origin.names);
    return is;
}

ph_exit ph_file_job_run(ph_file_job *job) {
    if (job->call->update && is_current(job))
        return PH_EXIT_DONE;
    ph_exit status = ph_file_job_start(job);
    if (status == PH_EXIT_DONE)
        status = await_child(job);
    ph_file_job_release(job);
    return status;
}
