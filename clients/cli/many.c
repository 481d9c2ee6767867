/* Each model gets a process of its own, so that not even one that crashes a reader stops the rest. */
#include "clients/cli/many.h"

#include "clients/cli/call_request.h"
#include "clients/cli/file_list.h"
#include "clients/cli/job.h"
#include "clients/cli/output.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { BAR_CELLS = 30 };

typedef struct {
    const ph_call *call;
    const ph_request *request;
    ph_file_list list;
    pid_t *children; /* one a file; 0 unless it is running */
    size_t started, ended, failed;
} crew;

static void draw_progress(const crew *self) {
    if (self->call->quiet || !isatty(STDERR_FILENO))
        return;
    char bar[BAR_CELLS + 1] = "";
    memset(bar, '-', BAR_CELLS);
    memset(bar, '#', BAR_CELLS * self->ended / self->list.count);
    fprintf(stderr, "\r[%s] %zu/%zu%s", bar, self->ended, self->list.count,
            self->ended == self->list.count ? "\n" : "");
}

static ph_exit render_file(const crew *self, const ph_listed_file *file) {
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    ph_error error;
    if (!ph_make_folders(file->output_path, &error))
        return ph_report(file->model_path, &error);
    int workers = (int)PH_MAX(1, (size_t)self->call->workers / self->list.count);
    return ph_file_job_run(&(ph_file_job){self->call, self->request, file->model_path, file->output_path, workers});
}

static void count_ending(crew *self, bool succeeded) {
    self->ended++;
    self->failed += !succeeded;
    draw_progress(self);
}

static void start_next(crew *self) {
    const ph_listed_file *file = &self->list.files[self->started];
    pid_t child = fork();
    if (child == 0)
        _exit(render_file(self, file));
    self->children[self->started++] = PH_MAX(child, 0);
    if (child < 0) {
        ph_say(file->model_path, strerror(errno));
        count_ending(self, false);
    }
}

static void await_one(crew *self) {
    int status;
    pid_t child = wait(&status);
    for (size_t i = self->started; child > 0 && i-- > 0;) {
        if (self->children[i] != child)
            continue;
        self->children[i] = 0;
        if (WIFSIGNALED(status))
            ph_say(self->list.files[i].model_path, strsignal(WTERMSIG(status)));
        count_ending(self, WIFEXITED(status) && WEXITSTATUS(status) == PH_EXIT_DONE);
        return;
    }
}

static ph_exit run_crew(crew *self) {
    signal(SIGCHLD, SIG_DFL); /* inherited as ignored, it would hide how each child ended */
    draw_progress(self);
    while (self->ended < self->list.count) {
        if (self->started < self->list.count && self->started - self->ended < (size_t)self->call->workers)
            start_next(self);
        else
            await_one(self);
    }
    if (self->failed)
        fprintf(stderr, "pinhole: %zu of %zu models failed\n", self->failed, self->list.count);
    return self->failed || self->list.failures ? PH_EXIT_FAILED : PH_EXIT_DONE;
}

static bool gather_crew(crew *self, ph_error *error) {
    if (!ph_list_files(self->call, ph_request_extension(self->request), &self->list, error))
        return false;
    self->children = calloc(self->list.count + 1, sizeof *self->children);
    return self->children || ph_fail_memory(error);
}

ph_exit ph_render_many(const ph_call *call, const ph_request *request) {
    crew self = {.call = call, .request = request};
    ph_error error;
    ph_exit status = PH_EXIT_FAILED;
    if (!gather_crew(&self, &error))
        status = ph_report(NULL, &error);
    else if (self.list.count)
        status = run_crew(&self);
    free(self.children);
    ph_file_list_release(&self.list);
    return status;
}
