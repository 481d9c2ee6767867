/* Prepared models and environments on disk. Any of them may be lost or damaged at the cost of one import, so nothing
 * here is synced. */
#pragma once

#include "server/store/catalog.h"
#include "server/store/data_folder.h"

#include <stdatomic.h>

typedef struct {
    const ph_data_folder *data;
    const ph_options *options;
    ph_stamp program;               /* another build may read the same file differently */
    atomic_uint_fast64_t unweighed; /* bytes saved since the folder was last trimmed */
    atomic_uint_fast64_t hits;
} ph_cache;

void ph_cache_init(ph_cache *cache, const ph_data_folder *data, const ph_options *options);

/* None unless it was prepared from just the files that are there now. */
ph_resource ph_cache_open(ph_cache *cache, const char *name, const ph_location *location, ph_buffer *dependencies);
/* `prepared` holds the resource's bytes. */
void ph_cache_save(ph_cache *cache, const char *name, const ph_location *location, ph_resource resource,
                   ph_temp_file *prepared, ph_bytes dependencies);
void ph_cache_remove(ph_cache *cache, const char *name, const ph_location *location);

/* Removes about so many bytes of the models that were loaded longest ago. */
void ph_cache_shed(const ph_cache *cache, uint64_t bytes);
/* Whether it has a prepared model of that source, of whatever version. */
bool ph_cache_holds(const ph_cache *cache, const char *name, const ph_location *location);
