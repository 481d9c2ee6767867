/* One request for many models. */
#pragma once

#include "clients/cli/call.h"
#include "clients/cli/command.h"

/* Answers it for each FILE, and each model under a folder, into the folder call->output. */
ph_exit ph_render_many(const ph_call *call, const ph_request *request);
