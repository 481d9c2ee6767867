/* Takes an exchange through its phases: head, body, work and reply. */
#pragma once

#include "server/http/exchange.h"

/* On the HTTP thread, as libmicrohttpd tells of a request's first line, its progress, and its end. */
void ph_exchange_begin(ph_exchange *exchange, const char *target);
bool ph_exchange_advance(ph_exchange *exchange, const char *method, const char *data, size_t *size);
void ph_exchange_end(ph_exchange *exchange, bool completed);
