#include "clients/cli/file_list.h"

#include "clients/cli/command.h"
#include "clients/cli/input.h"
#include "core/formats/load.h"

#include <fts.h>
#include <stdio.h>
#include <string.h>

static bool add_file(ph_file_list *list, const char *path, size_t name_start) {
    char *copy = ph_grow(&list->files, &list->capacity, list->count + 1, sizeof *list->files) ? strdup(path) : NULL;
    if (copy)
        list->files[list->count++] = (ph_listed_file){.model_path = copy, .name_start = name_start};
    return copy;
}

static void report_folder(ph_file_list *list, const char *path, const char *reason) {
    ph_say(path, reason);
    list->failures++;
}

static const char *why_passed_over(const FTSENT *entry) {
    switch (entry->fts_info) {
    case FTS_F: return "its name's ending is no model format's, and no model here uses it";
    case FTS_SLNONE: return "it is a link that leads nowhere";
    case FTS_NS: return "it cannot be looked at";
    default: return "it is not a regular file";
    }
}

/* Links are followed, and hidden files and folders left out. */
static bool add_folder(ph_file_list *list, const char *folder) {
    FTS *walk = fts_open((char *[]){(char *)folder, NULL}, FTS_LOGICAL, NULL);
    if (!walk)
        return false;
    size_t count_before = list->count, length = strlen(folder), name_start = length + (folder[length - 1] != '/');
    bool added = true;
    for (FTSENT *entry; added && (entry = fts_read(walk));) {
        if (entry->fts_level > 0 && entry->fts_name[0] == '.')
            fts_set(walk, entry, FTS_SKIP);
        else if (entry->fts_info == FTS_DNR || entry->fts_info == FTS_ERR)
            report_folder(list, entry->fts_path, strerror(entry->fts_errno));
        else if (entry->fts_info == FTS_F && ph_is_model_name(entry->fts_name))
            added = add_file(list, entry->fts_path, name_start);
        else if (entry->fts_info != FTS_D && entry->fts_info != FTS_DP && entry->fts_info != FTS_DC)
            added = ph_other_files_add(&list->others, entry->fts_path,
                                       entry->fts_info == FTS_F ? entry->fts_statp : NULL, why_passed_over(entry));
    }
    fts_close(walk);
    if (added && list->count == count_before)
        report_folder(list, folder, "holds no model files");
    return added;
}

static const char *name_of(const ph_listed_file *file) {
    return file->model_path + file->name_start;
}

/* Without regard to case, as the output may lie on a file system that has none. */
static int compare_outputs(const void *left, const void *right) {
    const ph_listed_file *a = left, *b = right;
    int order = strcasecmp(a->output_path, b->output_path);
    return order ? order : strcmp(a->model_path, b->model_path);
}

/* Each attempt is longer than the last: gear.png, then gear.stl.png, then gear.stl-2.png. */
static bool name_output(ph_listed_file *file, const char *folder, const char *extension, int attempt, size_t rank) {
    const char *name = name_of(file);
    size_t own_extension = strlen(ph_file_extension(name));
    int length = (int)(strlen(name) - (attempt == 0 && own_extension ? own_extension + 1 : 0));
    char *path, number[32] = "";
    if (attempt > 1 && rank > 0)
        snprintf(number, sizeof number, "-%zu", rank + attempt - 1);
    const char *slash = folder[strlen(folder) - 1] == '/' ? "" : "/";
    if (asprintf(&path, "%s%s%.*s%s.%s", folder, slash, length, name, number, extension) < 0)
        return false;
    free(file->output_path);
    file->output_path = path;
    return true;
}

/* Names anew each file whose output is another's too. Returns how many there were, or −1 if memory ran out. */
static long rename_clashes(ph_file_list *list, const char *folder, const char *extension, int attempt) {
    qsort(list->files, list->count, sizeof *list->files, compare_outputs);
    long renamed = 0;
    for (size_t first = 0, end; first < list->count; first = end) {
        end = first + 1;
        while (end < list->count && strcasecmp(list->files[first].output_path, list->files[end].output_path) == 0)
            end++;
        for (size_t i = first; end - first > 1 && i < end; i++, renamed++)
            if (!name_output(&list->files[i], folder, extension, attempt, i - first))
                return -1;
    }
    return renamed;
}

static bool name_outputs(ph_file_list *list, const char *folder, const char *extension) {
    for (size_t i = 0; i < list->count; i++)
        if (!name_output(&list->files[i], folder, extension, 0, 0))
            return false;
    long renamed = list->count > 0;
    for (int attempt = 1; renamed > 0; attempt++)
        renamed = rename_clashes(list, folder, extension, attempt);
    return renamed == 0;
}

bool ph_list_files(const ph_call *call, const char *extension, ph_file_list *list, ph_error *error) {
    *list = (ph_file_list){0};
    for (size_t i = 0; i < call->file_count; i++) {
        const char *path = call->files[i];
        if (!(ph_is_folder(path) ? add_folder(list, path) : add_file(list, path, (size_t)(ph_last_part(path) - path))))
            return ph_fail_memory(error);
    }
    ph_other_files_sort(&list->others);
    return name_outputs(list, call->output, extension) || ph_fail_memory(error);
}

void ph_file_list_release(ph_file_list *list) {
    for (size_t i = 0; i < list->count; i++) {
        free(list->files[i].model_path);
        free(list->files[i].output_path);
    }
    free(list->files);
    ph_other_files_release(&list->others);
}
