/* /v1/models and /v1/environments, with or without a NAME. All their work is done on the store's threads. */
#pragma once

typedef struct ph_exchange ph_exchange;

void ph_answer_listing(ph_exchange *exchange);
void ph_answer_get(ph_exchange *exchange);
void ph_answer_put(ph_exchange *exchange);
void ph_answer_delete(ph_exchange *exchange);
