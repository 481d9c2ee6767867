/* The models under a call's FILEs and folders, each with a name of its own for its picture. */
#pragma once

#include "clients/cli/call.h"
#include "clients/cli/other_files.h"

typedef struct {
    char *model_path, *output_path;
    size_t name_start; /* where the name within its folder, or a FILE's last part, starts in model_path */
} ph_listed_file;

typedef struct {
    ph_listed_file *files;
    size_t count, capacity;
    ph_other_files others;
    size_t failures; /* folders that could not be read or held no model; each has been reported */
} ph_file_list;

/* The outputs lie in call->output and end in `extension`. Release the list even if this fails. */
bool ph_list_files(const ph_call *call, const char *extension, ph_file_list *list, ph_error *error);
void ph_file_list_release(ph_file_list *list);
