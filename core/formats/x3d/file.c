/* The model's file, and those that it names for Inline and for prototypes. */
#include "core/formats/files.h"
#include "core/formats/x3d/node.h"

#include <stdio.h>

bool ph_x3d_read_file(ph_x3d_scene *scene, const char *path, ph_bytes bytes, ph_x3d_file **file) {
    if (!(*file = PH_TAKE(scene->import, ph_x3d_file, 1)))
        return false;
    **file = (ph_x3d_file){.scene = scene, .path = path, .radians = 1};
    ph_text text = ph_text_open(bytes);
    bool is_markup = ph_text_skip_space(&text) && *text.at == '<';
    return ((*file)->root = ph_x3d_new_node(*file, ph_bytes_of("Group"))) &&
           (is_markup ? ph_x3d_parse_markup(*file, bytes) : ph_x3d_parse_classic(*file, bytes));
}

static bool unpack(ph_import *import, ph_bytes *bytes) {
    if (!ph_is_gzip(*bytes))
        return true;
    ph_buffer content = {0};
    bool ok =
        ph_gunzip(import, *bytes, &content) &&
        ph_import_copy_text(import, content.size ? (ph_bytes){content.data, content.size} : ph_bytes_of(""), bytes);
    ph_buffer_release(&content);
    return ok;
}

/* Each is read once. One that is damaged is kept with no root. */
static bool read_named_file(ph_x3d_scene *scene, ph_file found, ph_x3d_file **file) {
    ph_import *import = scene->import;
    if ((*file = ph_index_find(&scene->files, ph_bytes_of(found.path))))
        return true;
    if (!unpack(import, &found.bytes) || !ph_decode_text(&found.bytes, import->arena, import->error) ||
        !ph_x3d_read_file(scene, found.path, found.bytes, file)) {
        if (!ph_import_forgive(import, found.path) || !(*file = PH_TAKE(import, ph_x3d_file, 1)))
            return false;
    }
    return ph_import_remember(import, &scene->files, ph_bytes_of(found.path), *file);
}

ph_x3d_file *ph_x3d_follow_url(const ph_x3d_node *node, const char **fragment) {
    ph_x3d_scene *scene = node->file->scene;
    const ph_x3d_field *urls = ph_x3d_field_of(node, "url");
    for (size_t i = 0; urls && i < urls->string_count && !scene->has_failed; i++) {
        const char *url = urls->strings[i], *mark = strchrnul(url, '#');
        ph_path name;
        snprintf(name.text, sizeof name.text, "%.*s", (int)PH_MIN((size_t)(mark - url), sizeof name.text), url);
        *fragment = mark + (*mark == '#');
        ph_file found;
        ph_x3d_file *file = NULL;
        scene->has_failed = !ph_find_file(scene->import, node->file->path, name.text, &found) ||
                            (found.path && !read_named_file(scene, found, &file));
        if (!scene->has_failed && file)
            return file->root ? file : NULL;
    }
    if (urls && urls->string_count && ph_x3d_is(node, "inline"))
        ph_warn(scene->import->builder, "the Inline %.200s %s", urls->strings[0], ph_missing_advice(scene->import));
    return NULL;
}
