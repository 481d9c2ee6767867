/* From a file of any known format to a prepared model. */
#pragma once

#include "core/base/limits.h"
#include "core/base/pool.h"
#include "core/model/model.h"

typedef struct {
    ph_bytes bytes;   /* a model, a gzipped one, or a zip of one with the files that it names */
    bool is_mapped;   /* the bytes are a file's own pages, so those that are let go of can be read again */
    const char *name; /* only a hint at the format */
    /* An open folder, outside which no named file is opened, or −1 for none. With one, `name` is the model's path
     * within it. */
    int folder;
    bool has_up;
    ph_up up; /* in place of the file's */
    ph_limits limits;
    bool pictures_only; /* the model will only be drawn, so it needs neither its hashes nor its vertices' numbers */
    ph_worker *worker;  /* its threads read and prepare; the model is the same on any number of them */
    /* If set, it is told each path within `folder` that was read or looked for, so that a change can be noticed. */
    void (*on_dependency)(void *context, const char *path);
    void *context;
} ph_source;

/* The reader has done with these bytes for now. If they are the mapped file's, their pages stop counting as memory. */
void ph_source_passed(const ph_source *source, ph_bytes bytes);
#define ph_import_passed(import, bytes) ph_source_passed((import)->source, bytes)

/* Parses in this process, so the daemon calls it in the importer alone. */
ph_model *ph_load(const ph_source *source, ph_error *error);

/* Whether a file in a folder should be listed as a model, going by its name's ending. */
bool ph_is_model_name(const char *name);
