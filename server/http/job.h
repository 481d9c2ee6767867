/* A request that the core answers, on its way through the workers: parse, find models, claim memory, make pieces. */
#pragma once

#include "core/answer/answer.h"
#include "server/budget.h"
#include "server/metrics.h"
#include "server/store/resident.h"

typedef struct ph_exchange ph_exchange;

/* Zero is a job that never began. */
typedef struct {
    bool begun;
    ph_request *request;
    ph_model **models;
    ph_environment **environments;
    size_t models_found, environments_found;
    ph_model *sent_model; /* from a thumbnail's body */
    ph_waiter waiter;
    ph_answer *answer; /* NULL again once its last piece is made */
    ph_claim memory;
    size_t least_memory; /* what an earlier try showed that it needs, beyond its estimate */
    ph_lane lane;
    double waiting_since;
    double seconds[PH_TIME_COUNT];
} ph_job;

/* All on the HTTP thread. The first two hand the exchange over, unless the queue is full. */
void ph_job_start(ph_exchange *exchange);
void ph_job_continue(ph_exchange *exchange);
void ph_job_end(ph_exchange *exchange);
