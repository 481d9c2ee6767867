/* The files of a folder that are not drawn. Those that are no model's texture or material are named to the user. */
#pragma once

#include "core/base/common.h"

#include <sys/stat.h>

typedef struct {
    char *path;
    const char *reason; /* NULL once it is accounted for */
    dev_t device;
    ino_t inode;
} ph_other_file;

typedef struct {
    ph_other_file *files;
    size_t count, capacity;
} ph_other_files;

/* `facts` may be NULL. False if memory ran out. */
bool ph_other_files_add(ph_other_files *others, const char *path, const struct stat *facts, const char *reason);
/* After the last is added. */
void ph_other_files_sort(ph_other_files *others);
/* The file at this path, under whatever name it was added, needs no mention. */
void ph_other_files_account_for(ph_other_files *others, const char *path);
/* The last use but for releasing. */
void ph_other_files_name_the_rest(ph_other_files *others);
void ph_other_files_release(ph_other_files *others);
