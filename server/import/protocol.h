/* What the daemon and its importer tell each other, over a socket. Both are one program, so structs go as they are. */
#pragma once

#include "core/base/limits.h"
#include "core/model/raw.h"

#include <limits.h>
#include <sys/types.h>

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define PH_SANITIZED 1
#elif defined(__has_feature)
#define PH_SANITIZED (__has_feature(address_sanitizer) || __has_feature(thread_sanitizer))
#else
#define PH_SANITIZED 0
#endif

typedef struct {
    pid_t daemon;
    int input, output, folder; /* inherited descriptors; `folder` may be −1 */
    uint64_t offset;           /* of the model's bytes in `input` */
    uint64_t memory;
    int threads;
    ph_limits limits;
    bool has_up;
    ph_up up;
    char name[PATH_MAX];
} ph_import_order;

enum { PH_LACKS_SECCOMP = 1, PH_LACKS_LANDLOCK = 2 };

/* The list of dependencies follows it. The daemon trusts none of it. */
typedef struct {
    uint32_t status; /* a ph_status */
    uint32_t lacking;
    char detail[512];
} ph_import_report;
