/* What a picture was drawn from, for --update. It is kept in an extended attribute of the picture's file, so it comes
 * and goes with that, and a folder of pictures holds nothing else. */
#pragma once

#include "core/base/buffer.h"
#include "core/request/request.h"

#include <time.h>

typedef struct {
    const ph_request *request;
    const char *model_path;
    ph_buffer names; /* of the files that the model names, from its folder, each ended by a zero byte */
} ph_origin;

/* Marks an open picture, unless one of the files has changed since `started`, by CLOCK_REALTIME. */
void ph_origin_record(const ph_origin *origin, struct timespec started, int picture);

typedef enum {
    PH_PICTURE_STALE,
    PH_PICTURE_CURRENT,
    PH_PICTURE_NEWER, /* than its model, on a file system that can tell no more */
} ph_freshness;

/* Fills in the names that the picture has recorded. */
ph_freshness ph_origin_check(ph_origin *origin, const char *picture_path);
