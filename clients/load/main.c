/* pinhole-load: asks a daemon for pictures, and reports how fast they came. */
#include <curl/curl.h>
#include <stdio.h>
#include <stdlib.h>

#include "clients/load/report.h"
#include "clients/load/run.h"

enum { EXIT_WRONG_CALL = 2 };

static int complain(const ph_error *error) {
    bool wrong_call = error->status == PH_INVALID;
    fprintf(stderr, "pinhole-load: %s\n%s", error->detail, wrong_call ? "Try pinhole-load --help.\n" : "");
    return wrong_call ? EXIT_WRONG_CALL : EXIT_FAILURE;
}

static bool report(const load_options *options, const load_tally *tally, ph_error *error) {
    if (!options->json)
        load_report_text(options, tally);
    else if (!load_report_json(options, tally))
        return ph_fail_memory(error);
    if (fflush(stdout) != 0)
        return ph_fail(error, PH_INTERNAL, NULL, "cannot write the report");
    if (tally->frames == 0 && tally->fault_count > 0)
        return ph_fail(error, PH_INTERNAL, NULL, "no picture came from %s (%s: %s)", options->url,
                       tally->faults[0].kind, tally->faults[0].detail);
    return true;
}

static int measure(const load_options *options) {
    ph_error error = {0};
    load_target target;
    load_tally tally = {0};
    bool ok = load_target_create(&target, options, &error) && load_run(options, &target, &tally, &error) &&
              report(options, &tally, &error);
    load_target_release(&target);
    if (!ok)
        return complain(&error);
    return tally.errors ? EXIT_FAILURE : EXIT_SUCCESS;
}

int main(int argc, char **argv) {
    ph_error error = {0};
    load_options options;
    if (!load_options_parse(&options, argc, argv, &error))
        return complain(&error);
    if (options.help || options.version) {
        if (options.help)
            load_print_help();
        else
            puts("pinhole-load " PH_VERSION);
        return EXIT_SUCCESS;
    }
    if (curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK) {
        fputs("pinhole-load: libcurl could not start\n", stderr);
        return EXIT_FAILURE;
    }
    int status = measure(&options);
    curl_global_cleanup();
    return status;
}
