/* From what an exchange has received to the core's request. */
#pragma once

#include "server/http/exchange.h"

/* Of the body and the query; or, beside a model, of the query and a form's fields. NULL with the error set. */
ph_request *ph_exchange_parse(ph_exchange *exchange);

/* Whether the body is declared to be a multipart form. */
bool ph_exchange_has_form(const ph_exchange *exchange);

#define PH_FORM_ADVICE "POST a model file to /v1/thumbnail, or PUT it to /v1/models/NAME"
