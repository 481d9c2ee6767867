/* Each source has two files. KEY is the prepared model. KEY.from is a seal and then the list of dependencies; the seal
 * is a hash of all that the model was made from, and of the model's identity, so a mismatched pair is just a miss. */
#include "server/store/cache.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

/* Trimming reads the whole folder, so it is done once for each such share of --cache that is saved. */
enum { TRIM_SHARE = 16, SEAL_BYTES = PH_SHA256_BYTES, BLOCK_BYTES = 4096 };

typedef struct {
    char model[65], record[72];
} file_pair;

static file_pair pair_of_key(const char *key) {
    file_pair pair;
    snprintf(pair.model, sizeof pair.model, "%.64s", key);
    snprintf(pair.record, sizeof pair.record, "%.64s.from", key);
    return pair;
}

/* An upload's name has no slash, so it can't be taken for a path. Both start otherwise than an environment's. */
static file_pair pair_of(const char *name, const ph_location *location) {
    char whole[PATH_MAX], marked[PATH_MAX + 16];
    snprintf(marked, sizeof marked, "%s%s", location->kind == PH_RESOURCE_ENVIRONMENT ? "environments/" : "",
             location->folder && ph_join_path(whole, location->folder, location->path) ? whole : name);
    ph_file_key key = ph_file_key_of(marked);
    return pair_of_key(key.text);
}

static void remove_pair(const ph_cache *cache, const file_pair *pair) {
    unlinkat(cache->data->cache, pair->record, 0);
    unlinkat(cache->data->cache, pair->model, 0);
}

static void make_seal(const ph_cache *cache, const ph_location *location, ph_resource resource, ph_bytes dependencies,
                      uint8_t seal[SEAL_BYTES]) {
    const ph_limits *limits = &cache->options->limits;
    const uint64_t settings[] = {limits->unpacked_bytes, limits->triangles, limits->texture_side, cache->program.size,
                                 (uint64_t)cache->program.modified.tv_sec};
    const char *folder = location->folder ? location->folder : "";
    ph_hasher hash = ph_hasher_start();
    ph_hasher_add(&hash, settings, sizeof settings);
    ph_hasher_add(&hash, &location->stamp, sizeof location->stamp);
    ph_hasher_add(&hash, folder, strlen(folder) + 1);
    ph_hasher_add(&hash, ph_resource_identity(resource), PH_SHA256_BYTES);
    ph_hasher_add(&hash, dependencies.data, dependencies.size);
    ph_hasher_finish(&hash, seal);
}

void ph_cache_init(ph_cache *cache, const ph_data_folder *data, const ph_options *options) {
    struct stat facts = {0};
    stat("/proc/self/exe", &facts);
    /* Nothing is known of the folder's weight yet, so the first save trims. */
    *cache = (ph_cache){.data = data, .options = options, .program = ph_stamp_of(&facts), .unweighed = options->cache};
}

static ph_resource open_sealed(ph_cache *cache, const file_pair *pair, const ph_location *location, const uint8_t *seal,
                               ph_bytes dependencies) {
    int file = openat(cache->data->cache, pair->model, O_RDONLY | O_CLOEXEC);
    ph_error ignored;
    ph_resource resource = file < 0 ? (ph_resource){0} : ph_resource_open(location->kind, file, false, &ignored);
    ph_close(&file);
    if (!ph_resource_exists(resource))
        return resource;
    uint8_t expected[SEAL_BYTES];
    make_seal(cache, location, resource, dependencies, expected);
    if (memcmp(seal, expected, SEAL_BYTES) != 0) {
        ph_resource_release(resource);
        return (ph_resource){0};
    }
    utimensat(cache->data->cache, pair->model, NULL, 0); /* trimming goes by this time */
    cache->hits++;
    return resource;
}

ph_resource ph_cache_open(ph_cache *cache, const char *name, const ph_location *location, ph_buffer *dependencies) {
    file_pair pair = pair_of(name, location);
    ph_buffer record = {0};
    ph_resource resource = {0};
    if (ph_read_at_most(cache->data->cache, pair.record, SEAL_BYTES + PH_MOST_DEPENDENCY_BYTES, &record) &&
        record.size >= SEAL_BYTES) {
        ph_bytes list = {record.data + SEAL_BYTES, record.size - SEAL_BYTES};
        if (ph_dependencies_hold(list, location->folder) && ph_buffer_reserve(dependencies, list.size))
            resource = open_sealed(cache, &pair, location, record.data, list);
        if (ph_resource_exists(resource))
            ph_buffer_append(dependencies, list.data, list.size);
    }
    ph_buffer_release(&record);
    return resource;
}

typedef struct {
    file_pair pair;
    double used;
    uint64_t bytes;
} weighed_pair;

static int newest_first(const void *a, const void *b) {
    double first = ((const weighed_pair *)a)->used, second = ((const weighed_pair *)b)->used;
    return (first < second) - (first > second);
}

static uint64_t weight(uint64_t model_bytes) {
    return model_bytes + 2 * BLOCK_BYTES; /* with its record, and what rounding to blocks wastes */
}

/* Newest first, to be freed. Records that have lost their models are removed on the way. */
static weighed_pair *weigh_all(const ph_cache *cache, size_t *total) {
    *total = 0;
    DIR *entries = ph_open_entries(cache->data->cache, ".");
    if (!entries)
        return NULL;
    weighed_pair *pairs = NULL;
    size_t count = 0, capacity = 0;
    for (const struct dirent *entry; (entry = readdir(entries));) {
        struct stat facts;
        file_pair pair = pair_of_key(entry->d_name);
        if (!strcmp(entry->d_name, pair.record) && faccessat(cache->data->cache, pair.model, F_OK, 0))
            remove_pair(cache, &pair);
        if (strcmp(entry->d_name, pair.model) != 0 || fstatat(cache->data->cache, pair.model, &facts, 0) ||
            !S_ISREG(facts.st_mode) || !ph_grow(&pairs, &capacity, count + 1, sizeof *pairs))
            continue;
        double used = (double)facts.st_mtim.tv_sec + (double)facts.st_mtim.tv_nsec * 1e-9;
        pairs[count++] = (weighed_pair){pair, used, weight((uint64_t)facts.st_size)};
    }
    closedir(entries);
    if (count)
        qsort(pairs, count, sizeof *pairs, newest_first);
    *total = count;
    return pairs;
}

/* Removing a file harms no daemon that has it mapped. */
static void trim(const ph_cache *cache) {
    size_t count;
    weighed_pair *pairs = weigh_all(cache, &count);
    uint64_t room = cache->options->cache - cache->options->cache / TRIM_SHARE;
    for (size_t i = 0; i < count; i++) {
        if (pairs[i].bytes <= room)
            room -= pairs[i].bytes;
        else
            remove_pair(cache, &pairs[i].pair);
    }
    free(pairs);
}

void ph_cache_shed(const ph_cache *cache, uint64_t bytes) {
    size_t count;
    weighed_pair *pairs = weigh_all(cache, &count);
    for (uint64_t shed = 0; count && shed < bytes; shed += pairs[count].bytes)
        remove_pair(cache, &pairs[--count].pair);
    free(pairs);
    ph_clear_dead_temp_files(cache->data);
}

bool ph_cache_holds(const ph_cache *cache, const char *name, const ph_location *location) {
    file_pair pair = pair_of(name, location);
    return !faccessat(cache->data->cache, pair.model, F_OK, 0);
}

void ph_cache_save(ph_cache *cache, const char *name, const ph_location *location, ph_resource resource,
                   ph_temp_file *prepared, ph_bytes dependencies) {
    const ph_data_folder *data = cache->data;
    file_pair pair = pair_of(name, location);
    uint8_t seal[SEAL_BYTES];
    make_seal(cache, location, resource, dependencies, seal);
    ph_temp_file record;
    if (ph_temp_file_open(data, &record) && ph_write_all(record.file, seal, sizeof seal) &&
        ph_write_all(record.file, dependencies.data, dependencies.size) &&
        ph_temp_file_publish(data, prepared, data->cache, pair.model))
        (void)ph_temp_file_publish(data, &record, data->cache, pair.record);
    ph_temp_file_close(data, &record);
    cache->unweighed += weight(ph_resource_size(resource));
    if (cache->unweighed >= cache->options->cache / TRIM_SHARE) {
        cache->unweighed = 0;
        trim(cache);
        ph_clear_dead_temp_files(data);
    }
}

void ph_cache_remove(ph_cache *cache, const char *name, const ph_location *location) {
    file_pair pair = pair_of(name, location);
    remove_pair(cache, &pair);
}
