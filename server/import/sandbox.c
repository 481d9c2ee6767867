#include "server/import/sandbox.h"

#include "server/files.h"
#include "server/import/protocol.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/landlock.h>
#include <sched.h>
#include <seccomp.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

/* clang-format off */
static const int harmless_calls[] = {
    SCMP_SYS(read), SCMP_SYS(pread64), SCMP_SYS(readv), SCMP_SYS(write), SCMP_SYS(writev), SCMP_SYS(lseek),
    SCMP_SYS(close), SCMP_SYS(dup), SCMP_SYS(fstat), SCMP_SYS(newfstatat), SCMP_SYS(statx), SCMP_SYS(getdents64),
    SCMP_SYS(readlink), SCMP_SYS(readlinkat), SCMP_SYS(getcwd),
    SCMP_SYS(brk), SCMP_SYS(mmap), SCMP_SYS(munmap), SCMP_SYS(mremap), SCMP_SYS(mprotect), SCMP_SYS(madvise),
    SCMP_SYS(futex), SCMP_SYS(set_robust_list), SCMP_SYS(rseq), SCMP_SYS(sched_yield), SCMP_SYS(sched_getaffinity),
    SCMP_SYS(rt_sigaction), SCMP_SYS(rt_sigprocmask), SCMP_SYS(rt_sigreturn), SCMP_SYS(sigaltstack),
    SCMP_SYS(clock_gettime), SCMP_SYS(gettimeofday), SCMP_SYS(getrandom), SCMP_SYS(getpid), SCMP_SYS(gettid),
    SCMP_SYS(sysinfo), SCMP_SYS(restart_syscall), SCMP_SYS(exit), SCMP_SYS(exit_group),
    /* These can only take more away. */
    SCMP_SYS(seccomp), SCMP_SYS(landlock_create_ruleset), SCMP_SYS(landlock_add_rule), SCMP_SYS(landlock_restrict_self),
};
/* clang-format on */

static void lower_limit(int resource, uint64_t value) {
    struct rlimit limit;
    if (getrlimit(resource, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max = PH_MIN(limit.rlim_cur, value);
        setrlimit(resource, &limit);
    }
}

static void limit_resources(uint64_t memory_bytes) {
    /* Should the container run out of memory first, the kernel is to pick this process and not the daemon. */
    int score = open("/proc/self/oom_score_adj", O_WRONLY | O_CLOEXEC);
    if (score >= 0)
        (void)ph_write_all(score, "1000", 4);
    ph_close(&score);
    lower_limit(RLIMIT_CORE, 0);
    lower_limit(RLIMIT_FSIZE, 2 * memory_bytes);
    /* The daemon watches the memory in use. This backstop counts untouched pages too, of which sanitizers map
     * terabytes. */
    if (!PH_SANITIZED)
        lower_limit(RLIMIT_DATA, 2 * memory_bytes);
}

static bool allow_if(scmp_filter_ctx filter, int call, unsigned argument, uint64_t mask, uint64_t value) {
    return !seccomp_rule_add(filter, SCMP_ACT_ALLOW, call, 1, SCMP_CMP(argument, SCMP_CMP_MASKED_EQ, mask, value));
}

static bool allow_parsing(scmp_filter_ctx filter) {
    static const int fcntl_commands[] = {F_GETFD, F_SETFD, F_GETFL, F_DUPFD_CLOEXEC};
    bool ok = true;
    for (size_t i = 0; i < PH_COUNT(harmless_calls); i++)
        ok = ok && !seccomp_rule_add(filter, SCMP_ACT_ALLOW, harmless_calls[i], 0);
    for (size_t i = 0; i < PH_COUNT(fcntl_commands); i++)
        ok = ok && allow_if(filter, SCMP_SYS(fcntl), 1, UINT32_MAX, (uint64_t)fcntl_commands[i]);
    /* A filter can't see the flags of openat2 and clone3; told that they don't exist, callers use the older calls. */
    return ok && allow_if(filter, SCMP_SYS(openat), 2, O_ACCMODE | O_CREAT | O_TRUNC, O_RDONLY) &&
           allow_if(filter, SCMP_SYS(clone), 0, CLONE_THREAD, CLONE_THREAD) &&
           allow_if(filter, SCMP_SYS(tgkill), 0, UINT32_MAX, (uint64_t)getpid()) &&
           !seccomp_rule_add(filter, SCMP_ACT_ERRNO(ENOSYS), SCMP_SYS(openat2), 0) &&
           !seccomp_rule_add(filter, SCMP_ACT_ERRNO(ENOSYS), SCMP_SYS(clone3), 0);
}

static bool forbid_opening(scmp_filter_ctx filter) {
    return !seccomp_rule_add(filter, SCMP_ACT_ERRNO(EACCES), SCMP_SYS(openat), 0);
}

static uint32_t load_filter(uint32_t otherwise, bool (*add_rules)(scmp_filter_ctx)) {
    scmp_filter_ctx filter = seccomp_init(otherwise);
    bool loaded =
        filter && !seccomp_attr_set(filter, SCMP_FLTATR_CTL_NNP, 0) && add_rules(filter) && !seccomp_load(filter);
    seccomp_release(filter);
    return loaded ? 0 : PH_LACKS_SECCOMP;
}

uint32_t ph_confine_calls(uint64_t memory_bytes) {
    limit_resources(memory_bytes);
    prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
    return load_filter(SCMP_ACT_ERRNO(EPERM), allow_parsing);
}

static uint32_t confine_to_folder(int folder) {
    /* All the rights of Landlock's first version. The filter already forbids what later ones added. */
    struct landlock_ruleset_attr rights = {.handled_access_fs = (LANDLOCK_ACCESS_FS_MAKE_SYM << 1) - 1};
    struct landlock_path_beneath_attr reading = {
        .allowed_access = LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_READ_DIR, .parent_fd = folder};
    int rules = (int)syscall(SYS_landlock_create_ruleset, &rights, sizeof rights, 0);
    bool confined = rules >= 0 &&
                    (folder < 0 || !syscall(SYS_landlock_add_rule, rules, LANDLOCK_RULE_PATH_BENEATH, &reading, 0)) &&
                    !syscall(SYS_landlock_restrict_self, rules, 0);
    ph_close(&rules);
    return confined ? 0 : PH_LACKS_LANDLOCK;
}

uint32_t ph_confine_files(int folder) {
    uint32_t lacking = confine_to_folder(folder);
    return lacking && folder < 0 ? lacking | load_filter(SCMP_ACT_ALLOW, forbid_opening) : lacking;
}
