#include "server/options.h"

#include "core/base/machine.h"

#include <ctype.h>
#include <limits.h>
#include <math.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef enum { FLAG, TEXT, LIST, COUNT, SIZE, SECONDS } option_kind;

typedef struct {
    const char *name, *value_name;
    option_kind kind;
    size_t offset;
    const char *help;
    const char *fallback; /* for --help, where the default isn't a constant */
    double least, most;
} option;

#define AT(field) offsetof(ph_options, field)
#define HUGE_SIZE 0x1p50

static const option table[] = {
    {"listen", "HOST:PORT", TEXT, AT(listen), .help = "IPv4 or [IPv6]; port 0 takes a free one"},
    {"workers", "N", COUNT, AT(workers), "rendering threads", "the CPUs allowed", 1, 1024},
    {"data", "FOLDER", TEXT, AT(data), "for uploads and prepared models", .fallback = "$XDG_DATA_HOME/pinhole"},
    {"isa", "NAME", TEXT, AT(isa), .help = "auto, scalar, avx2, avx512 or neon"},
    {"log", "FORM", TEXT, AT(log), .help = "a line for each request: text, json or off"},
    {"token", "TEXT", TEXT, AT(token), .help = "needed, as a bearer token, to send or delete models"},
    {"private", "", FLAG, AT(private), .help = "need the token for reading and rendering too"},
    {"sign-key", "TEXT", LIST, AT(sign_keys), .help = "accept URLs signed with this key; may be repeated"},
    {"allow-origin", "ORIGIN", LIST, AT(origins), .help = "let this site's pages, or * for all, call; may be repeated"},
    {"allow-host", "NAME", LIST, AT(hosts), .help = "answer to this Host on loopback too; may be repeated"},
    {"max-age", "SECONDS", COUNT, AT(max_age), "for which caches may keep a picture", NULL, 0, INT32_MAX},
    {"memory", "SIZE", SIZE, AT(memory), "for resident models", "half of the memory", 0, HUGE_SIZE},
    {"frame-memory", "SIZE", SIZE, AT(frame_memory), "for answers under way", "a quarter of the memory", 1, HUGE_SIZE},
    {"cache", "SIZE", SIZE, AT(cache), "of disk for prepared models", NULL, 0, HUGE_SIZE},
    {"queue", "N", COUNT, AT(queue), "requests that may wait", NULL, 0, 1e6},
    {"timeout", "SECONDS", SECONDS, AT(timeout), "the deadline of each request", NULL, 1e-6, 1e6},
    {"connections", "N", COUNT, AT(connections), "open at once; then the idlest is closed", NULL, 1, 1e6},
    {"idle-timeout", "SECONDS", SECONDS, AT(idle_timeout), "until a silent client is dropped", NULL, 0.01, 1e6},
    {"imports", "N", COUNT, AT(imports), "files parsed at once", "as --workers, from 2 to 4", 1, 256},
    {"import-memory", "SIZE", SIZE, AT(import_memory), "for parsing a file", "half of the memory", 1, HUGE_SIZE},
    {"import-timeout", "SECONDS", SECONDS, AT(import_timeout), "for parsing a file", NULL, 1e-6, 1e6},
    {"max-side", "N", COUNT, AT(limits.picture_side), "pixels along a picture's side", NULL, 1, 16384},
    {"max-body", "SIZE", SIZE, AT(limits.json_bytes), "of a JSON body", NULL, 1, 0x1p30},
    {"max-depth", "N", COUNT, AT(limits.json_depth), "levels of nesting in JSON", NULL, 1, 1000},
    {"max-upload", "SIZE", SIZE, AT(limits.upload_bytes), "of an upload", NULL, 1, HUGE_SIZE},
    {"max-unpacked", "SIZE", SIZE, AT(limits.unpacked_bytes), "of a zip or gzip, unpacked", NULL, 1, HUGE_SIZE},
    {"max-triangles", "N", COUNT, AT(limits.triangles), "in a model, instances expanded", NULL, 1, 1e9},
    {"max-texture", "N", COUNT, AT(limits.texture_side), "pixels along a texture's side", NULL, 1, 32768},
    {"max-objects", "N", COUNT, AT(limits.scene_objects), "in a scene", NULL, 1, 65535},
    {"max-views", "N", COUNT, AT(limits.batch_views), "in a batch", NULL, 1, 65000},
};

static const char SIZE_UNITS[] = "KMGT";

static ph_options defaults(void) {
    uint64_t memory = ph_usable_memory();
    return (ph_options){
        .listen = "127.0.0.1:8080",
        .isa = "auto",
        .log = "text",
        .workers = (uint64_t)ph_usable_cpus(),
        .queue = 256,
        .connections = 1024,
        .memory = memory / 2,
        .frame_memory = memory / 4,
        .import_memory = memory / 2,
        .cache = (uint64_t)10 << 30,
        .timeout = 30,
        .import_timeout = 120,
        .idle_timeout = 30,
        .limits = ph_default_limits(),
    };
}

/* K, KB and KiB all mean 1024. NaN for what is no unit. */
static double unit_bytes(const char *unit) {
    unit += *unit == ' ';
    if (!unit[0] || !strcasecmp(unit, "B"))
        return 1;
    const char *letter = strchr(SIZE_UNITS, toupper((unsigned char)unit[0]));
    bool known =
        letter && (!unit[1] || !strcasecmp(unit + 1, "B") || !strcasecmp(unit + 1, "i") || !strcasecmp(unit + 1, "iB"));
    return known ? pow(1024, (double)(letter - SIZE_UNITS + 1)) : NAN;
}

static bool set_number(void *field, const option *row, const char *source, const char *text, ph_error *error) {
    char *end;
    double number = strtod(text, &end);
    number *= end == text ? NAN : row->kind == SIZE ? unit_bytes(end) : *end ? NAN : 1;
    bool in_range = number >= row->least && number <= row->most;
    if (row->kind == SIZE && !in_range)
        return ph_fail(error, PH_INVALID, NULL, "%s must be a size such as 512M or 2G, up to %.0fG, but is \"%s\"",
                       source, row->most / 0x1p30, text);
    if (!in_range || (row->kind == COUNT && number != floor(number)))
        return ph_fail(error, PH_INVALID, NULL, "%s must be a %s from %.10g to %.10g, but is \"%s\"", source,
                       row->kind == COUNT ? "whole number" : "number of seconds", row->least, row->most, text);
    if (row->kind == SECONDS)
        *(double *)field = number;
    else
        *(uint64_t *)field = (uint64_t)number;
    return true;
}

static bool set_flag(bool *flag, const char *source, const char *text, ph_error *error) {
    static const char *const words[] = {"0", "1", "false", "true", "no", "yes", "off", "on"};
    for (size_t i = 0; i < PH_COUNT(words); i++) {
        if (!strcasecmp(text, words[i])) {
            *flag = i % 2;
            return true;
        }
    }
    return ph_fail(error, PH_INVALID, NULL, "%s must be true or false, but is \"%s\"", source, text);
}

static bool add_word(ph_options *options, ph_words *words, const char *word, ph_error *error) {
    bool full = (words->count & (words->count - 1)) == 0; /* the room is a power of two */
    if (full) {
        const char **items = PH_NEW(&options->arena, const char *, 2 * words->count + 1);
        if (!items)
            return ph_fail_memory(error);
        for (size_t i = 0; i < words->count; i++)
            items[i] = words->items[i];
        words->items = items;
    }
    words->items[words->count++] = word;
    return true;
}

/* `source` is the option or the variable, as the user spelled it. */
static bool set(ph_options *options, const option *row, const char *source, const char *text, ph_error *error) {
    void *field = (char *)options + row->offset;
    if (!text || !text[0])
        return ph_fail(error, PH_INVALID, NULL, "%s needs a value: %s", source, row->value_name);
    switch (row->kind) {
    case FLAG: return set_flag(field, source, text, error);
    case LIST: return add_word(options, field, text, error);
    case TEXT: *(const char **)field = text; return true;
    default: return set_number(field, row, source, text, error);
    }
}

static char *join(ph_options *options, const char *first, const char *second) {
    size_t size = strlen(first) + strlen(second) + 1;
    char *text = PH_NEW(&options->arena, char, size);
    if (text)
        snprintf(text, size, "%s%s", first, second);
    return text;
}

static bool read_variable(ph_options *options, const option *row, ph_error *error) {
    char name[64];
    snprintf(name, sizeof name, "PINHOLE_%s", row->name);
    for (char *at = name; *at; at++)
        *at = *at == '-' ? '_' : (char)toupper(*at);
    const char *text = getenv(name);
    if (!text || !text[0])
        return true;
    if (row->kind != LIST)
        return set(options, row, name, text, error);
    char *rest = join(options, text, "");
    if (!rest)
        return ph_fail_memory(error);
    for (const char *word; (word = strsep(&rest, ", "));)
        if (word[0] && !set(options, row, name, word, error))
            return false;
    return true;
}

/* Reads --NAME, --NAME=VALUE or --NAME VALUE at `*cursor`, and leaves the cursor on its last word. */
static const option *read_option(ph_options *options, char ***cursor, ph_error *error) {
    const char *word = **cursor;
    size_t length = strcspn(word, "=");
    for (const option *row = table; row < table + PH_COUNT(table); row++) {
        char source[64];
        if ((size_t)snprintf(source, sizeof source, "--%s", row->name) != length || strncmp(source, word, length) != 0)
            continue;
        const char *text = word[length] ? word + length + 1 : row->kind == FLAG ? "true" : *++*cursor;
        return set(options, row, source, text, error) ? row : NULL;
    }
    ph_error_set(error, PH_INVALID, NULL, "there is no option %.*s; see pinhole serve --help", (int)length, word);
    return NULL;
}

static bool choose_data_folder(ph_options *options, ph_error *error) {
    const char *base = getenv("XDG_DATA_HOME"), *home = getenv("HOME");
    if (base && base[0] == '/') {
        options->data = join(options, base, "/pinhole");
    } else {
        const struct passwd *user = home && home[0] ? NULL : getpwuid(getuid());
        home = user ? user->pw_dir : home;
        if (!home || !home[0])
            return ph_fail(error, PH_INVALID, NULL, "there is no home folder to keep data in; name one with --data");
        options->data = join(options, home, "/.local/share/pinhole");
    }
    return options->data || ph_fail_memory(error);
}

static bool complete(ph_options *options, ph_error *error) {
    if (!options->imports)
        options->imports = PH_CLAMP(options->workers, 2, 4);
    if (strcmp(options->log, "text") != 0 && strcmp(options->log, "json") != 0 && strcmp(options->log, "off") != 0)
        return ph_fail(error, PH_INVALID, NULL, "--log must be text, json or off, but is \"%s\"", options->log);
    for (size_t i = 0; i < options->origins.count; i++) {
        const char *origin = options->origins.items[i], *host = strstr(origin, "://");
        if (strcmp(origin, "*") != 0 && (!host || strchr(host + 3, '/')))
            return ph_fail(error, PH_INVALID, NULL,
                           "--allow-origin must be * or like https://example.com, with no path, but is \"%s\"", origin);
    }
    return options->data || choose_data_folder(options, error);
}

bool ph_options_read(ph_options *options, int argc, char **argv, ph_error *error) {
    *options = defaults();
    bool given[PH_COUNT(table)] = {0}, only_paths = false;
    for (char **cursor = argv + 1; cursor < argv + argc; cursor++) {
        const char *word = *cursor;
        if (only_paths || word[0] != '-') {
            if (!add_word(options, &options->paths, word, error))
                return false;
            continue;
        }
        options->help = !strcmp(word, "--help") || !strcmp(word, "-h");
        options->version = !strcmp(word, "--version");
        if (options->help || options->version)
            return true;
        only_paths = !strcmp(word, "--");
        if (only_paths)
            continue;
        const option *row = read_option(options, &cursor, error);
        if (!row)
            return false;
        given[row - table] = true;
    }
    for (size_t i = 0; i < PH_COUNT(table); i++)
        if (!given[i] && !read_variable(options, &table[i], error))
            return false;
    return complete(options, error);
}

static void print_size(FILE *out, uint64_t bytes) {
    int unit = -1;
    for (; bytes >= 1024 && bytes % 1024 == 0 && SIZE_UNITS[unit + 1]; unit++)
        bytes /= 1024;
    fprintf(out, " (%llu%.*s)", (unsigned long long)bytes, unit >= 0, SIZE_UNITS + PH_MAX(unit, 0));
}

static void print_default(FILE *out, const option *row, const void *field) {
    if (row->fallback)
        fprintf(out, " (%s)", row->fallback);
    else if (row->kind == TEXT && *(const char *const *)field)
        fprintf(out, " (%s)", *(const char *const *)field);
    else if (row->kind == COUNT)
        fprintf(out, " (%llu)", (unsigned long long)*(const uint64_t *)field);
    else if (row->kind == SECONDS)
        fprintf(out, " (%g)", *(const double *)field);
    else if (row->kind == SIZE)
        print_size(out, *(const uint64_t *)field);
}

void ph_options_print_help(FILE *out) {
    ph_options standard = defaults();
    fputs("Usage: pinhole serve [OPTIONS] [FILE|FOLDER]...\n\n"
          "Renders models over HTTP: the built-in ones, each FILE, all that is under each FOLDER, and uploads.\n\n",
          out);
    for (const option *row = table; row < table + PH_COUNT(table); row++) {
        fprintf(out, "  --%s %-*s %s", row->name, 22 - (int)strlen(row->name), row->value_name, row->help);
        print_default(out, row, (const char *)&standard + row->offset);
        fputc('\n', out);
    }
    fputs("  --help, --version\n\n"
          "Each option is also a variable: --max-side is PINHOLE_MAX_SIDE. The option wins. In a variable, commas\n"
          "separate repeated values.\n\n"
          "Examples:\n"
          "  pinhole serve bunny.obj\n"
          "  curl 'localhost:8080/v1/render?camera.azimuth=45' -o bunny.png\n"
          "  PINHOLE_TOKEN=secret pinhole serve --listen 0.0.0.0:8080 --private /srv/models\n",
          out);
}
