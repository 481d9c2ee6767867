/* From a request and its models to the bytes of an answer. The daemon and the command line share all of it. */
#pragma once

#include "core/pipeline/render.h"
#include "core/request/request.h"

typedef struct ph_answer ph_answer;

/* What is known of an answer, before and while it is made. */
typedef struct {
    const char *content_type;
    char etag[48];                         /* W/"...", or empty */
    ph_lane lane;                          /* long if one piece may take more than a few milliseconds */
    size_t memory_bytes;                   /* about the most that making one piece needs */
    double depth_scale;                    /* after the first piece: the Pinhole-Depth-Scale header, or 0 for none */
    size_t clipped_depths;                 /* likewise, Pinhole-Depth-Clipped */
    double render_seconds, encode_seconds; /* so far */
    bool done;                             /* the last piece has been made */
} ph_answer_facts;

/* Quick: it draws nothing. `models` are in ph_request_model_name's order; they and the request must outlive it. */
ph_answer *ph_answer_create(const ph_request *request, ph_model *const *models, ph_error *error);
void ph_answer_release(ph_answer *answer);
const ph_answer_facts *ph_answer_about(const ph_answer *answer);

/* Whether its models lack supplements that it needs, such as edges. Making them may take as long as loading does, so
 * the daemon does it apart from drawing. Otherwise the first piece makes them. */
bool ph_answer_lacks_supplements(const ph_answer *answer);
bool ph_answer_make_supplements(const ph_answer *answer, ph_worker *worker, ph_error *error);

/* Appends the next piece. A picture is one piece; a long answer is many, of bounded size, and any worker may make each.
 * Whatever is wrong with the request is found by the end of the first. */
bool ph_answer_next(ph_answer *answer, const ph_runner *runner, ph_buffer *out, ph_error *error);

/* What GET /v1/models/NAME answers. */
void ph_describe_model(const ph_model *model, const char *name, ph_buffer *out);
/* An RFC 9457 problem. */
void ph_describe_error(const ph_error *error, ph_buffer *out);
