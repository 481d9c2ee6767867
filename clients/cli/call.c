#include "clients/cli/call.h"

#include "server/options.h"

#include <ctype.h>
#include <string.h>
#include <unistd.h>

/* Words for the daemon's option parser, which also reads their variables. */
typedef struct {
    char **words;
    int count;
} shared_options;

void ph_call_write_help(ph_buffer *out) {
    ph_buffer_text(out, "  -o, --output OUT     where to write; - is standard output\n"
                        "  -r, --request FILE   a JSON request, which KEY=VALUE overrides; - is standard input\n"
                        "  -u, --update         skip each output whose model, textures and keys are as they were\n"
                        "      --workers N      threads; by default, as many as there are CPUs to use\n"
                        "      --isa NAME       auto, scalar, avx2, avx512 or neon\n"
                        "      --max-side N     and the other limits, as in 'pinhole serve --help'\n"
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
    size_t most_pairs = 2;
    for (int i = 1; i < argc; i++)
        for (const char *at = argv[i]; *at; at++)
            most_pairs += *at == '=';
    call->files = PH_NEW(&call->arena, const char *, argc);
    call->pairs = PH_NEW(&call->arena, ph_pair, most_pairs);
    return call->files && call->pairs;
}

/* Whether the word is -L, -LVALUE, --NAME or --NAME=VALUE. */
static bool is_option(const char *word, char letter, const char *name) {
    size_t length = strcspn(word, "=");
    return word[1] == letter || (length == strlen(name) && strncmp(word, name, length) == 0);
}

static bool take_value(char ***cursor, const char **value, ph_error *error) {
    const char *word = **cursor, *equals = strchr(word, '=');
    const char *attached = word[1] != '-' ? (word[2] ? word + 2 : NULL) : equals ? equals + 1 : NULL;
    *value = attached ? attached : *++*cursor;
    return (*value && **value) || ph_fail(error, PH_INVALID, NULL, "%s needs a value", word);
}

static bool take_flag(const char *word, const char *letter, const char *name, bool *flag) {
    bool given = strcmp(word, letter) == 0 || strcmp(word, name) == 0;
    *flag |= given;
    return given;
}

/* Leaves the cursor on the option's last word. */
static bool read_option(ph_call *call, char ***cursor, shared_options *shared, ph_error *error) {
    char *word = **cursor;
    if (take_flag(word, "-q", "--quiet", &call->quiet) || take_flag(word, "-h", "--help", &call->wants_help) ||
        take_flag(word, "", "--keys", &call->wants_keys) || take_flag(word, "-u", "--update", &call->update))
        return true;
    if (is_option(word, 'o', "--output"))
        return take_value(cursor, &call->output, error);
    if (is_option(word, 'r', "--request"))
        return take_value(cursor, &call->request_path, error);
    if (!is_option(word, 0, "--workers") && !is_option(word, 0, "--isa") && strncmp(word, "--max-", 6) != 0)
        return ph_fail(error, PH_INVALID, NULL, "there is no option %s; see 'pinhole %s --help'", word,
                       shared->words[0]);
    shared->words[shared->count++] = word;
    if (!strchr(word, '=') && (*cursor)[1])
        shared->words[shared->count++] = *++*cursor;
    return true;
}

static bool apply_shared(ph_call *call, const shared_options *shared, ph_error *error) {
    ph_options options;
    if (ph_options_read(&options, shared->count, shared->words, error)) {
        call->workers = (int)options.workers;
        call->limits = options.limits;
        call->isa = ph_isa_choose(options.isa, error);
    }
    ph_arena_release(&options.arena);
    return call->isa;
}

bool ph_call_parse(int argc, char **argv, ph_call *call, ph_error *error) {
    *call = (ph_call){0};
    shared_options shared = {.words = PH_NEW_ZEROED(&call->arena, char *, argc + 2)};
    if (!shared.words || !make_room(argc, argv, call))
        return ph_fail_memory(error);
    shared.words[shared.count++] = argv[0];
    shared.words[shared.count++] = "--data=unused"; /* so that no home folder is needed */
    bool only_files = false;
    for (char **cursor = argv + 1; cursor < argv + argc; cursor++) {
        const char *word = *cursor;
        if (only_files)
            call->files[call->file_count++] = word;
        else if (strcmp(word, "--") == 0)
            only_files = true;
        else if (!(word[0] == '-' && word[1] ? read_option(call, &cursor, &shared, error)
                                             : add_operand(call, word, error)))
            return false;
    }
    return apply_shared(call, &shared, error);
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
