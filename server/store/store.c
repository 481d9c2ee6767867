#include "server/store/store.h"

#include "server/store/label.h"

#include <errno.h>
#include <fcntl.h>
#include <semaphore.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum { DISK_THREADS = 4 };

bool ph_store_open(ph_store *store, const ph_options *options, ph_log *log, ph_error *error) {
    *store = (ph_store){.options = options, .importer = {.options = options, .log = log}};
    ph_residents_init(&store->residents, options->memory);
    ph_cache_init(&store->cache, &store->data, options);
    if (!ph_data_folder_open(&store->data, options->data, error))
        return false;
    for (ph_resource_kind kind = 0; kind < PH_RESOURCE_KINDS; kind++) {
        store->upload_names[kind] = PH_NO_UPLOAD_NAMES;
        if (!ph_catalog_open(&store->catalogs[kind], kind, &options->paths, store->data.uploads[kind], error))
            return false;
    }
    store->room.last_call = ph_last_call_for_room(&store->data);
    for (size_t i = 0; i < PH_COUNT(store->builtins) && ph_builtin_names[i]; i++) {
        store->builtins[i] = ph_model_builtin(ph_builtin_names[i], error);
        if (!store->builtins[i])
            return false;
    }
    store->disk_threads = ph_pool_create(DISK_THREADS, error);
    store->import_threads = store->disk_threads ? ph_pool_create((int)options->imports, error) : NULL;
    return store->import_threads;
}

void ph_store_close(ph_store *store) {
    store->closing.abandoned = true;
    ph_pool_destroy(store->disk_threads);
    ph_pool_destroy(store->import_threads);
    ph_residents_release(&store->residents);
    for (size_t i = 0; i < PH_COUNT(store->builtins); i++)
        ph_model_release(store->builtins[i]);
    for (int kind = 0; kind < PH_RESOURCE_KINDS; kind++) {
        ph_upload_names_release(&store->upload_names[kind]);
        ph_catalog_close(&store->catalogs[kind]);
    }
    ph_data_folder_close(&store->data);
}

/* The file may be newer than the entry's stamp, so `opened` gets the stamp of what is really read. */
static bool open_source(ph_resident *entry, ph_import_source *source, ph_label *label, ph_location *opened) {
    const ph_resource_traits *kind = &ph_resource_kinds[opened->kind];
    bool is_upload = opened->origin == PH_FROM_UPLOAD;
    ph_file_key key = ph_file_key_of(entry->name);
    source->file = is_upload ? openat(entry->store->data.uploads[opened->kind], key.text, O_RDONLY | O_CLOEXEC)
                             : ph_open_within(opened->folder, opened->path);
    struct stat facts;
    if (source->file < 0 && errno == ENOENT) {
        ph_error_no_such(&entry->error, opened->kind, entry->name);
        return false;
    }
    if (source->file < 0 && errno == EACCES)
        return ph_fail(&entry->error, PH_FORBIDDEN, NULL, "the daemon has no permission to read the %s's file",
                       kind->noun);
    if (source->file < 0 || fstat(source->file, &facts))
        return ph_fail_errno(&entry->error, "open the file");
    opened->stamp = is_upload ? ph_upload_stamp(&facts) : ph_stamp_of(&facts);
    if (!is_upload)
        return true;
    if (!ph_label_read(label, source->file))
        return ph_fail(&entry->error, PH_DAMAGED, NULL,
                       "%s/%s in the data folder has a damaged first line; "
                       "upload the %s again",
                       kind->plural, key.text, kind->noun);
    source->offset = label->size;
    source->name = ph_label_hint(label);
    source->has_up = label->has_up;
    source->up = label->up;
    return true;
}

static ph_resource import_into_file(ph_store *store, const ph_import_source *source, ph_temp_file *prepared,
                                    ph_buffer *dependencies, ph_error *error) {
    struct stat facts;
    bool hopeless = !fstat(source->file, &facts) && (uint64_t)facts.st_size > ph_disk_space_of(&store->data).free;
    if (!hopeless && ph_temp_file_open(&store->data, prepared))
        return ph_run_importer(&store->importer, source, prepared->file, dependencies, error);
    error->status = PH_DISK_FULL;
    return (ph_resource){0};
}

static ph_resource import_into_memory(ph_store *store, const ph_import_source *source, ph_buffer *dependencies,
                                      ph_error *error) {
    int file = memfd_create("pinhole-model", MFD_CLOEXEC);
    if (file < 0)
        ph_error_from_errno(error, "make room for the model");
    ph_resource resource =
        file < 0 ? (ph_resource){0} : ph_run_importer(&store->importer, source, file, dependencies, error);
    ph_close(&file);
    return resource;
}

ph_resource ph_store_import(ph_store *store, const ph_import_source *source, ph_temp_file *prepared,
                            ph_buffer *dependencies, ph_error *error) {
    *prepared = PH_NO_TEMP_FILE;
    ph_resource resource = import_into_file(store, source, prepared, dependencies, error);
    if (ph_resource_exists(resource) || error->status != PH_DISK_FULL)
        return resource;
    *error = (ph_error){0};
    ph_temp_file_close(&store->data, prepared);
    ph_buffer_release(dependencies);
    return import_into_memory(store, source, dependencies, error);
}

static void import_and_cache(ph_resident *entry, const ph_import_source *source, const ph_location *opened) {
    ph_store *store = entry->store;
    ph_temp_file prepared;
    entry->resource = ph_store_import(store, source, &prepared, &entry->dependencies, &entry->error);
    entry->off_disk = prepared.file < 0;
    if (ph_resource_exists(entry->resource) && !entry->off_disk)
        ph_cache_save(&store->cache, entry->name, opened, entry->resource, &prepared,
                      (ph_bytes){entry->dependencies.data, entry->dependencies.size});
    ph_temp_file_close(&store->data, &prepared);
}

static void load_by_import(ph_task *task, ph_worker *worker) {
    (void)worker;
    ph_resident *entry = (ph_resident *)task;
    ph_store *store = entry->store;
    if (ph_residents_drop_unwanted(&store->residents, entry))
        return;
    ph_location opened = entry->location;
    ph_import_source source = {opened.kind, .folder = opened.folder, .name = opened.path, .deadline = &store->closing};
    ph_label label;
    if (open_source(entry, &source, &label, &opened))
        import_and_cache(entry, &source, &opened);
    ph_close(&source.file);
    ph_residents_settle(&store->residents, entry);
}

static void load_from_cache(ph_task *task, ph_worker *worker) {
    (void)worker;
    ph_resident *entry = (ph_resident *)task;
    ph_store *store = entry->store;
    entry->resource = ph_cache_open(&store->cache, entry->name, &entry->location, &entry->dependencies);
    if (ph_resource_exists(entry->resource)) {
        ph_residents_settle(&store->residents, entry);
        return;
    }
    ph_buffer_release(&entry->dependencies);
    task->run = load_by_import;
    ph_pool_submit(store->import_threads, task, PH_LANE_QUICK);
}

static ph_resource builtin(const ph_store *store, const ph_location *location) {
    if (location->kind == PH_RESOURCE_MODEL)
        return (ph_resource){.model = store->builtins[location->builtin]};
    return (ph_resource){.environment = ph_environment_builtin(ph_builtin_environment_names[location->builtin])};
}

bool ph_store_find(ph_store *store, ph_resource_kind kind, const char *name, ph_waiter *waiter) {
    name = name ? name : store->catalogs[kind].default_name;
    waiter->found = (ph_resource){0};
    ph_location location;
    if (!ph_catalog_locate(&store->catalogs[kind], name, &location, waiter->error)) {
        ph_residents_forget(&store->residents, kind, name);
        return true;
    }
    waiter->location = location;
    if (location.origin == PH_FROM_BUILTIN) {
        waiter->found = ph_resource_retain(builtin(store, &location));
        return true;
    }
    ph_resident *to_load = NULL;
    bool over = ph_residents_find(&store->residents, name, &location, waiter, &to_load);
    if (to_load) {
        to_load->store = store;
        to_load->task.run = load_from_cache;
        ph_pool_submit(store->disk_threads, &to_load->task, PH_LANE_QUICK);
    }
    return over;
}

typedef struct {
    ph_waiter waiter;
    ph_error error;
    sem_t over;
} file_load;

static void post(void *semaphore) {
    sem_post(semaphore);
}

bool ph_store_load_files(ph_store *store, ph_error *error) {
    enum { AT_ONCE = 16 };
    const ph_catalog *catalog = &store->catalogs[PH_RESOURCE_MODEL];
    file_load loads[AT_ONCE];
    bool ok = true;
    for (size_t begun = 0, ended = 0; ended < begun || (ok && begun < catalog->file_count);) {
        if (ok && begun < catalog->file_count && begun - ended < AT_ONCE) {
            file_load *load = &loads[begun % AT_ONCE];
            sem_init(&load->over, 0, 0);
            load->waiter = (ph_waiter){.error = &load->error, .wake = post, .context = &load->over};
            if (ph_store_find(store, PH_RESOURCE_MODEL, catalog->files[begun++].name, &load->waiter))
                post(&load->over);
            continue;
        }
        file_load *load = &loads[ended % AT_ONCE];
        while (sem_wait(&load->over))
            continue;
        if (ok && !load->waiter.found.model)
            ok = ph_fail(error, load->error.status, NULL, "%s: %s", catalog->files[ended].name, load->error.detail);
        ph_resource_release(load->waiter.found);
        ended++;
    }
    return ok;
}

void ph_store_tend(ph_store *store) {
    ph_residents_expire(&store->residents);
    ph_watch_for_room(store);
}

ph_etag ph_upload_etag(const ph_stamp *stamp) {
    return ph_etag_of(stamp, sizeof *stamp);
}

bool ph_store_may_change(const ph_catalog *catalog, const char *name, const ph_conditions *conditions, bool *exists,
                         ph_error *error) {
    ph_location location;
    ph_error missing;
    *exists = ph_catalog_locate(catalog, name, &location, &missing);
    if (!*exists && missing.status != PH_NOT_FOUND) {
        *error = missing;
        return false;
    }
    if (!*exists)
        return ph_conditions_check(conditions, NULL, error);
    if (location.origin != PH_FROM_UPLOAD)
        return ph_fail(error, PH_CONFLICT, NULL, "\"%.300s\" is %s; only uploads can be replaced or deleted", name,
                       location.origin == PH_FROM_BUILTIN ? "built in" : "a file that the daemon was given to serve");
    ph_etag current = ph_upload_etag(&location.stamp);
    return ph_conditions_check(conditions, current.text, error);
}

/* What isn't there is a 404, whatever the conditions (RFC 9110, section 13.2.1). */
static bool remove_upload(const ph_catalog *catalog, const char *name, const ph_conditions *conditions,
                          ph_error *error) {
    ph_location location;
    bool exists;
    ph_file_key key = ph_file_key_of(name);
    return ph_catalog_locate(catalog, name, &location, error) &&
           ph_store_may_change(catalog, name, conditions, &exists, error) &&
           (!unlinkat(catalog->uploads, key.text, 0) || ph_fail_errno(error, "delete the upload"));
}

bool ph_store_delete(ph_store *store, ph_resource_kind kind, const char *name, const ph_conditions *conditions,
                     ph_error *error) {
    int lock = ph_data_folder_lock(&store->data);
    bool removed = lock >= 0 ? remove_upload(&store->catalogs[kind], name, conditions, error)
                             : ph_fail_errno(error, "lock the data folder");
    ph_close(&lock);
    if (!removed)
        return false;
    ph_cache_remove(&store->cache, name, &(ph_location){kind, .origin = PH_FROM_UPLOAD});
    ph_residents_forget(&store->residents, kind, name);
    return !fsync(store->data.uploads[kind]) || ph_fail_errno(error, "delete the upload");
}
