/* The load tester's command line. */
#pragma once

#include "core/base/common.h"
#include "core/base/error.h"

typedef struct {
    const char *url, *token;
    char **keys; /* each KEY=VALUE */
    size_t key_count;
    size_t connections;
    double seconds;    /* 0 when `requests` ends the run */
    uint64_t requests; /* 0 when `seconds` does */
    double rate;       /* requests a second; 0 sends each as soon as a connection is free */
    double timeout;
    bool same_camera, json, help, version;
} load_options;

/* The options point into argv. */
bool load_options_parse(load_options *options, int argc, char **argv, ph_error *error);
void load_print_help(void);
