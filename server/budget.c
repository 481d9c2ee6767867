#include "server/budget.h"

/* Small claims pass the line and may overdraw by this much, so that thumbnails flow while posters wait. */
static size_t overdraft(const ph_budget *budget) {
    return budget->total / 4;
}

static bool is_small(const ph_budget *budget, const ph_claim *claim) {
    return claim->wanted <= PH_MIN(overdraft(budget) / 2, (size_t)32 << 20);
}

static bool grant(ph_budget *budget, ph_claim *claim, bool first_in_line) {
    size_t used = budget->used - claim->held + claim->wanted;
    if (is_small(budget, claim) ? used > budget->total + overdraft(budget) : !first_in_line || used > budget->total)
        return false;
    budget->used = used;
    claim->held = claim->wanted;
    return true;
}

static void move_line(ph_budget *budget) {
    for (ph_claim **link = &budget->line, *claim; (claim = *link);) {
        if (ph_deadline_passed(claim->deadline) || grant(budget, claim, link == &budget->line)) {
            *link = claim->next;
            claim->wake(claim->context);
        } else {
            link = &claim->next;
        }
    }
}

void ph_budget_init(ph_budget *budget, size_t total) {
    *budget = (ph_budget){.lock = PTHREAD_MUTEX_INITIALIZER, .total = total};
}

bool ph_budget_claim(ph_budget *budget, ph_claim *claim, size_t bytes) {
    if (bytes <= claim->held)
        return true;
    pthread_mutex_lock(&budget->lock);
    claim->wanted = bytes;
    bool granted = grant(budget, claim, !budget->line);
    if (!granted && claim->wake) {
        ph_claim **link = &budget->line;
        while (*link)
            link = &(*link)->next;
        claim->next = NULL;
        *link = claim;
    }
    pthread_mutex_unlock(&budget->lock);
    return granted;
}

size_t ph_budget_stretch(ph_budget *budget, ph_claim *claim, size_t bytes) {
    pthread_mutex_lock(&budget->lock);
    size_t others = budget->used - claim->held;
    if (bytes > claim->held && bytes <= budget->total && others + bytes <= budget->total + overdraft(budget)) {
        budget->used = others + bytes;
        claim->held = bytes;
    }
    size_t held = claim->held;
    pthread_mutex_unlock(&budget->lock);
    return held;
}

void ph_budget_lower(ph_budget *budget, ph_claim *claim, size_t bytes) {
    if (bytes >= claim->held)
        return;
    pthread_mutex_lock(&budget->lock);
    budget->used -= claim->held - bytes;
    claim->held = bytes;
    move_line(budget);
    pthread_mutex_unlock(&budget->lock);
}

bool ph_budget_expire(ph_budget *budget) {
    pthread_mutex_lock(&budget->lock);
    move_line(budget);
    bool any_waits = budget->line;
    pthread_mutex_unlock(&budget->lock);
    return any_waits;
}
