#include "core/request/json.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* cJSON gives up on a longer number, or on nesting 1000 deep. */
enum { LONGEST_NUMBER = 63, DEEPEST = 500, LEAST_BYTES_A_VALUE = 16, LEAST_VALUE_LIMIT = 4096 };

typedef struct {
    const uint8_t *at, *end;
    const char *fault; /* what was expected */
    uint64_t depth_left, values_left;
    bool too_deep, too_many;
    bool wants_points;
    ph_bytes points;
    size_t point_count;
} scanner;

static bool fault(scanner *scan, const char *expected) {
    scan->fault = expected;
    return false;
}

static int peek(const scanner *scan) {
    return scan->at < scan->end ? *scan->at : -1;
}

static bool take(scanner *scan, int character) {
    if (peek(scan) != character)
        return false;
    scan->at++;
    return true;
}

static bool take_text(scanner *scan, const char *text) {
    size_t length = strlen(text);
    if ((size_t)(scan->end - scan->at) < length || memcmp(scan->at, text, length) != 0)
        return false;
    scan->at += length;
    return true;
}

static void skip_space(scanner *scan) {
    while (peek(scan) == ' ' || peek(scan) == '\n' || peek(scan) == '\r' || peek(scan) == '\t')
        scan->at++;
}

static bool take_digits(scanner *scan) {
    const uint8_t *start = scan->at;
    while (peek(scan) >= '0' && peek(scan) <= '9')
        scan->at++;
    return scan->at > start || fault(scan, "a digit");
}

static bool scan_number(scanner *scan) {
    const uint8_t *start = scan->at;
    take(scan, '-');
    if ((!take(scan, '0') && !take_digits(scan)) || (take(scan, '.') && !take_digits(scan)))
        return false;
    if (take(scan, 'e') || take(scan, 'E')) {
        if (!take(scan, '+'))
            take(scan, '-');
        if (!take_digits(scan))
            return false;
    }
    return scan->at - start <= LONGEST_NUMBER || fault(scan, "a number of at most 63 characters");
}

/* The four digits after \u, or 0. */
static unsigned take_code(scanner *scan) {
    unsigned code = 0;
    for (int i = 0; i < 4; i++, scan->at++) {
        int digit = peek(scan);
        if (digit < 0 || !isxdigit(digit))
            return 0;
        code = code * 16 + (unsigned)(digit <= '9' ? digit - '0' : (digit | 32) - 'a' + 10);
    }
    return code;
}

static bool scan_escape(scanner *scan) {
    if (!take(scan, 'u'))
        return (peek(scan) > 0 && strchr("\"\\/bfnrt", peek(scan)) && take(scan, peek(scan))) ||
               fault(scan, "one of \" \\ / b f n r t u after a backslash");
    unsigned code = take_code(scan);
    if (code >> 10 == 0xD800 >> 10)
        return (take_text(scan, "\\u") && take_code(scan) >> 10 == 0xDC00 >> 10) ||
               fault(scan, "the second half of a surrogate pair");
    return (code && code >> 10 != 0xDC00 >> 10) || fault(scan, "the code of a character other than \\u0000");
}

static bool scan_string(scanner *scan) {
    if (!take(scan, '"'))
        return fault(scan, "a key in double quotes");
    while (!take(scan, '"')) {
        if (peek(scan) < ' ')
            return fault(scan, "the end of the string");
        if (*scan->at++ == '\\' && !scan_escape(scan))
            return false;
    }
    return true;
}

static bool scan_value(scanner *scan);

/* Counts the items. Those of a list that is set aside are never all in memory, so each has the whole allowance. */
static bool scan_list(scanner *scan, bool set_aside, size_t *count) {
    uint64_t allowance = scan->values_left;
    skip_space(scan);
    if (take(scan, ']'))
        return true;
    do {
        if (!scan_value(scan))
            return false;
        ++*count;
        if (set_aside)
            scan->values_left = allowance;
    } while (take(scan, ','));
    return take(scan, ']') || fault(scan, "a comma or ]");
}

static bool opens_list_of_lists(scanner ahead) {
    if (!take(&ahead, '['))
        return false;
    skip_space(&ahead);
    return peek(&ahead) == '[';
}

static bool scan_points(scanner *scan) {
    const uint8_t *start = scan->at++;
    scan->depth_left--;
    if (!scan_list(scan, true, &scan->point_count))
        return false;
    scan->depth_left++;
    scan->points = (ph_bytes){start, (size_t)(scan->at - start)};
    skip_space(scan);
    return true;
}

static bool scan_object(scanner *scan, bool wants_points) {
    skip_space(scan);
    if (take(scan, '}'))
        return true;
    do {
        skip_space(scan);
        const char *key = (const char *)scan->at;
        if (!scan_string(scan))
            return false;
        bool is_points = wants_points && !scan->points.data && scan->depth_left && !strncasecmp(key, "\"points\"", 8);
        skip_space(scan);
        if (!take(scan, ':'))
            return fault(scan, "a colon");
        skip_space(scan);
        if (!(is_points && opens_list_of_lists(*scan) ? scan_points(scan) : scan_value(scan)))
            return false;
    } while (take(scan, ','));
    return take(scan, '}') || fault(scan, "a comma or }");
}

/* With the space on both sides of it. */
static bool scan_value(scanner *scan) {
    bool wants_points = scan->wants_points, sound = false;
    scan->wants_points = false;
    scan->too_many = !scan->values_left--;
    skip_space(scan);
    int first = peek(scan);
    scan->too_deep = (first == '[' || first == '{') && !scan->depth_left;
    if (scan->too_many || scan->too_deep)
        return false;
    if (first == '[' || first == '{') {
        size_t count = 0;
        scan->at++;
        scan->depth_left--;
        sound = first == '[' ? scan_list(scan, false, &count) : scan_object(scan, wants_points);
        scan->depth_left++;
    } else if (first == '"') {
        sound = scan_string(scan);
    } else if (first == '-' || (first >= '0' && first <= '9')) {
        sound = scan_number(scan);
    } else {
        sound = take_text(scan, "true") || take_text(scan, "false") || take_text(scan, "null") ||
                fault(scan, "a value (a finite number, text in double quotes, a list or an object)");
    }
    if (sound)
        skip_space(scan);
    return sound;
}

static cJSON *parse_without(ph_bytes text, ph_bytes hole) {
    if (!hole.data)
        return cJSON_ParseWithLength((const char *)text.data, text.size);
    size_t before = (size_t)(hole.data - text.data), after = text.size - before - hole.size;
    char *rest = malloc(before + 1 + after);
    if (!rest)
        return NULL;
    memcpy(rest, text.data, before);
    rest[before] = '0';
    memcpy(rest + before + 1, hole.data + hole.size, after);
    cJSON *tree = cJSON_ParseWithLength(rest, before + 1 + after);
    free(rest);
    return tree;
}

static scanner start_of(ph_bytes text) {
    scanner scan = {.at = text.data, .end = text.data + text.size};
    take_text(&scan, "\xEF\xBB\xBF");
    skip_space(&scan);
    return scan;
}

bool ph_json_is_blank(ph_bytes text) {
    return !text.size || start_of(text).at == text.data + text.size;
}

cJSON *ph_json_parse(ph_bytes text, const ph_limits *limits, const char *pointer, ph_json_list *points,
                     ph_error *error) {
    const char *subject = pointer ? "" : "the body ";
    unsigned long long deepest = PH_MIN(limits->json_depth, DEEPEST);
    unsigned long long most = PH_MAX(limits->json_bytes / LEAST_BYTES_A_VALUE, LEAST_VALUE_LIMIT);
    scanner scan = start_of(text);
    ph_bytes value = {scan.at, (size_t)(scan.end - scan.at)};
    scan.depth_left = deepest;
    scan.values_left = most;
    scan.wants_points = points != NULL;
    if (!scan_value(&scan) || (scan.at < scan.end && !fault(&scan, "nothing more"))) {
        if (scan.too_deep)
            ph_error_set(error, PH_TOO_LARGE, pointer, "%sis nested more than %llu deep (--max-depth)", subject,
                         deepest);
        else if (scan.too_many)
            ph_error_set(error, PH_TOO_LARGE, pointer,
                         "%shas more than %llu values, one for each %d bytes of --max-body", subject, most,
                         LEAST_BYTES_A_VALUE);
        else
            ph_error_set(error, PH_INVALID, pointer, "%sis not valid JSON: %s was expected at byte %zu", subject,
                         scan.fault, (size_t)(scan.at - text.data));
        return NULL;
    }
    if (points && scan.points.data)
        *points = (ph_json_list){{scan.points.data + 1, scan.points.size - 1}, scan.point_count};
    cJSON *tree = parse_without(value, scan.points);
    if (!tree)
        (void)ph_fail_memory(error);
    return tree;
}

cJSON *ph_json_list_next(ph_json_list *list) {
    const char *end = NULL;
    cJSON *item = cJSON_ParseWithLengthOpts((const char *)list->rest.data, list->rest.size, &end, false);
    if (!item)
        return NULL;
    scanner scan = {.at = (const uint8_t *)end, .end = list->rest.data + list->rest.size};
    skip_space(&scan);
    take(&scan, ',');
    list->rest = (ph_bytes){scan.at, (size_t)(scan.end - scan.at)};
    return item;
}
