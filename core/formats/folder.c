/* Reading under the source's folder. The kernel is never let follow a link: each is read and judged here. */
#include "core/formats/files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_LINKS = 8 };

/* What the keys of container->known open with. */
enum { FILE_KEY = 'f', LISTED_KEY = 'l', SPELLING_KEY = 's' };

typedef struct {
    char text[sizeof(ph_path) + 1];
} key;

static ph_bytes make_key(key *out, char kind, const char *path) {
    snprintf(out->text, sizeof out->text, "%c%s", kind, path);
    return ph_bytes_of(out->text);
}

/* Puts the link's target in place of the part of `path` that ends at `rest`. False if it leads out of the folder. */
static bool follow(int parent, const char *link, ph_path *path, const char *rest) {
    ph_path target, followed = *path;
    ssize_t length = readlinkat(parent, link, target.text, sizeof target.text - 1);
    if (length <= 0 || target.text[0] == '/')
        return false;
    target.text[length] = '\0';
    followed.text[rest - path->text] = '\0';
    if (!ph_path_add(&followed, "..") || !ph_path_add(&followed, target.text) || !ph_path_add(&followed, rest))
        return false;
    *path = followed;
    return true;
}

/* A descriptor, or −1. Without blocking, in case it is a pipe. */
static int open_beneath(int folder, ph_path path) {
    for (int links = 0; links <= MOST_LINKS; links++) {
        int current = openat(folder, ".", O_RDONLY | O_CLOEXEC | (path.text[0] ? O_PATH : 0));
        bool has_followed = false;
        for (const char *rest = path.text; current >= 0 && *rest;) {
            size_t length = strcspn(rest, "/");
            ph_path part = {""};
            memcpy(part.text, rest, length);
            rest += length;
            int next = openat(current, part.text,
                              O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC | (*rest ? O_DIRECTORY : 0));
            has_followed = next < 0 && errno != ENOENT && follow(current, part.text, &path, rest);
            close(current);
            current = next;
            rest += current >= 0 && *rest;
        }
        if (!has_followed)
            return current;
    }
    return -1;
}

static bool read_descriptor(ph_import *import, int descriptor, const char *path, ph_file *file) {
    struct stat about;
    if (fstat(descriptor, &about) != 0 || !S_ISREG(about.st_mode))
        return true;
    if (!ph_import_spend(import, (uint64_t)about.st_size))
        return false;
    size_t size = 0;
    uint8_t *data = PH_NEW(import->arena, uint8_t, (size_t)about.st_size);
    if (!data || !(file->path = ph_arena_text(import->arena, ph_bytes_of(path))))
        return ph_fail_memory(import->error);
    for (ssize_t got; (got = TEMP_FAILURE_RETRY(read(descriptor, data + size, (size_t)about.st_size - size))) > 0;)
        size += (size_t)got;
    file->bytes = (ph_bytes){data, size};
    ph_hasher_add(import->inputs, path, strlen(path) + 1);
    ph_hasher_add(import->inputs, data, size);
    return true;
}

static bool read_exactly(ph_import *import, ph_container *container, const ph_path *path, ph_file *file) {
    key room;
    ph_bytes name = make_key(&room, FILE_KEY, path->text);
    ph_file *known = ph_index_find(&container->known, name);
    if (!known) {
        if (!(known = PH_TAKE(import, ph_file, 1)) || !ph_import_remember(import, &container->known, name, known))
            return false;
        if (import->source->on_dependency)
            import->source->on_dependency(import->source->context, path->text);
        int descriptor = open_beneath(import->source->folder, *path);
        bool ok = descriptor < 0 || read_descriptor(import, descriptor, path->text, known);
        if (descriptor >= 0)
            close(descriptor);
        if (!ok)
            return false;
    }
    *file = *known;
    return true;
}

/* Of names that fold alike, the first in byte order is kept, whatever order the folder lists them in. */
static bool note_spelling(ph_import *import, ph_container *container, ph_path path, const char *name) {
    if (name[0] == '.' || strchr(name, '\\') || !ph_path_add(&path, name))
        return true;
    key room;
    ph_bytes folded = make_key(&room, SPELLING_KEY, ph_path_fold(path.text).text);
    const char *rival = ph_index_find(&container->known, folded);
    if (rival && strcmp(rival, path.text) < 0)
        return true;
    char *spelling = ph_arena_text(import->arena, ph_bytes_of(path.text));
    return spelling ? ph_import_remember(import, &container->known, folded, spelling) : ph_fail_memory(import->error);
}

static bool list_once(ph_import *import, ph_container *container, const ph_path *path) {
    key room;
    ph_bytes name = make_key(&room, LISTED_KEY, path->text);
    if (ph_index_find(&container->known, name))
        return true;
    int descriptor = open_beneath(import->source->folder, *path);
    DIR *listing = descriptor >= 0 ? fdopendir(descriptor) : NULL;
    bool ok = ph_import_remember(import, &container->known, name, container);
    for (const struct dirent *entry; ok && listing && (entry = readdir(listing));)
        ok = note_spelling(import, container, *path, entry->d_name);
    if (listing)
        closedir(listing);
    else if (descriptor >= 0)
        close(descriptor);
    return ok;
}

bool ph_folder_read(ph_import *import, ph_container *container, const char *path, ph_file *file) {
    ph_path wanted, found = {""};
    snprintf(wanted.text, sizeof wanted.text, "%s", path);
    if (!read_exactly(import, container, &wanted, file))
        return false;
    if (file->path)
        return true;
    char *position;
    for (const char *part = strtok_r(wanted.text, "/", &position); part; part = strtok_r(NULL, "/", &position)) {
        if (!list_once(import, container, &found))
            return false;
        if (!ph_path_add(&found, part))
            return true;
        /* The way to the model itself is spelled rightly, even beside a folder of nearly the same name. */
        size_t length = strlen(found.text);
        if (strncmp(container->model, found.text, length) == 0 && container->model[length] == '/')
            continue;
        key room;
        const char *spelling =
            ph_index_find(&container->known, make_key(&room, SPELLING_KEY, ph_path_fold(found.text).text));
        if (!spelling)
            return true;
        snprintf(found.text, sizeof found.text, "%s", spelling);
    }
    return read_exactly(import, container, &found, file);
}
