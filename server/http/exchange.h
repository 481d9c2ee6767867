/* One request and its answer. It belongs to its HTTP thread, except between a hand-over and the hand-back. */
#pragma once

#include "server/http/job.h"
#include "server/http/listener.h"
#include "server/http/mailbox.h"
#include "server/http/reply.h"
#include "server/http/routes.h"
#include "server/service.h"
#include "server/store/upload.h"

typedef enum {
    PH_PHASE_IDLE, /* between requests */
    PH_PHASE_HEAD,
    PH_PHASE_OPENING, /* an upload's file is being made */
    PH_PHASE_BODY,
    PH_PHASE_WORK,
    PH_PHASE_SENDING,
} ph_phase;

/* A step on a thread of one of the pools. It ends by handing the exchange back, or on to another step. */
typedef void ph_exchange_step(ph_exchange *exchange, ph_worker *worker);

/* The HTTP thread's own view of a connection, which no other thread touches. */
typedef struct {
    int socket;
    char client[INET6_ADDRSTRLEN];
    double expires; /* when its client will have been too slow */
    double credit;  /* the seconds beyond that which it has earned */
    bool away;      /* suspended, while another thread has the exchange */
    double away_since;
    bool dropped;
    bool speaks_http_1_0;
    bool unframed; /* only the end of the connection marks the end of the answer under way */
} ph_peer;

/* While it is, any end of the connection is a reset, even the daemon's death, so that a cut answer never looks whole.
 */
void ph_peer_set_unframed(ph_peer *peer, bool unframed);
/* libmicrohttpd sees the socket end, and closes the connection in its usual way. */
void ph_peer_break(const ph_peer *peer);

struct ph_exchange {
    ph_task task;

    /* These four last as long as the connection. */
    ph_service *service;
    struct MHD_Connection *connection;
    ph_peer *peer;
    ph_mailbox *home;

    ph_phase phase;
    ph_exchange_step *step;
    double started;

    ph_url url;
    ph_method method;
    char method_name[16];
    const ph_endpoint *endpoint;
    const char *name;         /* of the model, in the path */
    unsigned allowed_methods; /* for a 405 or an OPTIONS */
    const char *content_type; /* of the body, or NULL */
    ph_conditions conditions;
    bool personal;  /* it needed the token or the cookie, so no shared cache may keep its answer */
    ph_arena arena; /* for what lasts as long as the request */

    uint64_t declared_bytes, received_bytes;
    ph_buffer body; /* JSON, or the part of an upload that is not on the disk yet */
    ph_claim body_memory;
    ph_upload *upload;
    bool body_unread; /* it was refused while the client may still be sending */

    bool admitted;
    ph_deadline deadline;
    ph_job job;

    ph_error error; /* if its status is set, it is the answer */
    ph_reply reply;
};

/* A request header, or NULL. */
const char *ph_exchange_header(const ph_exchange *exchange, const char *name);

/* All the lines of a header that may have several, as one; or NULL. If memory runs out, it sets the error. */
const char *ph_exchange_joined_header(ph_exchange *exchange, const char *name, char separator);

/* Whether the queue has room behind so many others. If not, it sets the error. */
bool ph_exchange_fits_in_queue(ph_exchange *exchange, uint64_t others);
/* On the HTTP thread: takes a place in the queue, or sets the error. */
bool ph_exchange_admit(ph_exchange *exchange);
/* On the HTTP thread. The caller must not touch the exchange after it. */
void ph_exchange_hand_over(ph_exchange *exchange, ph_pool *pool, ph_lane lane, ph_exchange_step *step);
/* On another thread; likewise. */
void ph_exchange_hand_on(ph_exchange *exchange, ph_pool *pool, ph_lane lane, ph_exchange_step *step);
void ph_exchange_hand_back(ph_exchange *exchange);
/* On the HTTP thread, for each exchange that its mailbox holds. */
void ph_exchange_resume(ph_exchange *exchange);

/* On one of the store's threads: moves what has come of an upload to its file. */
bool ph_exchange_write_body(ph_exchange *exchange);
/* Likewise: writes the rest of the body, and imports it. None, with the error set on failure. */
ph_resource ph_exchange_import_body(ph_exchange *exchange);

/* Gives the client --idle-timeout from now. */
void ph_exchange_restart_clock(ph_exchange *exchange);
/* A client earns time by moving bytes, so that a slow line is served and a trickle is not. */
void ph_exchange_credit(ph_exchange *exchange, size_t bytes);
