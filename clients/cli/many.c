/* Each model gets a process of its own, so that not even one that crashes a reader stops the rest. */
#include "clients/cli/many.h"

#include "clients/cli/call_request.h"
#include "clients/cli/file_list.h"
#include "clients/cli/input.h"
#include "clients/cli/job.h"
#include "clients/cli/origin.h"
#include "clients/cli/output.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { BAR_CELLS = 30 };

typedef struct {
    const ph_call *call;
    const ph_request *request;
    ph_file_list list;
    ph_file_job *jobs;                          /* one a worker; with no child unless it is running */
    size_t stale_count, started, ended, failed; /* the files that are to be drawn come first in the list */
    bool went_by_dates;
} crew;

static void draw_progress(const crew *self) {
    if (self->call->quiet || !self->stale_count || !isatty(STDERR_FILENO))
        return;
    char bar[BAR_CELLS + 1] = "";
    memset(bar, '-', BAR_CELLS);
    memset(bar, '#', BAR_CELLS * self->ended / self->stale_count);
    fprintf(stderr, "\r[%s] %zu/%zu%s", bar, self->ended, self->stale_count,
            self->ended == self->stale_count ? "\n" : "");
}

static void count_ending(crew *self, bool succeeded) {
    self->ended++;
    self->failed += !succeeded;
    draw_progress(self);
}

static void start_next(crew *self) {
    const ph_listed_file *file = &self->list.files[self->started++];
    ph_file_job *job = self->jobs;
    while (job->child)
        job++;
    *job = (ph_file_job){.call = self->call,
                         .request = self->request,
                         .model_path = file->model_path,
                         .output_path = file->output_path,
                         .workers = (int)PH_MAX(1, (size_t)self->call->workers / self->stale_count),
                         .is_one_of_many = true};
    ph_error error;
    ph_exit status =
        ph_make_folders(file->output_path, &error) ? ph_file_job_start(job) : ph_report(file->model_path, &error);
    if (status != PH_EXIT_DONE) {
        ph_file_job_release(job);
        count_ending(self, false);
    }
}

static void account_for_dependencies(crew *self, const ph_file_job *job) {
    const char *dependency;
    for (size_t at = 0, file;
         (dependency = ph_remarks_next(&job->outcome->dependencies, &at, job->file_count, &file));) {
        ph_other_files_account_for(&self->list.others, ph_path_beside(job->files[file].path, dependency).text);
    }
}

static void await_one(crew *self) {
    int ending;
    pid_t child = wait(&ending);
    for (ph_file_job *job = self->jobs; child > 0 && job < self->jobs + self->call->workers; job++) {
        if (job->child != child)
            continue;
        if (ph_file_job_retry(job))
            return;
        bool succeeded = ph_file_job_finish(job, ending) == PH_EXIT_DONE;
        account_for_dependencies(self, job);
        ph_file_job_release(job);
        count_ending(self, succeeded);
        return;
    }
}

static ph_exit run_crew(crew *self) {
    draw_progress(self);
    while (self->ended < self->stale_count) {
        if (self->started < self->stale_count && self->started - self->ended < (size_t)self->call->workers)
            start_next(self);
        else
            await_one(self);
    }
    if (!self->call->quiet && !self->went_by_dates) /* else it isn't known which of them the models use */
        ph_other_files_name_the_rest(&self->list.others);
    if (self->failed)
        fprintf(stderr, "pinhole: %zu of %zu models failed\n", self->failed, self->stale_count);
    return self->failed || self->list.failures ? PH_EXIT_FAILED : PH_EXIT_DONE;
}

static bool is_stale(crew *self, const ph_listed_file *file) {
    ph_origin origin = {.request = self->request, .model_path = file->model_path};
    ph_freshness freshness = ph_origin_check(&origin, file->output_path);
    self->went_by_dates |= freshness == PH_PICTURE_NEWER;
    const char *names = (const char *)origin.names.data;
    for (size_t at = 0; freshness == PH_PICTURE_CURRENT && at < origin.names.size; at += strlen(names + at) + 1)
        ph_other_files_account_for(&self->list.others, ph_path_beside(file->model_path, names + at).text);
    ph_buffer_release(&origin.names);
    return freshness == PH_PICTURE_STALE;
}

static void put_stale_first(crew *self) {
    ph_listed_file *files = self->list.files;
    for (size_t i = 0; i < self->list.count; i++) {
        ph_listed_file file = files[i];
        if (self->call->update && !is_stale(self, &file))
            continue;
        files[i] = files[self->stale_count];
        files[self->stale_count++] = file;
    }
    if (self->went_by_dates && !self->call->quiet)
        ph_say(self->call->output, "warning: its file system has no extended attributes, so --update goes by dates, "
                                   "and misses changed keys and textures");
}

static bool gather_crew(crew *self, ph_error *error) {
    if (!ph_list_files(self->call, ph_request_extension(self->request), &self->list, error))
        return false;
    /* An earlier run's pictures are no news. */
    for (size_t i = 0; i < self->list.count; i++)
        ph_other_files_account_for(&self->list.others, self->list.files[i].output_path);
    put_stale_first(self);
    self->jobs = calloc((size_t)self->call->workers, sizeof *self->jobs);
    return self->jobs || ph_fail_memory(error);
}

ph_exit ph_render_many(const ph_call *call, const ph_request *request) {
    crew self = {.call = call, .request = request};
    ph_error error;
    ph_exit status = gather_crew(&self, &error) ? run_crew(&self) : ph_report(NULL, &error);
    free(self.jobs);
    ph_file_list_release(&self.list);
    return status;
}
