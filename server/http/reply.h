/* An answer's status, headers and body, handed to libmicrohttpd. */
#pragma once

#include "core/base/buffer.h"

#include <microhttpd.h>

typedef struct ph_exchange ph_exchange;

typedef struct {
    int code;
    const char *content_type;
    ph_buffer body;    /* all of it, or a stream's current piece */
    ph_bytes constant; /* in its place: bytes that outlive the request */
    bool streamed;
    size_t sent_of_piece;
    uint64_t bytes; /* handed on so far */

    char etag[48];
    double depth_scale;
    size_t clipped_depths;
    bool is_client_file;
    enum { PH_COOKIE_KEPT, PH_COOKIE_SET, PH_COOKIE_CLEARED } cookie;
} ph_reply;

/* On the HTTP thread. It sends the exchange's error if there is one. False means that the connection must close. */
bool ph_reply_send(ph_exchange *exchange);
