/* Sends the requests, and decides when to stop. */
#pragma once

#include "clients/load/tally.h"
#include "clients/load/target.h"

/* False only if the run could not be made; what goes wrong with a request is in the tally. */
bool load_run(const load_options *options, load_target *target, load_tally *tally, ph_error *error);
