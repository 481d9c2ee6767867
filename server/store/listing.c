#include "server/store/listing.h"

#include "core/base/json_text.h"
#include "server/store/label.h"
#include "server/store/search.h"

#include <inttypes.h>
#include <stdlib.h>
#include <time.h>

static const char *const sort_names[] = {"name", "modified", "bytes"};

typedef struct {
    int64_t rank; /* what is sorted by: milliseconds or bytes, or 0 for names */
    const char *name;
} entry;

typedef struct {
    entry *items;
    size_t count, capacity;
} entry_list;

typedef struct {
    const ph_catalog *catalog;
    const ph_page *page;
    const char *folder; /* the page's, less any slashes at its ends */
    size_t folder_length;
    ph_search search;
    ph_arena arena;
    entry_list files, folders;
    bool failed;
} gathering;

bool ph_page_set_sort(ph_page *page, const char *text, ph_error *error) {
    page->reversed = text[0] == '-';
    for (size_t i = 0; i < PH_COUNT(sort_names); i++) {
        page->sort = (ph_sort_key)i;
        if (!strcasecmp(text + page->reversed, sort_names[i]))
            return true;
    }
    return ph_fail(error, PH_INVALID, "/sort",
                   "must be name, modified or bytes, after a - to reverse it, but is \"%.40s\"", text);
}

static void add(gathering *found, entry_list *list, const char *name, size_t length) {
    const char *last = list->count ? list->items[list->count - 1].name : "";
    if (!strncmp(last, name, length) && !last[length]) /* a folder comes once for each of its files, in a row */
        return;
    char *copy = PH_NEW_ZEROED(&found->arena, char, length + 1);
    if (copy && ph_grow(&list->items, &list->capacity, list->count + 1, sizeof *list->items))
        list->items[list->count++] = (entry){.name = memcpy(copy, name, length)};
    else
        found->failed = true;
}

static void offer(void *context, const char *name) {
    gathering *found = context;
    size_t length = found->folder_length;
    if ((length && (strncmp(name, found->folder, length) != 0 || name[length] != '/')) ||
        !ph_search_matches(&found->search, name))
        return;
    const char *slash = found->folder ? strchr(name + length + (length > 0), '/') : NULL;
    if (slash)
        add(found, &found->folders, name, (size_t)(slash - name));
    else
        add(found, &found->files, name, strlen(name));
}

static uint64_t bytes_of(const ph_catalog *catalog, const char *name, const ph_location *location) {
    if (location->origin != PH_FROM_UPLOAD)
        return location->stamp.size;
    ph_file_key key = ph_file_key_of(name);
    ph_label label;
    size_t label_size = ph_label_read_at(&label, catalog->uploads, key.text) ? label.size : 0;
    return location->stamp.size - PH_MIN(label_size, location->stamp.size);
}

static int64_t rank_of(const gathering *found, const char *name) {
    ph_location location;
    ph_error gone;
    if (found->page->sort == PH_SORT_NAME || !ph_catalog_locate(found->catalog, name, &location, &gone))
        return 0;
    if (found->page->sort == PH_SORT_BYTES)
        return (int64_t)bytes_of(found->catalog, name, &location);
    const struct timespec *time = &location.stamp.modified;
    return PH_CLAMP(time->tv_sec, INT64_MIN / 2000, INT64_MAX / 2000) * 1000 + time->tv_nsec / 1000000;
}

static int compare_entries(const void *a, const void *b) {
    const entry *first = a, *second = b;
    return first->rank != second->rank ? (first->rank > second->rank ? 1 : -1) : strcmp(first->name, second->name);
}

static void sort_without_repeats(entry_list *list) {
    if (!list->count)
        return;
    qsort(list->items, list->count, sizeof *list->items, compare_entries);
    size_t kept = 1;
    for (size_t i = 1; i < list->count; i++)
        if (compare_entries(&list->items[i], &list->items[kept - 1]))
            list->items[kept++] = list->items[i];
    list->count = kept;
}

/* A page ends at a place in the order, RANK:NAME or just NAME, which stays good when that model goes. */
static bool read_cursor(const ph_page *page, entry *cursor, ph_error *error) {
    *cursor = (entry){.name = page->after};
    if (page->sort == PH_SORT_NAME || !page->after[0])
        return true;
    char *end;
    cursor->rank = strtoll(page->after, &end, 10);
    cursor->name = end + 1;
    return (end > page->after && *end == ':') ||
           ph_fail(error, PH_INVALID, "/after", "must be the next of a page that was sorted by %s, but is \"%.200s\"",
                   sort_names[page->sort], page->after);
}

static void write_cursor(const ph_page *page, const entry *cursor, ph_buffer *out) {
    char text[24 + PATH_MAX];
    snprintf(text, sizeof text, "%" PRId64 ":%s", cursor->rank, cursor->name);
    ph_json_string(out, page->sort == PH_SORT_NAME ? cursor->name : text);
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
        char time[48];
        strftime(time, sizeof time, "%FT%T", &parts);
        ph_buffer_printf(out, ",\"bytes\":%" PRIu64 ",\"modified\":\"%s.%03ldZ\"", bytes_of(catalog, name, location),
                         time, location->stamp.modified.tv_nsec / 1000000);
    }
    ph_buffer_text(out, "}");
}

static void write_page(const gathering *found, const entry *cursor, ph_buffer *out) {
    const ph_page *page = found->page;
    const entry *last = NULL;
    size_t count = found->files.count, written = 0, at = 0;
    ph_buffer_printf(out, "\"%s\":[", ph_resource_kinds[found->catalog->kind].plural);
    for (; at < count; at++) {
        const entry *file = &found->files.items[page->reversed ? count - 1 - at : at];
        bool past_cursor =
            !page->after[0] || (page->reversed ? compare_entries(cursor, file) : compare_entries(file, cursor)) > 0;
        ph_location location;
        ph_error gone;
        if (!past_cursor || !ph_catalog_locate(found->catalog, file->name, &location, &gone))
            continue;
        if (written == page->limit)
            break;
        last = file;
        ph_buffer_text(out, written++ ? "," : "");
        write_entry(found->catalog, file->name, &location, out);
    }
    ph_buffer_text(out, "],\"next\":");
    if (at < count && last)
        write_cursor(page, last, out);
    else
        ph_buffer_text(out, "null");
}

static void write_listing(gathering *found, const entry *cursor, ph_buffer *out) {
    for (size_t i = 0; i < found->files.count; i++)
        found->files.items[i].rank = rank_of(found, found->files.items[i].name);
    sort_without_repeats(&found->files);
    sort_without_repeats(&found->folders);
    ph_buffer_text(out, "{");
    write_page(found, cursor, out);
    ph_buffer_printf(out, ",\"total\":%zu", found->files.count);
    if (found->folder) {
        ph_buffer_text(out, ",\"folders\":[");
        for (size_t i = 0; i < found->folders.count; i++) {
            ph_buffer_text(out, i ? "," : "");
            ph_json_string(out, found->folders.items[i].name);
        }
        ph_buffer_text(out, "]");
    }
    ph_buffer_text(out, "}\n");
}

bool ph_write_listing(const ph_catalog *catalog, ph_upload_names *known, const ph_page *page, ph_buffer *out,
                      ph_error *error) {
    entry cursor;
    if (!read_cursor(page, &cursor, error))
        return false;
    gathering found = {.catalog = catalog, .page = page, .search = ph_search_start(page->search)};
    if (page->folder) {
        found.folder = page->folder + strspn(page->folder, "/");
        for (found.folder_length = strlen(found.folder);
             found.folder_length && found.folder[found.folder_length - 1] == '/';)
            found.folder_length--;
    }
    bool ok = ph_visit_names(catalog, known, &(ph_name_visitor){offer, &found}, error);
    if (!ph_search_finish(&found.search) || found.failed)
        ok = ph_fail_memory(error);
    if (ok)
        write_listing(&found, &cursor, out);
    ph_arena_release(&found.arena);
    free(found.files.items);
    free(found.folders.items);
    return ok;
}
