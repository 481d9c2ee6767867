/* How other threads give work back to an HTTP thread, and wake it. */
#pragma once

#include "core/base/pool.h"

#include <stdatomic.h>

typedef struct {
    _Atomic(ph_task *) newest;
    atomic_int posters;
    size_t awaited; /* tasks that are out; the HTTP thread keeps this count, and no other reads it */
    int bell;       /* an eventfd, for edge-triggered epoll, so that it never needs reading */
} ph_mailbox;

bool ph_mailbox_open(ph_mailbox *mailbox);
void ph_mailbox_close(ph_mailbox *mailbox);

void ph_mailbox_post(ph_mailbox *mailbox, ph_task *task);
/* All that was posted, newest first, linked by `next`. */
ph_task *ph_mailbox_take(ph_mailbox *mailbox);
