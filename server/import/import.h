/* The daemon's side of an import: it starts the importer, watches it, and checks what it leaves. */
#pragma once

#include "core/base/deadline.h"
#include "server/import/fork_server.h"
#include "server/import/resource.h"
#include "server/log.h"
#include "server/options.h"

#include <pthread.h>

/* All but the options and the log start as zero. */
typedef struct {
    const ph_options *options;
    ph_log *log;
    atomic_uint lacking; /* the sandbox's missing parts that the log has told of */
    atomic_uint_fast64_t succeeded, failed;
    pthread_mutex_t lock;
    ph_fork_server *idle; /* each import under way has a server to itself, started when first needed */
} ph_importer;

typedef struct {
    ph_resource_kind kind;
    int file;
    uint64_t offset;    /* of the model's bytes */
    const char *folder; /* where the files that it names may be read, or NULL */
    const char *name;   /* its path in that folder, or a mere hint at its format */
    bool has_up;
    ph_up up;
    const ph_deadline *deadline;
} ph_import_source;

/* Blocks until what is prepared is in the empty file `output`, and maps it. Even on failure, `dependencies` may list
 * files. */
ph_resource ph_run_importer(ph_importer *importer, const ph_import_source *source, int output, ph_buffer *dependencies,
                            ph_error *error);

/* Once no import is under way. */
void ph_importer_stop(ph_importer *importer);
