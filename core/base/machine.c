#include "core/base/machine.h"

#include "core/base/common.h"

#include <limits.h>
#include <math.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The limit that one cgroup's folder sets, or infinity. */
typedef double limit_reader(const char *folder);

/* The number at `place` in a one-line file. Both versions' ways to say "none" ("max" and −1) give infinity. */
static double read_number(const char *folder, const char *file, int place) {
    char path[PATH_MAX], words[2][32] = {"", ""};
    FILE *in = snprintf(path, sizeof path, "%s/%s", folder, file) < (int)sizeof path ? fopen(path, "re") : NULL;
    if (!in)
        return INFINITY;
    int count = fscanf(in, "%31s %31s", words[0], words[1]);
    fclose(in);
    double number = count > place ? strtod(words[place], NULL) : 0;
    return number > 0 ? number : INFINITY;
}

static double read_cpus(const char *folder) {
    double quota = fmin(read_number(folder, "cpu.max", 0), read_number(folder, "cpu.cfs_quota_us", 0));
    double period = fmin(read_number(folder, "cpu.max", 1), read_number(folder, "cpu.cfs_period_us", 0));
    return isfinite(period) ? quota / period : INFINITY;
}

static double read_memory(const char *folder) {
    return fmin(read_number(folder, "memory.max", 0), read_number(folder, "memory.limit_in_bytes", 0));
}

/* A group is bound by its ancestors too. A container may see its own group at the mount point, under its host's name
 * for it; going up finds that as well. */
static double least_on_the_way_up(const char *root, const char *mount, const char *group, limit_reader *read_limit) {
    char folder[PATH_MAX];
    int top = snprintf(folder, sizeof folder, "%s/sys/fs/cgroup/%s", root, mount);
    if ((size_t)top + strlen(group) >= sizeof folder)
        return INFINITY;
    memcpy(folder + top, group, strlen(group) + 1);
    double least = read_limit(folder);
    for (char *slash; (slash = strrchr(folder + top, '/'));) {
        *slash = '\0';
        least = fmin(least, read_limit(folder));
    }
    return least;
}

static bool lists(char *controllers, const char *wanted) {
    for (const char *name; (name = strsep(&controllers, ","));)
        if (!strcmp(name, wanted))
            return true;
    return false;
}

/* Each line of /proc/self/cgroup is NUMBER:CONTROLLERS:GROUP, with no controllers for version 2. */
static double cgroup_limit(const char *root, const char *controller, limit_reader *read_limit) {
    char line[PATH_MAX];
    snprintf(line, sizeof line, "%s/proc/self/cgroup", root);
    FILE *in = fopen(line, "re");
    if (!in)
        return INFINITY;
    double least = INFINITY;
    while (fgets(line, sizeof line, in)) {
        char *rest = line;
        strsep(&rest, ":");
        char *controllers = strsep(&rest, ":"), *group = strsep(&rest, "\n");
        if (!group)
            continue;
        const char *mount = !controllers[0] ? "" : lists(controllers, controller) ? controller : NULL;
        if (mount)
            least = fmin(least, least_on_the_way_up(root, mount, group, read_limit));
    }
    fclose(in);
    return least;
}

ph_cgroup_limits ph_read_cgroup_limits(const char *root) {
    return (ph_cgroup_limits){cgroup_limit(root, "cpu", read_cpus), cgroup_limit(root, "memory", read_memory)};
}

int ph_usable_cpus(void) {
    cpu_set_t allowed;
    long count = sched_getaffinity(0, sizeof allowed, &allowed) ? sysconf(_SC_NPROCESSORS_ONLN) : CPU_COUNT(&allowed);
    return (int)fmax(1, fmin((double)count, ceil(cgroup_limit("", "cpu", read_cpus))));
}

uint64_t ph_usable_memory(void) {
    double installed = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    return (uint64_t)fmin(installed, cgroup_limit("", "memory", read_memory));
}
