#include "server/store/names.h"

#include "server/store/label.h"

#include <fcntl.h>
#include <stdlib.h>

enum { MOST_DEPTH = 64 };

struct ph_known_upload {
    ph_file_key key;
    char *name;
};

static bool stays_within(const char *root, const char *path) {
    int file = ph_open_within(root, path);
    bool within = file >= 0;
    ph_close(&file);
    return within;
}

static int type_of(DIR *entries, const struct dirent *entry) {
    struct stat facts;
    if (entry->d_type != DT_UNKNOWN || fstatat(dirfd(entries), entry->d_name, &facts, AT_SYMLINK_NOFOLLOW))
        return entry->d_type;
    return IFTODT(facts.st_mode);
}

/* `path` holds the folder's `length` bytes, and is scratch past them. Links to folders aren't followed: they may loop.
 */
static void walk(const ph_name_visitor *visitor, ph_resource_kind kind, const char *root, DIR *entries,
                 char path[PATH_MAX], size_t length, int depth) {
    if (!entries)
        return;
    for (const struct dirent *entry; (entry = readdir(entries));) {
        size_t end = length + strlen(entry->d_name);
        if (entry->d_name[0] == '.' || end + 2 > PATH_MAX)
            continue;
        memcpy(path + length, entry->d_name, end - length + 1);
        int type = type_of(entries, entry);
        if (type == DT_DIR && depth < MOST_DEPTH) {
            path[end] = '/';
            walk(visitor, kind, root, ph_open_entries(dirfd(entries), entry->d_name), path, end + 1, depth + 1);
        } else if (ph_resource_kinds[kind].is_file_name(path) &&
                   (type == DT_REG || (type == DT_LNK && stays_within(root, path)))) {
            visitor->visit(visitor->context, path);
        }
    }
    closedir(entries);
}

static int compare_keys(const void *a, const void *b) {
    return strcmp(((const ph_known_upload *)a)->key.text, ((const ph_known_upload *)b)->key.text);
}

void ph_upload_names_release(ph_upload_names *known) {
    for (size_t i = 0; i < known->count; i++)
        free(known->uploads[i].name);
    free(known->uploads);
}

/* A key is its name's hash, so what is known of one never goes stale. NULL if the file is no upload. */
static char *take_name(ph_upload_names *known, int folder, const ph_known_upload *upload) {
    ph_known_upload *old =
        known->count ? bsearch(upload, known->uploads, known->count, sizeof *old, compare_keys) : NULL;
    if (old) {
        char *name = old->name;
        old->name = NULL;
        return name;
    }
    ph_label label;
    return ph_label_read_at(&label, folder, upload->key.text) ? strdup(label.name) : NULL;
}

static bool visit_uploads(const ph_name_visitor *visitor, int folder, ph_upload_names *known, ph_error *error) {
    DIR *entries = ph_open_entries(folder, ".");
    if (!entries)
        return ph_fail_errno(error, "list the data folder");
    ph_known_upload *uploads = NULL, upload;
    size_t count = 0, capacity = 0;
    bool failed = false;
    pthread_mutex_lock(&known->lock);
    for (const struct dirent *entry; !failed && (entry = readdir(entries));) {
        if (strlen(entry->d_name) != sizeof upload.key.text - 1)
            continue;
        memcpy(upload.key.text, entry->d_name, sizeof upload.key.text);
        failed = !ph_grow(&uploads, &capacity, count + 1, sizeof upload);
        upload.name = failed ? NULL : take_name(known, folder, &upload);
        if (upload.name) {
            uploads[count++] = upload;
            visitor->visit(visitor->context, upload.name);
        }
    }
    if (count)
        qsort(uploads, count, sizeof upload, compare_keys);
    ph_upload_names_release(known);
    known->uploads = uploads;
    known->count = count;
    pthread_mutex_unlock(&known->lock);
    closedir(entries);
    return !failed || ph_fail_memory(error);
}

static void visit_given(const ph_name_visitor *visitor, const ph_catalog *catalog) {
    for (const char *const *name = ph_resource_kinds[catalog->kind].builtin_names; *name; name++)
        visitor->visit(visitor->context, *name);
    for (size_t i = 0; i < catalog->file_count; i++)
        visitor->visit(visitor->context, catalog->files[i].name);
    char path[PATH_MAX];
    for (size_t i = 0; i < catalog->folder_count; i++)
        walk(visitor, catalog->kind, catalog->folders[i], ph_open_entries(AT_FDCWD, catalog->folders[i]), path, 0, 0);
}

bool ph_visit_names(const ph_catalog *catalog, ph_upload_names *known, const ph_name_visitor *visitor,
                    ph_error *error) {
    visit_given(visitor, catalog);
    return catalog->uploads < 0 || visit_uploads(visitor, catalog->uploads, known, error);
}
