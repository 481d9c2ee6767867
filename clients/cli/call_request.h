/* From a call's --request, its KEY=VALUE arguments and its output's extension, to a request. */
#pragma once

#include "clients/cli/call.h"

/* A render request with `views` or `turntable` becomes a batch. `extension` is that of the one output file, or "". */
ph_request *ph_call_request(ph_call *call, ph_route route, const char *extension, ph_error *error);

/* The extension that suits a picture or a batch. */
const char *ph_request_extension(const ph_request *request);
