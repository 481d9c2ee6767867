#include "server/store/listing.h"

#include "core/base/json_text.h"
#include "core/formats/load.h"
#include "server/store/label.h"

#include <fcntl.h>
#include <locale.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>
#include <wctype.h>

enum { MOST_DEPTH = 64 };

struct ph_known_upload {
    ph_file_key key;
    char *name;
};

typedef struct {
    const ph_page *page;
    locale_t unicode; /* for letter case; without it, only ASCII's is ignored */
    ph_buffer search, folded;
    ph_arena arena;
    const char **names; /* those that match */
    size_t count, capacity;
    bool failed;
} gathering;

/* Writes the text in lower case, as UTF-32. */
static void fold_case(const gathering *found, const char *text, ph_buffer *out) {
    const uint8_t *at = (const uint8_t *)text, *end = at + strlen(text);
    out->size = 0;
    while (at < end) {
        size_t length = ph_utf8_length(at, (size_t)(end - at));
        wint_t letter = length > 1 ? *at & (0xFFU >> (length + 1)) : *at;
        for (size_t i = 1; i < length; i++)
            letter = letter << 6 | (at[i] & 0x3F);
        letter = found->unicode ? towlower_l(letter, found->unicode) : towlower(letter);
        ph_buffer_append(out, &letter, sizeof letter);
        at += PH_MAX(length, 1);
    }
}

static bool matches(gathering *found, const char *name) {
    if (!found->search.size)
        return true;
    fold_case(found, name, &found->folded);
    for (size_t at = 0; at + found->search.size <= found->folded.size; at += sizeof(wint_t))
        if (!memcmp(found->folded.data + at, found->search.data, found->search.size))
            return true;
    return false;
}

static void offer(gathering *found, const char *name) {
    if (strcmp(name, found->page->after) <= 0 || !matches(found, name))
        return;
    size_t size = strlen(name) + 1;
    char *copy = PH_NEW(&found->arena, char, size);
    if (copy && ph_grow(&found->names, &found->capacity, found->count + 1, sizeof *found->names))
        found->names[found->count++] = memcpy(copy, name, size);
    else
        found->failed = true;
}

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
static void walk(gathering *found, const char *root, DIR *entries, char path[PATH_MAX], size_t length, int depth) {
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
            walk(found, root, ph_open_entries(dirfd(entries), entry->d_name), path, end + 1, depth + 1);
        } else if (ph_is_model_name(path) && (type == DT_REG || (type == DT_LNK && stays_within(root, path)))) {
            offer(found, path);
        }
    }
    closedir(entries);
}

static bool read_label(int folder, const char *key, ph_label *label) {
    int file = openat(folder, key, O_RDONLY | O_CLOEXEC);
    bool ok = file >= 0 && ph_label_read(label, file);
    ph_close(&file);
    return ok;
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
    return read_label(folder, upload->key.text, &label) ? strdup(label.name) : NULL;
}

static bool gather_uploads(gathering *found, int folder, ph_upload_names *known, ph_error *error) {
    DIR *entries = ph_open_entries(folder, ".");
    if (!entries)
        return ph_fail_errno(error, "list the data folder");
    ph_known_upload *uploads = NULL, upload;
    size_t count = 0, capacity = 0;
    pthread_mutex_lock(&known->lock);
    for (const struct dirent *entry; !found->failed && (entry = readdir(entries));) {
        if (strlen(entry->d_name) != sizeof upload.key.text - 1)
            continue;
        memcpy(upload.key.text, entry->d_name, sizeof upload.key.text);
        found->failed = !ph_grow(&uploads, &capacity, count + 1, sizeof upload);
        upload.name = found->failed ? NULL : take_name(known, folder, &upload);
        if (upload.name) {
            uploads[count++] = upload;
            offer(found, upload.name);
        }
    }
    if (count)
        qsort(uploads, count, sizeof upload, compare_keys);
    ph_upload_names_release(known);
    known->uploads = uploads;
    known->count = count;
    pthread_mutex_unlock(&known->lock);
    closedir(entries);
    return true;
}

static void gather_given(gathering *found, const ph_catalog *catalog) {
    for (size_t i = 0; ph_builtin_names[i]; i++)
        offer(found, ph_builtin_names[i]);
    for (size_t i = 0; i < catalog->file_count; i++)
        offer(found, catalog->files[i].name);
    char path[PATH_MAX];
    for (size_t i = 0; i < catalog->folder_count; i++)
        walk(found, catalog->folders[i], ph_open_entries(AT_FDCWD, catalog->folders[i]), path, 0, 0);
}

static void write_entry(const ph_catalog *catalog, const char *name, const ph_location *location, ph_buffer *out) {
    static const char *const origins[] = {[PH_FROM_FILE] = "file",
                                          [PH_FROM_BUILTIN] = "builtin",
                                          [PH_FROM_FOLDER] = "folder",
                                          [PH_FROM_UPLOAD] = "upload"};
    ph_buffer_text(out, "{\"name\":");
    ph_json_string(out, name);
    ph_buffer_printf(out, ",\"source\":\"%s\"", origins[location->origin]);
    struct tm parts;
    if (location->stamp.inode && gmtime_r(&location->stamp.modified.tv_sec, &parts)) {
        uint64_t bytes = location->stamp.size;
        ph_file_key key = ph_file_key_of(name);
        ph_label label;
        if (location->origin == PH_FROM_UPLOAD && read_label(catalog->uploads, key.text, &label))
            bytes -= PH_MIN(label.size, bytes);
        char time[48];
        strftime(time, sizeof time, "%FT%T", &parts);
        ph_buffer_printf(out, ",\"bytes\":%llu,\"modified\":\"%s.%03ldZ\"", (unsigned long long)bytes, time,
                         location->stamp.modified.tv_nsec / 1000000);
    }
    ph_buffer_text(out, "}");
}

static int compare_names(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static void write_page(const ph_catalog *catalog, gathering *found, ph_buffer *out) {
    if (found->count)
        qsort(found->names, found->count, sizeof *found->names, compare_names);
    const char *last = "";
    size_t written = 0, at = 0;
    ph_buffer_text(out, "{\"models\":[");
    for (; at < found->count; at++) {
        ph_location location;
        ph_error gone;
        if (!strcmp(found->names[at], last) || !ph_catalog_locate(catalog, found->names[at], &location, &gone))
            continue;
        if (written == found->page->limit)
            break;
        last = found->names[at];
        ph_buffer_text(out, written++ ? "," : "");
        write_entry(catalog, last, &location, out);
    }
    ph_buffer_text(out, "],\"next\":");
    if (at < found->count)
        ph_json_string(out, last);
    else
        ph_buffer_text(out, "null");
    ph_buffer_text(out, "}\n");
}

bool ph_list_models(const ph_catalog *catalog, ph_upload_names *known, const ph_page *page, ph_buffer *out,
                    ph_error *error) {
    gathering found = {.page = page, .unicode = page->search[0] ? newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL) : NULL};
    fold_case(&found, page->search, &found.search);
    gather_given(&found, catalog);
    bool ok = gather_uploads(&found, catalog->uploads, known, error);
    if (ok && (found.failed || found.search.failed || found.folded.failed))
        ok = ph_fail_memory(error);
    if (ok)
        write_page(catalog, &found, out);
    if (found.unicode)
        freelocale(found.unicode);
    ph_buffer_release(&found.search);
    ph_buffer_release(&found.folded);
    ph_arena_release(&found.arena);
    free(found.names);
    return ok;
}
