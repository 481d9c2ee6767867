/* The importer's sandbox, tried from inside by a child of this test. */
#include "core/base/pool.h"
#include "server/files.h"
#include "server/import/sandbox.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>

enum { WORKED, REFUSED, UNSUPPORTED };

typedef struct {
    char path[32];
    int outer, inner; /* each holds a file named "file" */
    pid_t parent;
    ph_call_filter filter; /* compiled by the parent, as in a fork server */
    ph_worker *worker;     /* the child's, made before it is confined */
} folders;

typedef bool deed(const folders *at);

static int make_folders(void **state) {
    folders *at = *state = malloc(sizeof *at);
    if (!at)
        return -1;
    *at = (folders){.path = "/tmp/pinhole-test-XXXXXX", .parent = getpid()};
    ph_call_filter_compile(&at->filter);
    at->outer = mkdtemp(at->path) ? open(at->path, O_RDONLY) : -1;
    at->inner = mkdirat(at->outer, "inner", 0700) ? -1 : openat(at->outer, "inner", O_RDONLY);
    return mknodat(at->outer, "file", S_IFREG | 0600, 0) || mknodat(at->inner, "file", S_IFREG | 0600, 0);
}

static int remove_folders(void **state) {
    folders *at = *state;
    int failed = unlinkat(at->inner, "file", 0) || unlinkat(at->outer, "file", 0) ||
                 unlinkat(at->outer, "inner", AT_REMOVEDIR) || rmdir(at->path);
    free(at);
    return failed;
}

static int outcome(folders *at, deed *attempt, bool confined, int folder) {
    pid_t child = fork();
    assert_true(child >= 0);
    if (!child) {
        alarm(60);
        at->worker = ph_worker_create(2);
        uint32_t lacking = confined ? ph_confine_calls(&at->filter) : 0;
        lacking |= confined ? ph_confine_files(&folder, 1) : 0;
        if (lacking & PH_LACKS_SECCOMP || (lacking && folder >= 0))
            _exit(UNSUPPORTED);
        _exit(attempt(at) ? WORKED : REFUSED);
    }
    int ending;
    assert_int_equal(waitpid(child, &ending, 0), child);
    assert_true(WIFEXITED(ending));
    if (WEXITSTATUS(ending) == UNSUPPORTED)
        skip();
    return WEXITSTATUS(ending);
}

static bool read_inside(const folders *at) {
    return openat(at->inner, "file", O_RDONLY) >= 0;
}

static bool read_outside(const folders *at) {
    return openat(at->inner, "../file", O_RDONLY) >= 0;
}

static bool write_inside(const folders *at) {
    return openat(at->inner, "file", O_WRONLY) >= 0;
}

static bool truncate_inside(const folders *at) {
    return openat(at->inner, "file", O_RDONLY | O_TRUNC) >= 0;
}

static bool rename_inside(const folders *at) {
    return !renameat(at->inner, "file", at->inner, "file");
}

static bool make_socket(const folders *at) {
    (void)at;
    return socket(AF_INET, SOCK_STREAM, 0) >= 0;
}

static bool make_process(const folders *at) {
    (void)at;
    return fork() >= 0;
}

static bool run_program(const folders *at) {
    (void)at;
    return !execl("/bin/true", "true", (char *)NULL);
}

static bool signal_parent(const folders *at) {
    (void)at;
    return !kill(getppid(), 0);
}

static bool signal_parents_thread(const folders *at) {
    (void)at;
    return !tgkill(at->parent, at->parent, 0);
}

static bool signal_itself(const folders *at) {
    (void)at;
    return !tgkill(getpid(), gettid(), 0);
}

typedef struct {
    const folders *at;
    pid_t caller;
    atomic_bool tried, worked;
} errand;

/* The caller holds on to its own iteration, so the other falls to a helper. */
static void run_errand(void *context, size_t index, ph_worker *worker) {
    (void)index, (void)worker;
    errand *self = context;
    if (gettid() != self->caller) {
        self->worked = read_outside(self->at) || make_socket(self->at);
        self->tried = true;
    }
    while (!self->tried)
        sched_yield();
}

static bool escape_on_a_helper_thread(const folders *at) {
    errand self = {.at = at, .caller = gettid()};
    ph_parallel_for(at->worker, 2, run_errand, &self);
    return self.worked;
}

static void what_works_outside_is_refused_inside(void **state) {
    folders *at = *state;
    deed *const deeds[] = {
        read_outside, write_inside, truncate_inside, rename_inside,         make_socket,
        make_process, run_program,  signal_parent,   signal_parents_thread, escape_on_a_helper_thread};
    for (size_t i = 0; i < PH_COUNT(deeds); i++) {
        assert_int_equal(outcome(at, deeds[i], false, -1), WORKED);
        assert_int_equal(outcome(at, deeds[i], true, -1), REFUSED);
        assert_int_equal(outcome(at, deeds[i], true, at->inner), REFUSED);
    }
}

static void only_a_models_own_folder_can_be_read(void **state) {
    folders *at = *state;
    assert_int_equal(outcome(at, read_inside, true, -1), REFUSED);
    assert_int_equal(outcome(at, read_inside, true, at->inner), WORKED);
}

/* As abort() does. */
static void it_can_signal_itself(void **state) {
    assert_int_equal(outcome(*state, signal_itself, true, -1), WORKED);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_works_outside_is_refused_inside),
        cmocka_unit_test(only_a_models_own_folder_can_be_read),
        cmocka_unit_test(it_can_signal_itself),
    };
    return cmocka_run_group_tests_name("confinement", tests, make_folders, remove_folders);
}
