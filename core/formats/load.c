/* Unwraps a file, hands it to its format's reader, and prepares what that built. */
#include "core/formats/load.h"

#include "core/base/pages.h"
#include "core/formats/files.h"
#include "core/formats/reader.h"
#include "core/formats/table.h"
#include "core/formats/texture.h"

#include <stdio.h>
#include <string.h>

/* Such as a gzipped model in a zip in a zip in a form. */
enum { MOST_WRAPPERS = 4 };
enum { HASHED_AT_A_TIME = 2 << 20 };

static bool read_content(ph_import *import, ph_bytes bytes, const char *name, int wrappers);

static void name_format(ph_import *import, const char *name, ph_up up) {
    ph_raw_model *raw = &import->builder->raw;
    snprintf(raw->format, sizeof raw->format, "%s", name);
    raw->up = up;
}

static bool read_gzip(ph_import *import, ph_bytes bytes, const char *name, int wrappers) {
    ph_path inner;
    bool has_ending = ph_word_is(ph_bytes_of(ph_path_ending(name)), "gz");
    snprintf(inner.text, sizeof inner.text, "%.*s", (int)strlen(name) - (has_ending ? 3 : 0), name);
    ph_buffer content = {0};
    bool ok = ph_gunzip(import, bytes, &content) &&
              read_content(import, (ph_bytes){content.data, content.size}, inner.text, wrappers);
    ph_buffer_release(&content);
    return ok;
}

/* By format, and then the largest. */
static ph_archive_entry *choose_by_name(ph_import *import, const ph_archive *zip) {
    ph_archive_entry *best = NULL;
    size_t best_rank = SIZE_MAX, models = 0;
    for (ph_archive_entry *entry = zip->entries; entry < zip->entries + zip->count; entry++) {
        size_t rank = ph_format_rank(entry->path);
        models += rank < PH_RANK_OF_TABLES;
        if (rank < best_rank || (best && rank == best_rank && entry->size > best->size)) {
            best = entry;
            best_rank = rank;
        }
    }
    if (best && models > 1)
        ph_warn(import->builder, "of the %zu models sent together, only %.200s is read", models, best->path);
    return best;
}

static bool choose_by_content(ph_import *import, ph_archive *zip, ph_archive_entry **chosen) {
    enum { MOST_TRIED = 64 };
    for (size_t i = 0; i < PH_MIN(zip->count, MOST_TRIED) && !*chosen; i++) {
        ph_archive_entry *entry = &zip->entries[i];
        if (!ph_archive_read(import, zip, entry))
            return false;
        ph_bytes text = entry->content;
        if (!ph_decode_text(&text, import->arena, import->error))
            return false;
        if (zip->count == 1 || ph_is_archive(text) || ph_is_gzip(text) || ph_format_of(text))
            *chosen = entry;
    }
    if (!zip->count)
        return ph_damaged(import, "the %s is empty", ph_is_zip(zip->bytes) ? "zip" : "archive");
    return *chosen || ph_fail(import->error, PH_UNKNOWN_FORMAT, NULL,
                              "none of the %zu files sent together, such as %.200s, is a model of a known format",
                              zip->count, zip->entries[0].path);
}

static bool read_from_zip(ph_import *import, ph_container *container, int wrappers) {
    if (ph_is_3mf(container)) {
        name_format(import, "3mf", PH_UP_Z);
        return ph_read_3mf(import);
    }
    if (ph_is_usd_package(container)) {
        name_format(import, "usdz", PH_UP_Y);
        return ph_read_usd_package(import);
    }
    ph_archive_entry *entry = choose_by_name(import, container->zip);
    if ((!entry && !choose_by_content(import, container->zip, &entry)) ||
        !ph_archive_read(import, container->zip, entry))
        return false;
    container->model = entry->path;
    return read_content(import, entry->content, entry->path, wrappers) || ph_import_blame(import, entry->path);
}

static bool read_zip(ph_import *import, ph_bytes bytes, int wrappers) {
    ph_archive zip;
    ph_container *around = import->container,
                 container = {.zip = &zip, .model = "", .outer = around && around->zip ? around : NULL};
    import->container = &container;
    bool ok = ph_archive_open(import, bytes, &zip) && read_from_zip(import, &container, wrappers);
    import->container = around;
    ph_archive_close(&zip);
    return ok;
}

static bool read_content(ph_import *import, ph_bytes bytes, const char *name, int wrappers) {
    if (!bytes.size)
        return ph_damaged(import, "the file is empty");
    if (ph_is_archive(bytes) || ph_is_gzip(bytes)) {
        if (wrappers == MOST_WRAPPERS)
            return ph_damaged(import, "it is packed more than %d times over", MOST_WRAPPERS);
        return ph_is_archive(bytes) ? read_zip(import, bytes, wrappers + 1)
                                    : read_gzip(import, bytes, name, wrappers + 1);
    }
    if (!ph_is_exact_stl(bytes) && !ph_decode_text(&bytes, import->arena, import->error))
        return false;
    const ph_model_format *format = ph_format_of(bytes);
    if (!format)
        return ph_refuse_content(bytes, name, import->error);
    name_format(import, format->name, format->up);
    return format->read(import, bytes);
}

static bool build(const ph_source *source, ph_builder *builder, ph_hasher *inputs) {
    ph_arena arena = {0};
    ph_container folder = {.model = source->name ? source->name : ""};
    ph_import import = {.source = source,
                        .builder = builder,
                        .arena = &arena,
                        .error = builder->error,
                        .container = source->folder >= 0 ? &folder : NULL,
                        .inputs = inputs};
    bool ok = read_content(&import, source->bytes, folder.model, 0) && ph_drop_unused_textures(&import);
    ph_arena_release(&arena);
    if (source->has_up)
        builder->raw.up = source->up;
    return ok && ph_build_finish(builder);
}

void ph_source_passed(const ph_source *source, ph_bytes bytes) {
    if (source->is_mapped && (uintptr_t)bytes.data - (uintptr_t)source->bytes.data < source->bytes.size)
        ph_drop_file_pages(bytes);
}

typedef struct {
    const ph_source *source;
    ph_error *error;
    ph_hasher inputs;
    ph_model_hashes hashes;
    ph_model *model;
} loading;

static void make_model(loading *work) {
    ph_builder builder;
    if (ph_build_start(&builder, &work->source->limits, work->error) && build(work->source, &builder, &work->inputs))
        work->model = ph_model_prepare(&builder.raw, work->source->worker, work->error);
    ph_build_release(&builder);
}

static void hash_file(const ph_source *source, uint8_t digest[PH_SHA256_BYTES]) {
    ph_hasher hasher = ph_hasher_start();
    for (size_t at = 0; at < source->bytes.size; at += HASHED_AT_A_TIME) {
        ph_bytes piece = {source->bytes.data + at, PH_MIN(source->bytes.size - at, HASHED_AT_A_TIME)};
        ph_hasher_add(&hasher, piece.data, piece.size);
        if (piece.size == HASHED_AT_A_TIME)
            ph_source_passed(source, piece);
    }
    ph_hasher_finish(&hasher, digest);
}

/* Hashing can't be split, so it goes on beside the rest. */
static void load_or_hash(void *context, size_t index, ph_worker *worker) {
    loading *work = context;
    if (index == 0)
        make_model(work);
    else
        hash_file(work->source, work->hashes.sha256);
    (void)worker;
}

ph_model *ph_load(const ph_source *source, ph_error *error) {
    loading work = {source, error, .inputs = ph_hasher_start()};
    bool hashes_beside = !source->pictures_only && source->bytes.size > HASHED_AT_A_TIME;
    if (hashes_beside)
        ph_parallel_for(source->worker, 2, load_or_hash, &work);
    else
        make_model(&work);
    if (!work.model || source->pictures_only)
        return work.model;
    if (!hashes_beside)
        hash_file(source, work.hashes.sha256);
    ph_hasher_add(&work.inputs, work.hashes.sha256, PH_SHA256_BYTES);
    ph_hasher_add(&work.inputs, &(uint8_t){work.model->up}, 1);
    ph_hasher_finish(&work.inputs, work.hashes.identity);
    ph_model_set_hashes(work.model, &work.hashes);
    return work.model;
}

bool ph_is_model_name(const char *name) {
    return ph_format_rank(name) != SIZE_MAX && strncmp(ph_path_name(name), "._", 2) != 0;
}
