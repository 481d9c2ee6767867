/* What the daemon and its importer tell each other, over a socket. Both are one program, so structs go as they are. */
#pragma once

#include "core/base/limits.h"
#include "server/import/resource.h"

#include <limits.h>

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define PH_SANITIZED 1
#elif defined(__has_feature)
#define PH_SANITIZED (__has_feature(address_sanitizer) || __has_feature(thread_sanitizer))
#else
#define PH_SANITIZED 0
#endif

/* The descriptors that come with an order. There may be no folder. */
enum { PH_ORDER_INPUT, PH_ORDER_OUTPUT, PH_ORDER_FOLDER, PH_ORDER_DESCRIPTORS };

typedef struct {
    ph_resource_kind kind;
    uint64_t offset; /* of the model's bytes in the input */
    uint64_t memory;
    int threads;
    ph_limits limits;
    bool with_plugin; /* the last try wanted the CAD plug-in */
    bool has_up;
    ph_up up;
    char name[PATH_MAX];
} ph_import_order;

/* The list of dependencies follows it. The daemon trusts none of it. */
typedef struct {
    uint32_t status;  /* a ph_status */
    uint32_t lacking; /* see sandbox.h */
    char detail[512];
} ph_import_report;
