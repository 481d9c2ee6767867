/* The importer's sandbox, tried from inside by a child of this test. */
#include "server/files.h"
#include "server/import/protocol.h"
#include "server/import/sandbox.h"

#include <errno.h>
#include <fcntl.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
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
} folders;

typedef bool deed(const folders *at);

static int make_folders(void **state) {
    folders *at = *state = malloc(sizeof *at);
    if (!at)
        return -1;
    *at = (folders){.path = "/tmp/pinhole-test-XXXXXX"};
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

static int outcome(const folders *at, deed *attempt, bool confined, int folder) {
    pid_t child = fork();
    assert_true(child >= 0);
    if (!child) {
        uint32_t lacking = confined ? ph_confine_calls(1U << 30) : 0;
        lacking |= confined ? ph_confine_files(folder) : 0;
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

static void what_works_outside_is_refused_inside(void **state) {
    const folders *at = *state;
    deed *const deeds[] = {read_outside, write_inside, truncate_inside, rename_inside,
                           make_socket,  make_process, run_program,     signal_parent};
    for (size_t i = 0; i < PH_COUNT(deeds); i++) {
        assert_int_equal(outcome(at, deeds[i], false, -1), WORKED);
        assert_int_equal(outcome(at, deeds[i], true, -1), REFUSED);
        assert_int_equal(outcome(at, deeds[i], true, at->inner), REFUSED);
    }
}

static void only_a_models_own_folder_can_be_read(void **state) {
    const folders *at = *state;
    assert_int_equal(outcome(at, read_inside, true, -1), REFUSED);
    assert_int_equal(outcome(at, read_inside, true, at->inner), WORKED);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_works_outside_is_refused_inside),
        cmocka_unit_test(only_a_models_own_folder_can_be_read),
    };
    return cmocka_run_group_tests_name("confinement", tests, make_folders, remove_folders);
}
