#include "server/http/job.h"

#include "server/http/frame_memory.h"
#include "server/http/parse.h"

#include <stdlib.h>

/* Parsing more than this takes about a millisecond, so it is done in the long lane. */
enum { QUICK_BODY_BYTES = 64 << 10 };

static void end_wait(ph_job *job, ph_timed_stage stage) {
    double now = ph_now();
    job->seconds[stage] += now - job->waiting_since;
    job->waiting_since = now;
}

static void release_work(ph_job *job) {
    ph_answer_release(job->answer);
    for (size_t i = 0; i < job->models_found; i++)
        ph_model_release(job->models[i]);
    for (size_t i = 0; i < job->environments_found; i++)
        ph_environment_release(job->environments[i]);
    free(job->environments);
    ph_model_release(job->sent_model);
    free(job->models);
    ph_request_release(job->request);
    job->answer = NULL;
    job->models = NULL;
    job->environments = NULL;
    job->models_found = job->environments_found = 0;
    job->sent_model = NULL;
    job->request = NULL;
}

/* From here on, only the bytes that are still to be sent count against the budget. */
static void finish(ph_exchange *exchange) {
    release_work(&exchange->job);
    ph_budget_lower(&exchange->service->frames, &exchange->job.memory, exchange->reply.body.size);
    ph_exchange_hand_back(exchange);
}

static void queue_step(ph_exchange *exchange, ph_lane lane, ph_exchange_step *step) {
    exchange->job.lane = lane;
    ph_exchange_hand_on(exchange, exchange->service->workers, lane, step);
}

static bool is_in_time(ph_exchange *exchange) {
    end_wait(&exchange->job, PH_TIME_QUEUE);
    return ph_deadline_check(&exchange->deadline, &exchange->error);
}

static bool could_ever_fit(ph_exchange *exchange, size_t bytes) {
    size_t total = exchange->service->frames.total;
    return bytes <= total || ph_fail(&exchange->error, PH_TOO_LARGE, NULL,
                                     "this answer takes about %.4g MiB or more to make, "
                                     "past the %.4g MiB of --frame-memory; ask for less, or raise it",
                                     (double)bytes / 0x1p20, (double)total / 0x1p20);
}

static ph_exchange_step plan_answer;

/* If it is others that hold the memory, an answer of which nothing is sent yet starts again, and waits for more. */
static void outgrow_claim(ph_exchange *exchange, size_t needed) {
    ph_job *job = &exchange->job;
    ph_budget *budget = &exchange->service->frames;
    ph_buffer_release(&exchange->reply.body);
    if (!could_ever_fit(exchange, needed)) {
        finish(exchange);
    } else if (exchange->reply.streamed) {
        ph_error_set(&exchange->error, PH_BUSY, NULL,
                     "other answers hold too much of --frame-memory; try again shortly");
        finish(exchange);
    } else {
        exchange->error = (ph_error){0};
        job->least_memory = PH_MIN(2 * needed, budget->total);
        ph_answer_release(job->answer);
        job->answer = NULL;
        ph_budget_lower(budget, &job->memory, 0);
        queue_step(exchange, PH_LANE_LONG, plan_answer);
    }
}

static void make_piece(ph_exchange *exchange, ph_worker *worker) {
    ph_job *job = &exchange->job;
    ph_reply *reply = &exchange->reply;
    const ph_runner runner = {worker, exchange->service->isa, &exchange->deadline};
    ph_frame_memory memory;
    ph_frame_memory_enter(&memory, &exchange->service->frames, &job->memory, exchange->service->options->workers);
    bool made = is_in_time(exchange) && ph_answer_next(job->answer, &runner, &reply->body, &exchange->error);
    size_t refused = ph_frame_memory_leave(&memory);
    if (refused) {
        outgrow_claim(exchange, refused);
        return;
    }
    const ph_answer_facts *facts = ph_answer_about(job->answer);
    job->seconds[PH_TIME_RENDER] = facts->render_seconds;
    job->seconds[PH_TIME_ENCODE] = facts->encode_seconds;
    reply->content_type = facts->content_type;
    reply->depth_scale = facts->depth_scale;
    reply->clipped_depths = facts->clipped_depths;
    if (!made || facts->done) {
        finish(exchange);
        return;
    }
    reply->streamed = true;
    job->waiting_since = ph_now();
    ph_exchange_hand_back(exchange);
}

static void on_memory(void *context) {
    ph_exchange *exchange = context;
    bool late = ph_deadline_passed(&exchange->deadline); /* then there is only a 504 to write */
    queue_step(exchange, late ? PH_LANE_QUICK : exchange->job.lane, make_piece);
}

/* Memory is claimed when a worker is ready to use it, so that requests in the queue hold none. */
static void claim_memory(ph_exchange *exchange, ph_worker *worker) {
    ph_job *job = &exchange->job;
    job->memory = (ph_claim){.deadline = &exchange->deadline, .wake = on_memory, .context = exchange};
    size_t bytes = PH_MAX(ph_answer_about(job->answer)->memory_bytes, job->least_memory);
    if (ph_budget_claim(&exchange->service->frames, &job->memory, bytes))
        make_piece(exchange, worker);
}

static void make_supplements(ph_exchange *exchange, ph_worker *worker) {
    ph_job *job = &exchange->job;
    bool made = ph_deadline_check(&exchange->deadline, &exchange->error) &&
                ph_answer_make_supplements(job->answer, worker, &exchange->error);
    end_wait(job, PH_TIME_LOAD);
    if (made)
        queue_step(exchange, ph_answer_about(job->answer)->lane, claim_memory);
    else
        finish(exchange);
}

static void plan_answer(ph_exchange *exchange, ph_worker *worker) {
    ph_job *job = &exchange->job;
    job->answer = ph_answer_create(job->request, job->models, &exchange->error);
    if (!job->answer) {
        finish(exchange);
        return;
    }
    const ph_answer_facts *facts = ph_answer_about(job->answer);
    memcpy(exchange->reply.etag, facts->etag, sizeof facts->etag);
    job->waiting_since = ph_now();
    if (ph_etag_matches(exchange->conditions.if_none_match, facts->etag)) {
        exchange->reply.code = MHD_HTTP_NOT_MODIFIED;
        finish(exchange);
    } else if (!could_ever_fit(exchange, facts->memory_bytes)) {
        finish(exchange);
    } else if (ph_answer_lacks_supplements(job->answer)) {
        ph_exchange_hand_on(exchange, exchange->service->store.import_threads, PH_LANE_QUICK, make_supplements);
    } else if (facts->lane == PH_LANE_LONG && job->lane != PH_LANE_LONG) {
        queue_step(exchange, PH_LANE_LONG, claim_memory);
    } else {
        claim_memory(exchange, worker);
    }
}

static void take_found(ph_job *job) {
    ph_resource found = job->waiter.found;
    job->waiter.found = (ph_resource){0};
    if (found.model)
        job->models[job->models_found++] = found.model;
    if (found.environment) {
        ph_request_give_environment(job->request, job->environments_found, found.environment);
        job->environments[job->environments_found++] = found.environment;
    }
}

static bool lacks_resources(const ph_job *job) {
    return job->models_found < ph_request_model_count(job->request) ||
           job->environments_found < ph_request_environment_count(job->request);
}

/* As ph_store_find, for the first that the job lacks. */
static bool find_next(ph_job *job, ph_store *store) {
    if (job->models_found == ph_request_model_count(job->request))
        return ph_store_find(store, PH_RESOURCE_ENVIRONMENT,
                             ph_request_environment_name(job->request, job->environments_found), &job->waiter);
    const char *name = ph_request_model_name(job->request, job->models_found);
    if (name || !job->sent_model)
        return ph_store_find(store, PH_RESOURCE_MODEL, name, &job->waiter);
    job->waiter.found.model = ph_model_retain(job->sent_model);
    return true;
}

static void find_resources(ph_exchange *exchange, ph_worker *worker) {
    ph_job *job = &exchange->job;
    job->waiting_since = ph_now();
    while (exchange->error.status == PH_OK && lacks_resources(job)) {
        if (!find_next(job, &exchange->service->store))
            return;
        take_found(job);
    }
    if (exchange->error.status == PH_OK)
        plan_answer(exchange, worker);
    else
        finish(exchange);
}

static void after_load(ph_exchange *exchange, ph_worker *worker) {
    end_wait(&exchange->job, PH_TIME_LOAD);
    take_found(&exchange->job);
    find_resources(exchange, worker);
}

static void on_model(void *exchange) {
    queue_step(exchange, PH_LANE_QUICK, after_load);
}

static void import_sent_model(ph_exchange *exchange, ph_worker *worker) {
    (void)worker;
    exchange->job.sent_model = ph_exchange_import_body(exchange).model;
    on_model(exchange);
}

static bool draws_sent_model(const ph_request *request, ph_error *error) {
    for (size_t i = 0; i < ph_request_model_count(request); i++)
        if (!ph_request_model_name(request, i))
            return true;
    return ph_fail(error, PH_INVALID, "/model", "does not apply here: /v1/thumbnail draws the file in its body");
}

static bool parse(ph_exchange *exchange) {
    ph_job *job = &exchange->job;
    job->request = ph_exchange_parse(exchange);
    if (!job->request)
        return false;
    job->models = calloc(ph_request_model_count(job->request) + 1, sizeof(ph_model *));
    job->environments = calloc(ph_request_environment_count(job->request) + 1, sizeof(ph_environment *));
    if (!job->models || !job->environments)
        return ph_fail_memory(&exchange->error);
    return !exchange->upload || draws_sent_model(job->request, &exchange->error);
}

static void begin(ph_exchange *exchange, ph_worker *worker) {
    if (!is_in_time(exchange) || !parse(exchange))
        finish(exchange);
    else if (exchange->upload)
        ph_exchange_hand_on(exchange, exchange->service->store.import_threads, PH_LANE_QUICK, import_sent_model);
    else
        find_resources(exchange, worker);
}

/* Its fields are keys, so they are needed before anything else. */
static void read_form(ph_exchange *exchange, ph_worker *worker) {
    (void)worker;
    if (ph_exchange_write_body(exchange) && ph_upload_read_form(exchange->upload, &exchange->error))
        queue_step(exchange, PH_LANE_QUICK, begin);
    else
        finish(exchange);
}

void ph_job_start(ph_exchange *exchange) {
    if (!ph_exchange_admit(exchange))
        return;
    ph_job *job = &exchange->job;
    job->begun = true;
    job->lane = !exchange->upload && exchange->body.size > QUICK_BODY_BYTES ? PH_LANE_LONG : PH_LANE_QUICK;
    job->waiter =
        (ph_waiter){.error = &exchange->error, .deadline = &exchange->deadline, .wake = on_model, .context = exchange};
    job->waiting_since = ph_now();
    if (exchange->upload && exchange->upload->boundary[0])
        ph_exchange_hand_over(exchange, exchange->service->store.import_threads, PH_LANE_QUICK, read_form);
    else
        ph_exchange_hand_over(exchange, exchange->service->workers, job->lane, begin);
}

void ph_job_continue(ph_exchange *exchange) {
    ph_job *job = &exchange->job;
    double now = ph_now();
    exchange->deadline.at += now - job->waiting_since; /* the time that the client took is not the daemon's */
    job->waiting_since = now;
    ph_exchange_hand_over(exchange, exchange->service->workers, ph_answer_about(job->answer)->lane, make_piece);
}

void ph_job_end(ph_exchange *exchange) {
    ph_job *job = &exchange->job;
    if (!job->begun)
        return;
    release_work(job);
    ph_budget_lower(&exchange->service->frames, &job->memory, 0);
    for (int stage = 0; stage < PH_TIME_COUNT; stage++)
        if (job->seconds[stage] > 0)
            ph_time_histogram_add(&exchange->service->metrics.stages[stage], job->seconds[stage]);
}
