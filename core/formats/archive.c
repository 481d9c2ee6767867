#include "core/formats/archive.h"

#include "core/formats/path.h"

#include <string.h>

bool ph_is_archive(ph_bytes bytes) {
    return ph_is_zip(bytes) || ph_is_serial_archive(bytes);
}

bool ph_archive_open(ph_import *import, ph_bytes bytes, ph_archive *zip) {
    *zip = (ph_archive){.bytes = bytes};
    return ph_is_zip(bytes) ? ph_zip_open(import, zip) : ph_serial_archive_open(import, zip);
}

bool ph_archive_add(ph_import *import, ph_archive *zip, const char *name, ph_archive_entry entry) {
    ph_path path = {""};
    if (!ph_path_add(&path, name) || !*path.text || !*ph_path_name(name) || strstr(path.text, "__MACOSX/") ||
        strncmp(ph_path_name(path.text), "._", 2) == 0)
        return true;
    if (!(entry.path = ph_arena_text(import->arena, ph_bytes_of(path.text))))
        return ph_fail_memory(import->error);
    ph_archive_entry *kept = &zip->entries[zip->count++];
    *kept = entry;
    ph_path folded = ph_path_fold(path.text);
    return ph_import_remember(import, &zip->by_path, ph_bytes_of(path.text), kept) &&
           ph_import_remember(import, &zip->by_folded_path, ph_bytes_of(folded.text), kept);
}

void ph_archive_close(ph_archive *zip) {
    *zip = (ph_archive){0};
}

ph_archive_entry *ph_archive_find(const ph_archive *zip, const char *path) {
    ph_archive_entry *entry = ph_index_find(&zip->by_path, ph_bytes_of(path));
    if (entry)
        return entry;
    ph_path folded = ph_path_fold(path);
    return ph_index_find(&zip->by_folded_path, ph_bytes_of(folded.text));
}
