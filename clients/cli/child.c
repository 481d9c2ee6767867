#include "clients/cli/child.h"

#include "clients/cli/call_request.h"
#include "clients/cli/input.h"
#include "clients/cli/panorama_files.h"
#include "core/answer/answer.h"
#include "core/formats/cad/library.h"
#include "core/request/describe.h"
#include "server/import/protocol.h"
#include "server/import/sandbox.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

static bool is_jobs_own(const ph_file_job *job, int descriptor) {
    for (size_t i = 0; i < job->file_count; i++)
        if (job->files[i].descriptor == descriptor || job->files[i].folder == descriptor)
            return true;
    return job->output.descriptor == descriptor;
}

/* The terminal, other jobs' files and the environment's secrets are none of a reader's business. */
static void shed_inheritance(const ph_file_job *job) {
    int last = PH_MAX(job->output.descriptor, STDERR_FILENO), nowhere = open("/dev/null", O_RDWR);
    for (size_t i = 0; i < job->file_count; i++)
        last = PH_MAX(last, PH_MAX(job->files[i].descriptor, job->files[i].folder));
    for (int descriptor = 0; descriptor <= last; descriptor++) {
        bool stays = is_jobs_own(job, descriptor) || (PH_SANITIZED && descriptor == STDERR_FILENO);
        if (!stays && (descriptor > STDERR_FILENO || dup2(nowhere, descriptor) < 0))
            close(descriptor);
    }
    closefrom(last + 1);
    for (char **variable = environ; *variable; variable++)
        memset(*variable, 0, strlen(*variable));
}

static bool read_and_confine(ph_file_job *job, ph_buffer **panoramas, ph_error *error) {
    ph_call_filter filter;
    ph_call_filter_compile(&filter);
    ph_confine_calls(&filter);
    int *folders = calloc(job->file_count, sizeof *folders);
    bool ok = (folders || ph_fail_memory(error)) && (!job->request || ph_load_encoders(job->request, error));
    ok = ok && (!job->request || (*panoramas = ph_panoramas_read(job->request, &job->call->limits, error)));
    for (size_t i = 0; ok && i < job->file_count; i++) {
        job->outcome->reading = i;
        folders[i] = job->files[i].folder;
        ok = ph_model_file_read(&job->files[i], &job->call->limits, error);
    }
    ok = ok && (!job->with_plugin || ph_cad_load(error));
    if (ok)
        ph_confine_files(folders, job->file_count);
    free(folders);
    return ok;
}

static void note_dependency(void *context, const char *path) {
    ph_outcome *outcome = context;
    ph_remarks_add(&outcome->dependencies, outcome->reading, path);
}

static bool parse_models(ph_file_job *job, ph_worker *worker, ph_model **models, ph_error *error) {
    ph_source source = {.limits = job->call->limits,
                        .pictures_only = job->request && ph_needs_pictures_only(job->request),
                        .worker = worker,
                        .on_dependency = note_dependency,
                        .context = job->outcome};
    for (size_t i = 0; i < job->file_count; i++) {
        job->outcome->reading = i;
        models[i] = ph_model_file_parse(&job->files[i], source, error);
        if (!models[i])
            return false;
        const char *warning = models[i]->warnings;
        for (size_t j = 0; j < models[i]->warning_count; j++, warning += strlen(warning) + 1)
            ph_remarks_add(&job->outcome->warnings, i, warning);
    }
    job->outcome->reading = job->file_count;
    return true;
}

/* The request is this process's own copy. */
static bool parse_panoramas(ph_file_job *job, ph_worker *worker, ph_buffer *panoramas, ph_error *error) {
    for (size_t i = 0; job->request && i < ph_request_environment_count(job->request); i++) {
        const ph_environment *environment =
            ph_panorama_parse((ph_request *)job->request, i, &panoramas[i], &job->call->limits, worker, error);
        if (!environment)
            return false;
        if (ph_environment_warning(environment))
            ph_remarks_add(&job->outcome->warnings, 0, ph_environment_warning(environment));
    }
    return true;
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

static bool write_answer(ph_file_job *job, ph_worker *worker, ph_model *const *models, ph_error *error) {
    ph_answer *answer = ph_answer_create(job->request, models, error);
    if (!answer)
        return false;
    if (job->to_terminal && !is_text(ph_answer_about(answer)->content_type))
        return ph_fail(error, PH_INVALID, NULL, "this is not text for a terminal; give -o a file, or use a pipe");
    if (!write_pieces(answer, &(ph_runner){.worker = worker, .isa = job->call->isa}, &job->output, error))
        return false;
    job->outcome->depth_scale = ph_answer_about(answer)->depth_scale;
    job->outcome->clipped_depths = ph_answer_about(answer)->clipped_depths;
    return true;
}

static bool write_description(ph_file_job *job, const ph_model *model, ph_error *error) {
    ph_buffer text = {0};
    ph_describe_model(model, ph_last_part(job->model_path), &text);
    return text.failed ? ph_fail_memory(error) : ph_output_write(&job->output, (ph_bytes){text.data, text.size}, error);
}

/* Nothing is freed, as that would only keep the parent waiting. */
void ph_child_run(ph_file_job *job, pid_t parent) {
    if (!ph_die_with_parent(parent))
        _exit(1);
    shed_inheritance(job);
    prctl(PR_SET_NAME, "pinhole-import");
    ph_error *error = &job->outcome->error;
    ph_model **models = calloc(job->file_count, sizeof(ph_model *));
    ph_worker *worker = ph_worker_create(job->workers);
    ph_buffer *panoramas = NULL;
    bool ok = ((models && worker) || ph_fail_memory(error)) && read_and_confine(job, &panoramas, error) &&
              parse_models(job, worker, models, error) && parse_panoramas(job, worker, panoramas, error) &&
              (job->request ? write_answer(job, worker, models, error) : write_description(job, models[0], error));
    if (ok)
        error->status = PH_OK;
    job->outcome->ended = true;
    _exit(0);
}
