/* An HTTP thread: it reads requests and sends answers with libmicrohttpd, and never renders or waits for a disk. */
#pragma once

#include "server/service.h"

typedef struct ph_loop ph_loop;

/* It accepts connections through a copy of `socket`, which several loops may share. */
ph_loop *ph_loop_start(ph_service *service, int socket, ph_error *error);
/* Once the service is stopping: waits until the requests under way have been answered. */
void ph_loop_finish(ph_loop *loop);
