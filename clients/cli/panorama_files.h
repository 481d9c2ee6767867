/* The panoramas that a request names by their paths: read before the sandbox closes, and parsed within it. They last as
 * long as the process. */
#pragma once

#include "core/base/buffer.h"
#include "core/request/request.h"

/* Gets their bytes, in the request's order, and loads the libraries that they need. NULL on failure. */
ph_buffer *ph_panoramas_read(const ph_request *request, const ph_limits *limits, ph_error *error);

/* Gives one to the request, and lets go of its bytes. */
const ph_environment *ph_panorama_parse(ph_request *request, size_t index, ph_buffer *file, const ph_limits *limits,
                                        ph_worker *worker, ph_error *error);
