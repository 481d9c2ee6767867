/* The table of keys, told to people and to programs. */
#pragma once

#include "core/base/buffer.h"
#include "core/request/request.h"

/* For --help: the route's keys with their values, defaults and meanings, then the cameras and the projections. */
void ph_write_key_help(ph_route route, ph_buffer *out);

/* For completion: each "KEY=" of the route, and each "KEY=CHOICE", one a line. */
void ph_write_key_words(ph_route route, ph_buffer *out);

/* The OpenAPI 3.1 document of every route. */
void ph_write_openapi(const ph_limits *limits, ph_buffer *out);
