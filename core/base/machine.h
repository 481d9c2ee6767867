/* What this process may use of the machine, in a container or out of one. */
#pragma once

#include <stdint.h>

/* The CPUs that affinity and the cgroup's quota allow. */
int ph_usable_cpus(void);
/* The bytes of memory that the cgroup, or else the machine, has. */
uint64_t ph_usable_memory(void);

/* Infinity stands for no limit. */
typedef struct {
    double cpus, memory_bytes;
} ph_cgroup_limits;

/* From cgroups of version 1 or 2, as proc/ and sys/ under the folder `root` describe them. */
ph_cgroup_limits ph_read_cgroup_limits(const char *root);
