#include "server/import/sandbox.h"

#include "server/files.h"
#include "server/import/protocol.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/landlock.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <seccomp.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

/* Stands in a compiled filter for the id of the process that loads it. No process or system call has this number. */
enum { OWN_ID = 0x7E57ED1D };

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

bool ph_die_with_parent(pid_t parent) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    return getppid() == parent;
}

void ph_confine_memory(uint64_t bytes) {
    lower_limit(RLIMIT_FSIZE, 2 * bytes);
    /* The daemon watches the memory in use. This backstop counts untouched pages too, of which sanitizers map
     * terabytes. */
    if (!PH_SANITIZED)
        lower_limit(RLIMIT_DATA, 2 * bytes);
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
           allow_if(filter, SCMP_SYS(tgkill), 0, UINT32_MAX, OWN_ID) &&
           !seccomp_rule_add(filter, SCMP_ACT_ERRNO(ENOSYS), SCMP_SYS(openat2), 0) &&
           !seccomp_rule_add(filter, SCMP_ACT_ERRNO(ENOSYS), SCMP_SYS(clone3), 0);
}

void ph_call_filter_compile(ph_call_filter *out) {
    scmp_filter_ctx rules = seccomp_init(SCMP_ACT_ERRNO(EPERM));
    int ends[2] = {-1, -1};
    bool written =
        rules && allow_parsing(rules) && !pipe2(ends, O_CLOEXEC | O_NONBLOCK) && !seccomp_export_bpf(rules, ends[1]);
    ssize_t size = written ? read(ends[0], out->code, sizeof out->code) : 0;
    out->count = size > 0 && (size_t)size < sizeof out->code ? (size_t)size / sizeof out->code[0] : 0;
    ph_close(&ends[0]);
    ph_close(&ends[1]);
    seccomp_release(rules);
}

static uint32_t load_filter(const ph_call_filter *filter) {
    ph_call_filter own = *filter;
    for (size_t i = 0; i < own.count; i++)
        if (own.code[i].k == OWN_ID)
            own.code[i].k = (uint32_t)getpid();
    struct sock_fprog program = {(unsigned short)own.count, own.code};
    return syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, 0, &program) ? PH_LACKS_SECCOMP : 0;
}

uint32_t ph_confine_calls(const ph_call_filter *filter) {
    /* Should the container run out of memory first, the kernel is to pick this process and not its parent. */
    int score = open("/proc/self/oom_score_adj", O_WRONLY | O_CLOEXEC);
    if (score >= 0)
        (void)ph_write_all(score, "1000", 4);
    ph_close(&score);
    lower_limit(RLIMIT_CORE, 0);
    prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
    return load_filter(filter);
}

static bool allow_reading(int rules, int folder) {
    struct landlock_path_beneath_attr reading = {
        .allowed_access = LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_READ_DIR, .parent_fd = folder};
    return folder < 0 || !syscall(SYS_landlock_add_rule, rules, LANDLOCK_RULE_PATH_BENEATH, &reading, 0);
}

static bool confine_to_folders(const int *folders, size_t count) {
    /* All the rights of Landlock's first version. The filter already forbids what later ones added. */
    struct landlock_ruleset_attr rights = {.handled_access_fs = (LANDLOCK_ACCESS_FS_MAKE_SYM << 1) - 1};
    int rules = (int)syscall(SYS_landlock_create_ruleset, &rights, sizeof rights, 0);
    bool confined = rules >= 0;
    for (size_t i = 0; i < count; i++)
        confined = confined && allow_reading(rules, folders[i]);
    confined = confined && !syscall(SYS_landlock_restrict_self, rules, 0);
    ph_close(&rules);
    return confined;
}

/* Compiled by hand, since the first filter leaves no way to get a program out of libseccomp. That filter has checked
 * the architecture, and refuses every other call that opens a file. */
static const ph_call_filter no_opening = {{BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
                                           BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_openat, 0, 1),
                                           BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EACCES),
                                           BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)},
                                          4};

uint32_t ph_confine_files(const int *folders, size_t count) {
    if (confine_to_folders(folders, count))
        return 0;
    for (size_t i = 0; i < count; i++)
        if (folders[i] >= 0)
            return PH_LACKS_LANDLOCK;
    return PH_LACKS_LANDLOCK | load_filter(&no_opening);
}

bool ph_fail_reader_crashed(ph_error *error, int ending) {
    return ph_fail(error, PH_DAMAGED, NULL,
                   "the file's reader crashed (%s %d): the file is damaged, or too large for the memory at hand",
                   WIFSIGNALED(ending) ? "signal" : "exit status",
                   WIFSIGNALED(ending) ? WTERMSIG(ending) : WEXITSTATUS(ending));
}
