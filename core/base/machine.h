/* What this process may use of the machine, in a container or out of one. */
#pragma once

#include <stdint.h>

/* The CPUs that affinity and the cgroup's quota allow. */
int ph_usable_cpus(void);
/* The bytes of memory that the cgroup, or else the machine, has. */
uint64_t ph_usable_memory(void);
