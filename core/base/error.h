/* Failures: a function returns false (or NULL) and describes why in the caller's ph_error. */
#pragma once

#include <stdbool.h>

typedef enum {
    PH_OK,
    PH_INVALID,
    PH_UNAUTHORIZED,
    PH_FORBIDDEN,
    PH_NOT_FOUND,
    PH_WRONG_METHOD,
    PH_CONFLICT,
    PH_UNMET_CONDITION,
    PH_TOO_LARGE,
    PH_UNKNOWN_FORMAT,
    PH_DAMAGED,
    PH_INTERNAL,
    PH_NO_MEMORY,
    PH_BUSY,
    PH_TIMEOUT,
    PH_DISK_FULL,
    PH_STATUS_COUNT
} ph_status;

typedef struct {
    ph_status status;
    char pointer[128]; /* JSON pointer to the value at fault, or empty */
    char detail[512];  /* may quote a user's bytes: escape it wherever it is shown */
} ph_error;

/* With a pointer, the detail opens with it as a query spells it: "/projection/near" gives "projection.near ...". */
void ph_error_set(ph_error *error, ph_status status, const char *pointer, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

/* Macros, so that the compiler and the analyser see that they are false. */
#define ph_fail(...) (ph_error_set(__VA_ARGS__), false)
#define ph_fail_memory(error) ph_fail(error, PH_NO_MEMORY, NULL, "there is not enough memory for this")

int ph_status_http_code(ph_status status);
const char *ph_status_title(ph_status status);
