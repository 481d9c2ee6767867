#include "clients/cli/command.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

void ph_say(const char *subject, const char *text) {
    char line[PATH_MAX + sizeof(ph_error)];
    snprintf(line, sizeof line, "pinhole: %s%s%s", subject ? subject : "", subject ? ": " : "", text);
    for (char *at = line; *at; at++)
        if ((unsigned char)*at < ' ' || *at == 0x7F)
            *at = '?';
    /* On a terminal, a progress bar may be in the way. */
    fprintf(stderr, "%s%s\n", isatty(STDERR_FILENO) ? "\r\x1b[K" : "", line);
}

ph_exit ph_report(const char *subject, const ph_error *error) {
    ph_say(subject, error->detail);
    return error->status == PH_INVALID ? PH_EXIT_WRONG_CALL : PH_EXIT_FAILED;
}
