/* /v1/models and /v1/models/NAME. All their work is done on the store's threads. */
#pragma once

typedef struct ph_exchange ph_exchange;

void ph_answer_list_models(ph_exchange *exchange);
void ph_answer_get_model(ph_exchange *exchange);
void ph_answer_put_model(ph_exchange *exchange);
void ph_answer_delete_model(ph_exchange *exchange);
