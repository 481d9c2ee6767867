#include "clients/cli/job.h"

#include "clients/cli/input.h"
#include "clients/cli/output.h"
#include "core/answer/answer.h"

#include <stdio.h>
#include <string.h>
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

static ph_exit open_model(const ph_file_job *job, ph_worker *worker, const char *name, ph_model **model) {
    ph_error error;
    const char *path = name ? ph_file_named(job->call, name) : job->model_path;
    if (path)
        *model = ph_open_model(job->call, worker, path, &error);
    else if (name && ph_is_builtin(name))
        *model = ph_model_builtin(name, &error);
    else
        ph_error_set(&error, PH_INVALID, NULL, "%s",
                     name ? "the request names this model, so give its file as an argument too"
                          : "give a model file, or the name of a built-in model such as teapot");
    return *model ? PH_EXIT_DONE : ph_report(path ? path : name, &error);
}

static bool write_pieces(ph_answer *answer, const ph_runner *runner, ph_output_file *file, ph_error *error) {
    ph_buffer piece = {0};
    bool written;
    do {
        piece.size = 0;
        written = ph_answer_next(answer, runner, &piece, error) &&
                  ph_output_write(file, (ph_bytes){piece.data, piece.size}, error);
    } while (written && !ph_answer_about(answer)->done);
    ph_buffer_release(&piece);
    return written;
}

static bool is_text(const char *content_type) {
    return strncmp(content_type, "text/", 5) == 0 || strstr(content_type, "json") || strstr(content_type, "xml") ||
           strstr(content_type, "obj");
}

static bool deliver(const ph_file_job *job, ph_worker *worker, ph_answer *answer, ph_error *error) {
    const ph_answer_facts *facts = ph_answer_about(answer);
    if (strcmp(job->output_path, "-") == 0 && isatty(STDOUT_FILENO) && !is_text(facts->content_type))
        return ph_fail(error, PH_INVALID, NULL, "this is not text for a terminal; give -o a file, or use a pipe");
    ph_output_file file;
    ph_runner runner = {.worker = worker, .isa = job->call->isa};
    return ph_output_open(&file, job->output_path, error) &&
           ph_output_close(&file, write_pieces(answer, &runner, &file, error), error);
}

/* There is no header to carry it, and a depth PNG means nothing without it. */
static void say_depth_scale(const ph_file_job *job, double scale) {
    char text[64];
    snprintf(text, sizeof text, "depth scale %.17g", scale);
    if (scale > 0 && !job->call->quiet)
        ph_say(job->output_path, text);
}

static ph_exit answer_with(const ph_file_job *job, ph_worker *worker, ph_model *const *models) {
    ph_error error;
    ph_answer *answer = ph_answer_create(job->request, models, &error);
    bool delivered = answer && deliver(job, worker, answer, &error);
    if (delivered)
        say_depth_scale(job, ph_answer_about(answer)->depth_scale);
    ph_answer_release(answer);
    return delivered ? PH_EXIT_DONE : ph_report(job->model_path, &error);
}

ph_exit ph_file_job_run(const ph_file_job *job) {
    size_t count = ph_request_model_count(job->request);
    ph_model **models = calloc(count, sizeof(ph_model *));
    ph_worker *worker = models ? ph_worker_create(job->workers) : NULL;
    if (!worker) {
        free(models);
        ph_error error;
        (void)ph_fail_memory(&error);
        return ph_report(job->model_path, &error);
    }
    ph_exit status = PH_EXIT_DONE;
    for (size_t i = 0; i < count && status == PH_EXIT_DONE; i++)
        status = open_model(job, worker, ph_request_model_name(job->request, i), &models[i]);
    if (status == PH_EXIT_DONE)
        status = answer_with(job, worker, models);
    for (size_t i = 0; i < count; i++)
        ph_model_release(models[i]);
    free(models);
    ph_worker_destroy(worker);
    return status;
}
