/* Which of an archive's layers is the root: a USDZ's first, or else the outermost. */
#include "core/formats/files.h"
#include "core/formats/reader.h"

#include <stdio.h>

static bool is_layer(const ph_archive_entry *entry) {
    return ph_word_among(ph_bytes_of(ph_path_ending(entry->path)), "usd usda usdc");
}

static bool is_usdz(const ph_archive *zip) {
    const ph_archive_entry *first = zip->entries;
    return zip->count && is_layer(first) && first->size == first->packed_size && !strchr(first->path, '/');
}

/* By its folders, and then by its length: chair.usd refers to chair_payload.usd. */
static size_t remoteness(const char *path) {
    size_t sum = 0;
    for (; *path; path++)
        sum += *path == '/' ? sizeof(ph_path) : 1;
    return sum;
}

static ph_archive_entry *root_of(const ph_archive *zip) {
    if (is_usdz(zip))
        return zip->entries;
    ph_archive_entry *root = NULL;
    for (size_t i = 0; i < zip->count; i++) {
        ph_archive_entry *entry = &zip->entries[i];
        if (!is_layer(entry) && ph_is_model_name(entry->path))
            return NULL;
        if (is_layer(entry) && (!root || remoteness(entry->path) < remoteness(root->path)))
            root = entry;
    }
    return root;
}

bool ph_is_usd_package(const ph_container *container) {
    return root_of(container->zip);
}

bool ph_read_usd_package(ph_import *import) {
    ph_archive *zip = import->container->zip;
    ph_archive_entry *root = root_of(zip);
    ph_raw_model *raw = &import->builder->raw;
    import->container->model = root->path;
    if (!ph_archive_read(import, zip, root))
        return false;
    if (!is_usdz(zip))
        snprintf(raw->format, sizeof raw->format, "%s",
                 ph_bytes_open_with(root->content, "PXR-USDC") ? "usdc" : "usda");
    if (!ph_read_usd(import, root->content))
        return ph_import_blame(import, root->path);
    for (size_t i = 0; !is_usdz(zip) && i < zip->count; i++)
        if (is_layer(&zip->entries[i]) && !zip->entries[i].content.data)
            ph_warn(import->builder, "%.150s is left out, as %.150s does not use it", zip->entries[i].path, root->path);
    return true;
}
