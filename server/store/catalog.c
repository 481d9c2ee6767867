#include "server/store/catalog.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>

static int compare_files(const void *a, const void *b) {
    return strcmp(((const ph_given_file *)a)->name, ((const ph_given_file *)b)->name);
}

static bool add_path(ph_catalog *catalog, const char *path, ph_error *error) {
    struct stat facts;
    if (stat(path, &facts))
        return ph_fail(error, PH_NOT_FOUND, NULL, "cannot open %s: %s", path, strerror(errno));
    if (!S_ISDIR(facts.st_mode) && !S_ISREG(facts.st_mode))
        return ph_fail(error, PH_NOT_FOUND, NULL, "%s is neither a regular file nor a folder", path);
    if (S_ISREG(facts.st_mode) && catalog->kind != PH_RESOURCE_MODEL)
        return true;
    char *real = realpath(path, NULL);
    if (!real)
        return ph_fail(error, PH_NOT_FOUND, NULL, "cannot open %s: %s", path, strerror(errno));
    if (S_ISDIR(facts.st_mode)) {
        catalog->folders[catalog->folder_count++] = real;
        return true;
    }
    const char *name = basename(path), *last = basename(real);
    size_t folder_length = PH_MAX((size_t)(last - real) - 1, 1);
    char *both;
    int length = asprintf(&both, "%.*s%c%s", (int)folder_length, real, '\0', last);
    free(real);
    if (length < 0)
        return ph_fail_memory(error);
    if (!catalog->file_count)
        catalog->default_name = name;
    catalog->files[catalog->file_count++] = (ph_given_file){name, both, both + folder_length + 1};
    return true;
}

bool ph_catalog_open(ph_catalog *catalog, ph_resource_kind kind, const ph_words *paths, int uploads, ph_error *error) {
    *catalog = (ph_catalog){.kind = kind,
                            .files = calloc(paths->count + 1, sizeof *catalog->files),
                            .folders = calloc(paths->count + 1, sizeof *catalog->folders),
                            .default_name = "teapot",
                            .uploads = uploads};
    if (!catalog->files || !catalog->folders)
        return ph_fail_memory(error);
    for (size_t i = 0; i < paths->count; i++)
        if (!add_path(catalog, paths->items[i], error))
            return false;
    qsort(catalog->files, catalog->file_count, sizeof *catalog->files, compare_files);
    for (size_t i = 1; i < catalog->file_count; i++) {
        const ph_given_file *a = &catalog->files[i - 1], *b = a + 1;
        if (!compare_files(a, b) && (strcmp(a->folder, b->folder) != 0 || strcmp(a->path, b->path) != 0))
            return ph_fail(error, PH_CONFLICT, NULL,
                           "two FILEs are named %s; rename one, or serve a FOLDER that "
                           "holds both",
                           a->name);
    }
    return true;
}

void ph_catalog_close(ph_catalog *catalog) {
    for (size_t i = 0; i < catalog->file_count; i++)
        free(catalog->files[i].folder);
    for (size_t i = 0; i < catalog->folder_count; i++)
        free(catalog->folders[i]);
    free(catalog->files);
    free(catalog->folders);
}

static bool stamp_place(ph_location *location) {
    char whole[PATH_MAX];
    struct stat facts;
    if (!ph_join_path(whole, location->folder, location->path) || stat(whole, &facts) || !S_ISREG(facts.st_mode))
        return false;
    location->stamp = ph_stamp_of(&facts);
    return true;
}

/* No part may be empty or open with a dot, which rules out hidden files, ".." and absolute paths. */
static bool may_be_in_folder(const char *name) {
    return name[0] != '.' && name[0] != '/' && !strstr(name, "/.") && !strstr(name, "//");
}

ph_stamp ph_upload_stamp(const struct stat *facts) {
    ph_stamp stamp = ph_stamp_of(facts);
    stamp.changed = (struct timespec){0};
    return stamp;
}

void ph_error_no_such(ph_error *error, ph_resource_kind kind, const char *name) {
    ph_error_set(error, PH_NOT_FOUND, NULL, "there is no %s named \"%.300s\"; GET /v1/%s lists them",
                 ph_resource_kinds[kind].noun, name, ph_resource_kinds[kind].plural);
}

bool ph_catalog_locate(const ph_catalog *catalog, const char *name, ph_location *location, ph_error *error) {
    const ph_given_file *file =
        bsearch(&(ph_given_file){.name = name}, catalog->files, catalog->file_count, sizeof *file, compare_files);
    if (file) {
        *location = (ph_location){catalog->kind, .origin = PH_FROM_FILE, .folder = file->folder, .path = file->path};
        (void)stamp_place(location);
        return true;
    }
    const char *const *builtin_names = ph_resource_kinds[catalog->kind].builtin_names;
    for (size_t i = 0; builtin_names[i]; i++) {
        *location = (ph_location){catalog->kind, .origin = PH_FROM_BUILTIN, .builtin = i};
        if (!strcmp(name, builtin_names[i]))
            return true;
    }
    for (size_t i = 0; i < catalog->folder_count && may_be_in_folder(name); i++) {
        *location = (ph_location){catalog->kind, .origin = PH_FROM_FOLDER, .folder = catalog->folders[i], .path = name};
        if (stamp_place(location))
            return true;
    }
    struct stat facts;
    ph_file_key key = ph_file_key_of(name);
    if (!fstatat(catalog->uploads, key.text, &facts, 0)) {
        *location = (ph_location){catalog->kind, .origin = PH_FROM_UPLOAD, .stamp = ph_upload_stamp(&facts)};
        return true;
    }
    if (errno != ENOENT && catalog->uploads >= 0)
        return ph_fail_errno(error, "look in the data folder");
    ph_error_no_such(error, catalog->kind, name);
    return false;
}
