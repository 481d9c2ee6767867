#include "clients/cli/call.h"

#include "core/base/machine.h"

#include <ctype.h>
#include <getopt.h>
#include <string.h>
#include <unistd.h>

enum { MOST_WORKERS = 1024, OPTION_WORKERS = 256, OPTION_ISA, OPTION_KEYS, OPERAND = 1 };

static const struct option options[] = {
    {"output", required_argument, NULL, 'o'},
    {"request", required_argument, NULL, 'r'},
    {"workers", required_argument, NULL, OPTION_WORKERS},
    {"isa", required_argument, NULL, OPTION_ISA},
    {"quiet", no_argument, NULL, 'q'},
    {"keys", no_argument, NULL, OPTION_KEYS},
    {"help", no_argument, NULL, 'h'},
    {0},
};

void ph_call_write_help(ph_buffer *out) {
    ph_buffer_text(out, "  -o, --output OUT     where to write; - is standard output\n"
                        "  -r, --request FILE   a JSON request, which KEY=VALUE overrides; - is standard input\n"
                        "      --workers N      threads; by default, as many as there are CPUs to use\n"
                        "      --isa NAME       auto, scalar, avx2, avx512 or neon\n"
                        "  -q, --quiet          no warnings and no progress bar\n"
                        "      --keys           list the keys, one a line\n"
                        "  -h, --help           show this\n");
}

/* A '+' stays, as it is likelier to be part of 1e+6 than a space; so does a '%' that opens no escape. */
static void decode_percents(char *text) {
    char *to = text;
    for (const char *at = text; *at; at++) {
        bool escape = at[0] == '%' && isxdigit((unsigned char)at[1]) && isxdigit((unsigned char)at[2]);
        long code = escape ? strtol((const char[]){at[1], at[2], 0}, NULL, 16) : 0;
        *to++ = code ? (char)code : *at;
        at += code ? 2 : 0;
    }
    *to = 0;
}

static bool opens_with_key(const char *text) {
    size_t length = 0;
    while (isalnum((unsigned char)text[length]) || text[length] == '_' || text[length] == '.')
        length++;
    return length > 0 && text[length] == '=';
}

/* One argument may hold a whole query string. An '&' that no key follows is part of a value. */
static bool add_pairs(ph_call *call, const char *argument, ph_error *error) {
    size_t size = strlen(argument) + 1;
    char *key = PH_NEW(&call->arena, char, size);
    if (!key)
        return ph_fail_memory(error);
    memcpy(key, argument, size);
    while (key) {
        char *value = strchr(key, '='), *end = strchr(value, '&');
        while (end && !opens_with_key(end + 1))
            end = strchr(end + 1, '&');
        *value++ = 0;
        if (end)
            *end++ = 0;
        decode_percents(value);
        call->pairs[call->pair_count++] = (ph_pair){key, value};
        key = end;
    }
    return true;
}

static bool add_operand(ph_call *call, const char *argument, ph_error *error) {
    if (opens_with_key(argument) && access(argument, F_OK) != 0)
        return add_pairs(call, argument, error);
    call->files[call->file_count++] = argument;
    return true;
}

static bool make_room(int argc, char **argv, ph_call *call) {
    size_t most_pairs = 1;
    for (int i = 1; i < argc; i++)
        for (const char *at = argv[i]; *at; at++)
            most_pairs += *at == '=';
    call->files = PH_NEW(&call->arena, const char *, argc);
    call->pairs = PH_NEW(&call->arena, ph_pair, most_pairs);
    return call->files && call->pairs;
}

static bool choose_workers(const char *text, ph_call *call, ph_error *error) {
    if (!text || !text[0]) {
        call->workers = ph_usable_cpus();
        return true;
    }
    char *end;
    long count = strtol(text, &end, 10);
    if (*end || count < 1 || count > MOST_WORKERS)
        return ph_fail(error, PH_INVALID, NULL, "--workers must be from 1 to %d, but is '%s'", MOST_WORKERS, text);
    call->workers = (int)count;
    return true;
}

static bool refuse_option(int code, char **argv, ph_error *error) {
    const char *last = argv[optind - 1], letter[] = {'-', (char)optopt, 0};
    if (code == ':')
        return ph_fail(error, PH_INVALID, NULL, "%s needs a value", last);
    return ph_fail(error, PH_INVALID, NULL, "there is no option %s; see 'pinhole %s --help'",
                   optopt && isgraph(optopt & 0xFF) && last[1] != '-' ? letter : last, argv[0]);
}

bool ph_call_parse(int argc, char **argv, ph_call *call, ph_error *error) {
    *call = (ph_call){.limits = ph_default_limits()};
    if (!make_room(argc, argv, call))
        return ph_fail_memory(error);
    const char *workers = getenv("PINHOLE_WORKERS"), *isa = getenv("PINHOLE_ISA");
    for (int code; (code = getopt_long(argc, argv, "-:o:r:qh", options, NULL)) != -1;) {
        switch (code) {
        case 'o': call->output = optarg; break;
        case 'r': call->request_path = optarg; break;
        case 'q': call->quiet = true; break;
        case 'h': call->wants_help = true; break;
        case OPTION_KEYS: call->wants_keys = true; break;
        case OPTION_WORKERS: workers = optarg; break;
        case OPTION_ISA: isa = optarg; break;
        case OPERAND:
            if (!add_operand(call, optarg, error))
                return false;
            break;
        default: return refuse_option(code, argv, error);
        }
    }
    while (optind < argc) /* after "--" */
        call->files[call->file_count++] = argv[optind++];
    call->isa = ph_isa_choose(isa && isa[0] ? isa : "auto", error);
    return call->isa && choose_workers(workers, call, error);
}

void ph_call_release(ph_call *call) {
    ph_arena_release(&call->arena);
}

const char *ph_call_value(const ph_call *call, const char *key) {
    for (size_t i = 0; i < call->pair_count; i++)
        if (strcasecmp(call->pairs[i].key, key) == 0)
            return call->pairs[i].value;
    return NULL;
}
