/* What the subcommands share. Each takes its own name as argv[0] and returns the exit status. */
#pragma once

#include "core/base/error.h"

typedef enum { PH_EXIT_DONE, PH_EXIT_FAILED, PH_EXIT_WRONG_CALL } ph_exit;

/* render, vertices, camera, pick, parts and info */
int ph_offline_main(int argc, char **argv);
int ph_health_main(int argc, char **argv);

/* One line on standard error: "pinhole: SUBJECT: TEXT". The subject may be NULL. Control characters become '?'. */
void ph_say(const char *subject, const char *text);

/* Says what went wrong, and returns the status that it calls for: PH_INVALID is a wrong call. */
ph_exit ph_report(const char *subject, const ph_error *error);
