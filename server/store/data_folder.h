/* The data folder, which several daemons may share. docs/store.md describes its format. */
#pragma once

#include "server/files.h"
#include "server/import/resource.h"

#include <time.h>

typedef struct {
    int root, cache, temps;
    int uploads[PH_RESOURCE_KINDS]; /* −1 for environments, if an older data folder had no room or right for theirs */
} ph_data_folder;

/* Makes it if need be. Close it even after a failure. */
bool ph_data_folder_open(ph_data_folder *data, const char *path, ph_error *error);
void ph_data_folder_close(ph_data_folder *data);

/* Waits until no other thread or daemon is replacing or deleting an upload. Closing what it gives ends the turn. −1
 * leaves the cause in errno. */
int ph_data_folder_lock(const ph_data_folder *data);

/* In bytes; UINT64_MAX where the file system doesn't say. */
typedef struct {
    uint64_t free, total;
} ph_disk_space;
ph_disk_space ph_disk_space_of(const ph_data_folder *data);

/* A signal to every daemon that shares the folder. It takes no room on the disk. */
void ph_call_for_room(const ph_data_folder *data);
struct timespec ph_last_call_for_room(const ph_data_folder *data);

/* A file that nobody else sees until it is whole. While it is open, a lock keeps other daemons from clearing it away.
 */
typedef struct {
    int file;      /* −1 for none */
    char name[33]; /* in the folder of temporary files; empty while it has none */
} ph_temp_file;

#define PH_NO_TEMP_FILE ((ph_temp_file){.file = -1})

/* These leave the cause in errno. Publishing replaces any file of that name at a stroke, and syncs nothing. */
bool ph_temp_file_open(const ph_data_folder *data, ph_temp_file *temp);
bool ph_temp_file_publish(const ph_data_folder *data, ph_temp_file *temp, int folder, const char *name);
/* One that wasn't published is gone. */
void ph_temp_file_close(const ph_data_folder *data, ph_temp_file *temp);

/* Removes the temporary files of daemons that have died. */
void ph_clear_dead_temp_files(const ph_data_folder *data);
