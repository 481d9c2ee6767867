#include "core/formats/files.h"

#include <stdio.h>
#include <string.h>

static const char *const usual_folders[] = {"textures", "../textures", "texture", "tex", "images", "maps", "materials"};

/* Authors convert a texture and leave the model naming the old one. */
static const char *const picture_endings[] = {"png", "jpg", "jpeg", "webp"};
#define CONVERTED_ENDINGS "png jpg jpeg tga bmp tif tiff dds psd"

static bool take_entry(ph_import *import, ph_archive *zip, ph_archive_entry *entry, ph_file *file) {
    if (!entry)
        return true;
    if (!ph_archive_read(import, zip, entry))
        return false;
    *file = (ph_file){entry->path, entry->content};
    return true;
}

/* Does nothing once the file is found. */
static bool try_path(ph_import *import, ph_container *container, ph_path path, const char *relative, ph_file *file) {
    if (file->path || !ph_path_add(&path, relative) || !path.text[0])
        return true;
    return container->zip ? take_entry(import, container->zip, ph_archive_find(container->zip, path.text), file)
                          : ph_folder_read(import, container, path.text, file);
}

/* The whole path, and then ever shorter tails of it: C:\me\maps\a.png may be maps/a.png here, or a.png. */
static bool try_tails(ph_import *import, ph_container *container, const ph_path *folder, const char *name,
                      ph_file *file) {
    enum { LONGEST_TAIL = 4 };
    size_t parts = 1;
    for (const char *at = name; *at; at++)
        parts += *at == '/' || *at == '\\';
    for (const char *tail = name; parts; parts--) {
        if ((tail == name || parts <= LONGEST_TAIL) && !try_path(import, container, *folder, tail, file))
            return false;
        tail += strcspn(tail, "/\\") + (parts > 1);
    }
    return true;
}

static bool try_usual_folders(ph_import *import, ph_container *container, const ph_path *folder, const char *name,
                              ph_file *file) {
    for (size_t i = 0; i < PH_COUNT(usual_folders); i++) {
        ph_path usual = *folder;
        if (ph_path_add(&usual, usual_folders[i]) && !try_path(import, container, usual, name, file))
            return false;
    }
    return true;
}

/* All that a zip holds belongs to its model, which can't be said of a folder. */
static bool try_anywhere(ph_import *import, ph_container *container, const char *name, ph_file *file) {
    if (file->path || !container->zip)
        return true;
    for (size_t i = container->known.count ? 0 : container->zip->count; i-- > 0;) {
        ph_archive_entry *entry = &container->zip->entries[i];
        ph_path folded = ph_path_fold(ph_path_name(entry->path));
        if (!ph_import_remember(import, &container->known, ph_bytes_of(folded.text), entry))
            return false;
    }
    ph_path folded = ph_path_fold(name);
    return take_entry(import, container->zip, ph_index_find(&container->known, ph_bytes_of(folded.text)), file);
}

static bool try_name(ph_import *import, const char *from, const char *name, ph_file *file) {
    for (ph_container *container = import->container; container && !file->path; container = container->outer) {
        ph_path home = ph_path_parent(container->model), beside = from ? ph_path_parent(from) : home;
        if (!try_tails(import, container, &beside, name, file) || !try_tails(import, container, &home, name, file) ||
            !try_usual_folders(import, container, &home, ph_path_name(name), file) ||
            !try_anywhere(import, container, ph_path_name(name), file))
            return false;
    }
    return true;
}

bool ph_find_file(ph_import *import, const char *from, const char *name, ph_file *file) {
    *file = (ph_file){0};
    ph_path other = ph_path_unescape(name);
    if (!try_name(import, from, name, file) || !try_name(import, from, other.text, file))
        return false;
    const char *ending = ph_path_ending(name);
    if (!ph_word_among(ph_bytes_of(ending), CONVERTED_ENDINGS))
        return true;
    for (size_t i = 0; i < PH_COUNT(picture_endings) && !file->path; i++) {
        snprintf(other.text, sizeof other.text, "%.*s%s", (int)(ending - name), name, picture_endings[i]);
        if (!try_name(import, from, other.text, file))
            return false;
    }
    return true;
}

const char *ph_missing_advice(const ph_import *import) {
    return !import->container       ? "is missing; send it with the model, in a zip or a form"
           : import->container->zip ? "is not among the files sent"
                                    : "is not in the model's folder";
}
