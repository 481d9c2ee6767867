#include "clients/load/options.h"

#include <getopt.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { DEFAULT_CONNECTIONS = 8, DEFAULT_SECONDS = 10, DEFAULT_TIMEOUT = 35, MAX_CONNECTIONS = 10000 };
enum { TOKEN = 256, TIMEOUT, SAME_CAMERA, JSON, VERSION };

static const struct option known_options[] = {
    {"connections", required_argument, NULL, 'c'},
    {"seconds", required_argument, NULL, 's'},
    {"requests", required_argument, NULL, 'n'},
    {"rate", required_argument, NULL, 'r'},
    {"token", required_argument, NULL, TOKEN},
    {"timeout", required_argument, NULL, TIMEOUT},
    {"same-camera", no_argument, NULL, SAME_CAMERA},
    {"json", no_argument, NULL, JSON},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, VERSION},
    {0},
};

void load_print_help(void) {
    printf("Usage: pinhole-load URL [OPTIONS] [KEY=VALUE]...\n"
           "Asks a pinhole daemon for pictures, checks each answer, and reports how fast they came.\n"
           "\n"
           "URL is the daemon's address, or a whole /v1/render URL. Each KEY=VALUE joins its query.\n"
           "Every request has its own camera.azimuth, unless the keys fix the camera's direction.\n"
           "\n"
           "  -c, --connections N   kept-alive connections, one request on each at a time (%d)\n"
           "  -s, --seconds S       send for this long (%d)\n"
           "  -n, --requests N      send this many instead\n"
           "  -r, --rate R          send R a second; latency counts from when each was due\n"
           "      --token T         the daemon's token (PINHOLE_TOKEN)\n"
           "      --timeout S       give up on an answer after this long (%d)\n"
           "      --same-camera     send one request over and over\n"
           "      --json            print the report as one JSON object\n"
           "  -h, --help, --version\n"
           "\n"
           "Examples:\n"
           "  pinhole-load localhost:8080 --seconds 5\n"
           "  pinhole-load localhost:8080 --rate 200 --requests 1000 model=cube width=128\n"
           "\n"
           "Exit status: 0 if every answer was a picture, 1 if not, 2 for a wrong call.\n",
           DEFAULT_CONNECTIONS, DEFAULT_SECONDS, DEFAULT_TIMEOUT);
}

static bool read_number(const char *name, double most, double *number, ph_error *error) {
    char *end;
    *number = strtod(optarg, &end);
    if (*end || !(*number >= 0.001 && *number <= most))
        return ph_fail(error, PH_INVALID, NULL, "--%s must be a number from 0.001 to %.0f, but is \"%s\"", name, most,
                       optarg);
    return true;
}

static bool read_count(const char *name, double most, uint64_t *count, ph_error *error) {
    char *end;
    double number = strtod(optarg, &end);
    if (*end || !(number >= 1 && number <= most) || number != floor(number))
        return ph_fail(error, PH_INVALID, NULL, "--%s must be a whole number from 1 to %.0f, but is \"%s\"", name, most,
                       optarg);
    *count = (uint64_t)number;
    return true;
}

static bool read_option(load_options *options, int code, const char *word, ph_error *error) {
    uint64_t connections;
    switch (code) {
    case 'c':
        if (!read_count("connections", MAX_CONNECTIONS, &connections, error))
            return false;
        options->connections = connections;
        return true;
    case 's': return read_number("seconds", 1e6, &options->seconds, error);
    case 'n': return read_count("requests", 1e12, &options->requests, error);
    case 'r': return read_number("rate", 1e7, &options->rate, error);
    case TIMEOUT: return read_number("timeout", 1e6, &options->timeout, error);
    case TOKEN: options->token = optarg; return true;
    case SAME_CAMERA: options->same_camera = true; return true;
    case JSON: options->json = true; return true;
    case VERSION: options->version = true; return true;
    case 'h': options->help = true; return true;
    case ':': return ph_fail(error, PH_INVALID, NULL, "%s needs a value", word);
    default: return ph_fail(error, PH_INVALID, NULL, "there is no option %s", word);
    }
}

static bool read_operands(load_options *options, int count, char **operands, ph_error *error) {
    if (count == 0)
        return ph_fail(error, PH_INVALID, NULL, "give the daemon's URL, such as localhost:8080");
    options->url = operands[0];
    options->keys = operands + 1;
    options->key_count = (size_t)count - 1;
    for (size_t i = 0; i < options->key_count; i++) {
        if (options->keys[i][0] == '=' || !strchr(options->keys[i], '='))
            return ph_fail(error, PH_INVALID, NULL, "\"%s\" is not KEY=VALUE", options->keys[i]);
    }
    return true;
}

bool load_options_parse(load_options *options, int argc, char **argv, ph_error *error) {
    *options = (load_options){
        .connections = DEFAULT_CONNECTIONS, .timeout = DEFAULT_TIMEOUT, .token = getenv("PINHOLE_TOKEN")};
    for (int code; (code = getopt_long(argc, argv, ":c:s:n:r:h", known_options, NULL)) != -1;) {
        if (!read_option(options, code, argv[optind - 1], error))
            return false;
    }
    if (options->help || options->version)
        return true;
    if (options->seconds > 0 && options->requests > 0)
        return ph_fail(error, PH_INVALID, NULL, "give --seconds or --requests, not both");
    if (options->token && strpbrk(options->token, "\r\n"))
        return ph_fail(error, PH_INVALID, NULL, "the token has a line break in it");
    if (options->seconds == 0 && options->requests == 0)
        options->seconds = DEFAULT_SECONDS;
    return read_operands(options, argc - optind, argv + optind, error);
}
