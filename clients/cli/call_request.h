/* From a call's --request, its KEY=VALUE arguments and its output's extension, to a request. */
#pragma once

#include "clients/cli/call.h"

/* A render request with `views` or `turntable` becomes a batch. `extension` is that of the one output file, or "". */
ph_request *ph_call_request(ph_call *call, ph_route route, const char *extension, ph_error *error);

/* The extension that suits a picture or a batch. */
const char *ph_request_extension(const ph_request *request);

/* Whether the answer needs neither a model's hashes nor its vertices' numbers. */
bool ph_needs_pictures_only(const ph_request *request);

bool ph_has_own_points(const ph_request *request);

/* Loads the deferred libraries that may be needed to write the answer. */
bool ph_load_encoders(const ph_request *request, ph_error *error);
