#include "server/http/store_routes.h"

#include "server/http/exchange.h"

#include <stdlib.h>

enum { DEFAULT_PAGE = 100, LARGEST_PAGE = 10000 };

static bool read_page(const ph_url *url, ph_page *page, ph_error *error) {
    static const char *const keys[] = {"limit", "after", "search", "folder", "sort", NULL};
    const char *values[PH_COUNT(keys)];
    if (!ph_url_read_keys(url, keys, values, error))
        return false;
    *page = (ph_page){.after = values[1] ? values[1] : "",
                      .search = values[2] ? values[2] : "",
                      .folder = values[3],
                      .limit = DEFAULT_PAGE};
    if (values[4] && !ph_page_set_sort(page, values[4], error))
        return false;
    if (!values[0])
        return true;
    char *end;
    long long limit = strtoll(values[0], &end, 10);
    page->limit = (size_t)PH_MIN(limit, LARGEST_PAGE);
    return (limit >= 1 && !*end) ||
           ph_fail(error, PH_INVALID, "/limit", "must be a whole number above 0, but is \"%.40s\"", values[0]);
}

static bool takes_no_keys(ph_exchange *exchange) {
    static const char *const keys[] = {NULL};
    const char *values[1];
    return ph_url_read_keys(&exchange->url, keys, values, &exchange->error);
}

static void list_page(ph_exchange *exchange, ph_worker *worker) {
    (void)worker;
    ph_store *store = &exchange->service->store;
    ph_resource_kind kind = exchange->endpoint->kind;
    ph_page page;
    if (ph_deadline_check(&exchange->deadline, &exchange->error) && read_page(&exchange->url, &page, &exchange->error))
        (void)ph_write_listing(&store->catalogs[kind], &store->upload_names[kind], &page, &exchange->reply.body,
                               &exchange->error);
    ph_exchange_hand_back(exchange);
}

static void set_etag(ph_reply *reply, ph_etag etag) {
    memcpy(reply->etag, etag.text, sizeof etag.text);
}

static void check_conditions(ph_exchange *exchange) {
    ph_reply *reply = &exchange->reply;
    ph_conditions must_match = {.if_match = exchange->conditions.if_match};
    if (ph_conditions_check(&must_match, reply->etag, &exchange->error) &&
        ph_etag_matches(exchange->conditions.if_none_match, reply->etag))
        reply->code = MHD_HTTP_NOT_MODIFIED;
}

static void describe_found(void *context) {
    ph_exchange *exchange = context;
    const ph_waiter *waiter = &exchange->job.waiter;
    ph_buffer *body = &exchange->reply.body;
    if (ph_resource_exists(waiter->found)) {
        ph_resource_describe(waiter->found, exchange->name, body);
        set_etag(&exchange->reply, waiter->location.origin == PH_FROM_UPLOAD ? ph_upload_etag(&waiter->location.stamp)
                                                                             : ph_etag_of(body->data, body->size));
        check_conditions(exchange);
    }
    ph_resource_release(waiter->found);
    ph_exchange_hand_back(exchange);
}

static void find_named(ph_exchange *exchange, ph_worker *worker) {
    (void)worker;
    ph_waiter *waiter = &exchange->job.waiter;
    *waiter = (ph_waiter){
        .error = &exchange->error, .deadline = &exchange->deadline, .wake = describe_found, .context = exchange};
    if (ph_store_find(&exchange->service->store, exchange->endpoint->kind, exchange->name, waiter))
        describe_found(exchange);
}

static void keep_upload(ph_exchange *exchange, ph_worker *worker) {
    (void)worker;
    ph_resource kept = ph_exchange_import_body(exchange);
    if (ph_resource_exists(kept)) {
        ph_resource_describe(kept, exchange->name, &exchange->reply.body);
        set_etag(&exchange->reply, exchange->upload->etag);
        exchange->reply.code = exchange->upload->replaced ? MHD_HTTP_OK : MHD_HTTP_CREATED;
    }
    ph_resource_release(kept);
    ph_exchange_hand_back(exchange);
}

static void delete_upload(ph_exchange *exchange, ph_worker *worker) {
    (void)worker;
    if (ph_store_delete(&exchange->service->store, exchange->endpoint->kind, exchange->name, &exchange->conditions,
                        &exchange->error))
        exchange->reply.code = MHD_HTTP_NO_CONTENT;
    ph_exchange_hand_back(exchange);
}

static void start(ph_exchange *exchange, ph_pool *pool, ph_exchange_step *step) {
    if (ph_exchange_admit(exchange))
        ph_exchange_hand_over(exchange, pool, PH_LANE_QUICK, step);
}

void ph_answer_listing(ph_exchange *exchange) {
    start(exchange, exchange->service->store.disk_threads, list_page);
}

void ph_answer_get(ph_exchange *exchange) {
    if (takes_no_keys(exchange))
        start(exchange, exchange->service->store.disk_threads, find_named);
}

void ph_answer_put(ph_exchange *exchange) {
    start(exchange, exchange->service->store.import_threads, keep_upload);
}

void ph_answer_delete(ph_exchange *exchange) {
    if (takes_no_keys(exchange))
        start(exchange, exchange->service->store.disk_threads, delete_upload);
}
