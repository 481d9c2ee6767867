/* What is kept of one answer: enough to tell a whole picture, in the same memory whatever its size. */
#pragma once

#include "core/base/common.h"

typedef enum { LOAD_QUEUE, LOAD_RENDER, LOAD_ENCODE, LOAD_STAGE_COUNT } load_stage;

typedef struct {
    uint8_t head[1024]; /* the body's first bytes */
    uint8_t tail[32];   /* its last, at the array's end */
    uint64_t size;
    bool timed[LOAD_STAGE_COUNT];
    double stage_seconds[LOAD_STAGE_COUNT];
} load_reply;

const char *load_stage_name(load_stage stage);

/* libcurl's header and write callbacks; `reply` is a load_reply that began as zero. */
size_t load_reply_take_header(char *line, size_t unit, size_t count, void *reply);
size_t load_reply_take_body(char *bytes, size_t unit, size_t count, void *reply);

/* Whether the body opens and ends as one of the daemon's picture formats does. */
bool load_reply_is_picture(const load_reply *reply);

/* The `detail` of a problem document, made safe for a terminal; else empty. */
void load_reply_detail(const load_reply *reply, char *detail, size_t room);
