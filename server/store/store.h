/* The models and environments, by name: those in memory, and the ways to bring in the others. */
#pragma once

#include "core/base/pool.h"
#include "server/conditions.h"
#include "server/import/import.h"
#include "server/store/cache.h"
#include "server/store/listing.h"
#include "server/store/resident.h"
#include "server/store/room.h"

typedef struct ph_store {
    const ph_options *options;
    ph_data_folder data;
    ph_catalog catalogs[PH_RESOURCE_KINDS];
    ph_upload_names upload_names[PH_RESOURCE_KINDS];
    ph_cache cache;
    ph_importer importer;
    ph_residents residents;
    ph_model *builtins[8];
    /* Threads that may block. Imports have their own, so that a slow one holds up no brief use of the disk. */
    ph_pool *disk_threads, *import_threads;
    ph_room_watch room;
    ph_deadline closing;
} ph_store;

/* Close it even after a failure. */
bool ph_store_open(ph_store *store, const ph_options *options, ph_log *log, ph_error *error);
void ph_store_close(ph_store *store);

/* Loads every FILE, and blocks until then. */
bool ph_store_load_files(ph_store *store, ph_error *error);

/* True if the waiter was met, or failed, at once. If not, its `wake` will be called. NULL names the default model. */
bool ph_store_find(ph_store *store, ph_resource_kind kind, const char *name, ph_waiter *waiter);

/* For the HTTP threads to call often. It doesn't block. */
void ph_store_tend(ph_store *store);

/* Prepares a resource in `prepared`, a new temporary file. If the disk has no room, it does so in memory, and leaves
 * none.
 */
ph_resource ph_store_import(ph_store *store, const ph_import_source *source, ph_temp_file *prepared,
                            ph_buffer *dependencies, ph_error *error);

/* Of an upload's version, which is the same to every daemon that shares the folder. */
ph_etag ph_upload_etag(const ph_stamp *stamp);

/* Fails with PH_CONFLICT if the name is a built-in one's, a FILE's, or that of a file in a FOLDER, and with
 * PH_UNMET_CONDITION. Its word stands only while the data folder is locked. */
bool ph_store_may_change(const ph_catalog *catalog, const char *name, const ph_conditions *conditions, bool *exists,
                         ph_error *error);
/* Blocks on the disk. */
bool ph_store_delete(ph_store *store, ph_resource_kind kind, const char *name, const ph_conditions *conditions,
                     ph_error *error);
