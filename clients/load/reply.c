#include "clients/load/reply.h"

#include <cJSON.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

const char *load_stage_name(load_stage stage) {
    static const char *const names[] = {"queue", "render", "encode"};
    return names[stage];
}

/* One of Server-Timing's metrics, such as " render;dur=0.42", in milliseconds. */
static void read_metric(load_reply *reply, const char *metric) {
    metric += strspn(metric, " \t");
    size_t name_length = strcspn(metric, "; ");
    const char *duration = strstr(metric, "dur=");
    double milliseconds = duration ? strtod(duration + strlen("dur="), NULL) : NAN;
    if (!isfinite(milliseconds) || milliseconds < 0)
        return;
    for (load_stage stage = 0; stage < LOAD_STAGE_COUNT; stage++) {
        const char *name = load_stage_name(stage);
        if (name_length == strlen(name) && strncmp(metric, name, name_length) == 0) {
            reply->timed[stage] = true;
            reply->stage_seconds[stage] = milliseconds / 1000;
        }
    }
}

size_t load_reply_take_header(char *line, size_t unit, size_t count, void *reply) {
    static const char name[] = "server-timing:";
    size_t size = unit * count, name_length = sizeof name - 1;
    if (size > name_length && strncasecmp(line, name, name_length) == 0) {
        char value[256] = {0}, *rest = value;
        memcpy(value, line + name_length, PH_MIN(size - name_length, sizeof value - 1));
        while (rest)
            read_metric(reply, strsep(&rest, ","));
    }
    return size;
}

size_t load_reply_take_body(char *bytes, size_t unit, size_t count, void *context) {
    load_reply *reply = context;
    size_t size = unit * count, fresh = PH_MIN(size, sizeof reply->tail), kept = sizeof reply->tail - fresh;
    if (reply->size < sizeof reply->head)
        memcpy(reply->head + reply->size, bytes, PH_MIN(size, sizeof reply->head - reply->size));
    memmove(reply->tail, reply->tail + fresh, kept);
    memcpy(reply->tail + kept, bytes + size - fresh, fresh);
    reply->size += size;
    return size;
}

static bool head_has(const load_reply *reply, size_t offset, const char *mark) {
    return memcmp(reply->head + offset, mark, strlen(mark)) == 0;
}

static bool tail_has(const load_reply *reply, size_t from_end, const char *mark) {
    return memcmp(reply->tail + sizeof reply->tail - from_end, mark, strlen(mark)) == 0;
}

static uint64_t little_endian(const uint8_t *bytes, size_t count) {
    uint64_t value = 0;
    while (count--)
        value = value << 8 | bytes[count];
    return value;
}

/* The header gives the size of an item and the shape, which together must account for the rest of the file. */
static bool is_whole_npy(const load_reply *reply) {
    enum { PREAMBLE = 10 };
    char header[256] = {0};
    memcpy(header, reply->head + PREAMBLE, sizeof header - 1);
    char *type = strstr(header, "'descr': '"), *cursor = strchr(header, '(');
    if (!type || !cursor || strlen(type) < strlen("'descr': '<f4"))
        return false;
    uint64_t size = strtoull(type + strlen("'descr': '<f"), NULL, 10);
    while ((*cursor == '(' || *cursor == ',') && cursor[1] != ')')
        size *= strtoull(cursor + 1, &cursor, 10);
    return size > 0 && reply->size == PREAMBLE + little_endian(reply->head + 8, 2) + size;
}

bool load_reply_is_picture(const load_reply *reply) {
    if (head_has(reply, 0, "\x89PNG\r\n\x1a\n"))
        return head_has(reply, 12, "IHDR") && tail_has(reply, 8, "IEND\xae\x42\x60\x82");
    if (head_has(reply, 0, "\xff\xd8\xff"))
        return tail_has(reply, 2, "\xff\xd9");
    if (head_has(reply, 0, "RIFF"))
        return head_has(reply, 8, "WEBP") && reply->size == 8 + little_endian(reply->head + 4, 4);
    if (head_has(reply, 0, "\x93NUMPY"))
        return is_whole_npy(reply);
    if (head_has(reply, 0, "PK\3\4")) /* a batch's pictures */
        return tail_has(reply, 22, "PK\5\6");
    return (head_has(reply, 0, "<?xml") || head_has(reply, 0, "<svg")) &&
           memmem(reply->tail, sizeof reply->tail, "</svg>", strlen("</svg>"));
}

void load_reply_detail(const load_reply *reply, char *detail, size_t room) {
    cJSON *problem = cJSON_ParseWithLength((const char *)reply->head, PH_MIN(reply->size, sizeof reply->head));
    const char *text = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(problem, "detail"));
    snprintf(detail, room, "%s", text ? text : "");
    cJSON_Delete(problem);
    for (char *letter = detail; *letter; letter++) {
        if ((uint8_t)*letter < ' ' || *letter == 0x7f)
            *letter = ' ';
    }
}
