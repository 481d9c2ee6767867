#include "clients/cli/other_files.h"

#include "clients/cli/command.h"
#include "core/base/buffer.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool ph_other_files_add(ph_other_files *others, const char *path, const struct stat *facts, const char *reason) {
    bool room = ph_grow(&others->files, &others->capacity, others->count + 1, sizeof *others->files);
    char *copy = room ? strdup(path) : NULL;
    if (copy)
        others->files[others->count++] =
            (ph_other_file){copy, reason, facts ? facts->st_dev : 0, facts ? facts->st_ino : 0};
    return copy;
}

static int by_inode(const void *left, const void *right) {
    const ph_other_file *a = left, *b = right;
    return a->device != b->device ? (a->device > b->device) - (a->device < b->device)
                                  : (a->inode > b->inode) - (a->inode < b->inode);
}

static int by_path(const void *left, const void *right) {
    return strcmp(((const ph_other_file *)left)->path, ((const ph_other_file *)right)->path);
}

void ph_other_files_sort(ph_other_files *others) {
    if (others->count)
        qsort(others->files, others->count, sizeof *others->files, by_inode);
}

void ph_other_files_account_for(ph_other_files *others, const char *path) {
    struct stat facts;
    if (!others->count || stat(path, &facts) != 0)
        return;
    ph_other_file wanted = {.device = facts.st_dev, .inode = facts.st_ino};
    ph_other_file *file = bsearch(&wanted, others->files, others->count, sizeof wanted, by_inode);
    if (!file || !file->reason)
        return;
    /* Links give one file several names. */
    while (file > others->files && by_inode(file - 1, &wanted) == 0)
        file--;
    for (; file < others->files + others->count && by_inode(file, &wanted) == 0; file++)
        file->reason = NULL;
}

void ph_other_files_name_the_rest(ph_other_files *others) {
    if (others->count)
        qsort(others->files, others->count, sizeof *others->files, by_path);
    for (size_t i = 0; i < others->count; i++) {
        if (!others->files[i].reason)
            continue;
        char text[128];
        snprintf(text, sizeof text, "passed over: %s", others->files[i].reason);
        ph_say(others->files[i].path, text);
    }
}

void ph_other_files_release(ph_other_files *others) {
    for (size_t i = 0; i < others->count; i++)
        free(others->files[i].path);
    free(others->files);
}
