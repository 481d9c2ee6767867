/* Bytes of memory that requests share, and wait in line for. */
#pragma once

#include "core/base/common.h"
#include "core/base/deadline.h"

#include <pthread.h>

/* One request's share. Zero holds nothing. */
typedef struct ph_claim {
    size_t held, wanted;
    const ph_deadline *deadline;
    void (*wake)(void *context); /* once it holds what it wanted, or its deadline has passed */
    void *context;
    struct ph_claim *next;
} ph_claim;

typedef struct {
    pthread_mutex_t lock;
    size_t total;
    atomic_size_t used;
    ph_claim *line;
} ph_budget;

void ph_budget_init(ph_budget *budget, size_t total);

/* Raises the claim to `bytes` if there is room now. If not, and the claim has a `wake`, it joins the line. */
bool ph_budget_claim(ph_budget *budget, ph_claim *claim, size_t bytes);
/* For work that has begun, and so can't wait: it passes the line and may overdraw, but never holds more than the total.
 * It gives what the claim then holds. Several threads may stretch one claim at once. */
size_t ph_budget_stretch(ph_budget *budget, ph_claim *claim, size_t bytes);
/* Lowers the claim to `bytes`, if it is above. */
void ph_budget_lower(ph_budget *budget, ph_claim *claim, size_t bytes);
/* Wakes the claims whose deadlines have passed, and tells whether any still waits. */
bool ph_budget_expire(ph_budget *budget);
