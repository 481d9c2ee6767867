#include "tests/fuzz/inputs.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static void visit_file(trial_input input, size_t size, void (*visit)(const trial_input *input)) {
    uint8_t *data = malloc(size);
    int descriptor = open(input.path, O_RDONLY);
    if (!data || descriptor < 0 || read(descriptor, data, size) != (ssize_t)size)
        abort();
    close(descriptor);
    input.bytes = (ph_bytes){data, size};
    visit(&input);
    free(data);
}

size_t each_input(const char *folder, void (*visit)(const trial_input *input)) {
    size_t count = 0;
    DIR *listing = opendir(folder);
    for (const struct dirent *entry; listing && (entry = readdir(listing));) {
        char path[PATH_MAX];
        struct stat about;
        snprintf(path, sizeof path, "%s/%s", folder, entry->d_name);
        if (entry->d_name[0] == '.' || strstr(entry->d_name, ".mtl") || strstr(entry->d_name, ".png") ||
            stat(path, &about) != 0)
            continue;
        if (S_ISREG(about.st_mode))
            visit_file((trial_input){.path = path, .name = entry->d_name, .folder = dirfd(listing)},
                       (size_t)about.st_size, visit);
        count += S_ISDIR(about.st_mode) ? each_input(path, visit) : 1;
    }
    if (listing)
        closedir(listing);
    return count;
}

bool is_request(const trial_input *input) {
    return strstr(input->path, "/request/");
}

size_t each_seed(void (*visit)(const trial_input *input)) {
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%.*sseeds", (int)(program_invocation_short_name - program_invocation_name),
             program_invocation_name);
    return each_input(folder, visit);
}
