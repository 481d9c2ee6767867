#include "server/http/mailbox.h"

#include "server/files.h"

#include <sched.h>
#include <sys/eventfd.h>

bool ph_mailbox_open(ph_mailbox *mailbox) {
    *mailbox = (ph_mailbox){.bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)};
    return mailbox->bell >= 0;
}

void ph_mailbox_close(ph_mailbox *mailbox) {
    while (mailbox->posters) /* one whose task has been taken may not have rung yet */
        sched_yield();
    ph_close(&mailbox->bell);
}

void ph_mailbox_post(ph_mailbox *mailbox, ph_task *task) {
    mailbox->posters++;
    ph_task *previous = mailbox->newest;
    do
        task->next = previous;
    while (!atomic_compare_exchange_weak(&mailbox->newest, &previous, task));
    if (!previous)
        eventfd_write(mailbox->bell, 1);
    mailbox->posters--;
}

ph_task *ph_mailbox_take(ph_mailbox *mailbox) {
    return atomic_exchange(&mailbox->newest, NULL);
}
