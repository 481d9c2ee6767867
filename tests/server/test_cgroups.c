#include "core/base/machine.h"

#include <ftw.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include <cmocka.h>

static void write_file(const char *root, const char *name, const char *text) {
    char path[256];
    snprintf(path, sizeof path, "%s/%s", root, name);
    for (char *slash = path + strlen(root); (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        mkdir(path, 0700);
    }
    FILE *out = fopen(path, "w");
    assert_non_null(out);
    fputs(text, out);
    fclose(out);
}

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *place) {
    (void)facts, (void)kind, (void)place;
    return remove(path);
}

/* `files` is names and contents in turn, then NULL. */
static ph_cgroup_limits limits_of(const char *const *files) {
    char root[] = "/tmp/pinhole-test-XXXXXX";
    assert_non_null(mkdtemp(root));
    for (; *files; files += 2)
        write_file(root, files[0], files[1]);
    ph_cgroup_limits limits = ph_read_cgroup_limits(root);
    nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    return limits;
}

/* clang-format off */
static void version_2_takes_the_least_of_the_ancestors(void **state) {
    (void)state;
    ph_cgroup_limits limits = limits_of((const char *[]){
        "proc/self/cgroup", "0::/outer/inner\n",
        "sys/fs/cgroup/outer/cpu.max", "150000 100000\n",
        "sys/fs/cgroup/outer/memory.max", "max\n",
        "sys/fs/cgroup/outer/inner/cpu.max", "max 100000\n",
        "sys/fs/cgroup/outer/inner/memory.max", "536870912\n", NULL});
    assert_true(limits.cpus == 1.5 && limits.memory_bytes == 536870912);
}

static void version_1_in_a_container_that_sees_its_hosts_names(void **state) {
    (void)state;
    ph_cgroup_limits limits = limits_of((const char *[]){
        "proc/self/cgroup", "5:cpuset:/other\n4:memory:/docker/abc\n3:cpu,cpuacct:/docker/abc\n0::/\n",
        "sys/fs/cgroup/cpu/cpu.cfs_quota_us", "50000\n",
        "sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n",
        "sys/fs/cgroup/memory/memory.limit_in_bytes", "1073741824\n", NULL});
    assert_true(limits.cpus == 0.5 && limits.memory_bytes == 1073741824);
}

static void no_quota_is_no_limit(void **state) {
    (void)state;
    ph_cgroup_limits limits = limits_of((const char *[]){
        "proc/self/cgroup", "1:cpu:/\n",
        "sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n",
        "sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n", NULL});
    assert_true(isinf(limits.cpus) && isinf(limits.memory_bytes));
}
/* clang-format on */

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(version_2_takes_the_least_of_the_ancestors),
        cmocka_unit_test(version_1_in_a_container_that_sees_its_hosts_names),
        cmocka_unit_test(no_quota_is_no_limit),
    };
    return cmocka_run_group_tests_name("cgroups", tests, NULL, NULL);
}
