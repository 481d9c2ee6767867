/* Strokes in a list, and the steps that make a line drawing of them. */
#pragma once

#include "core/base/pool.h"
#include "core/pipeline/lines/projector.h"

/* A point is a stroke whose ends are one. */
typedef struct {
    ph_buffer buffer;
} ph_stroke_list;

static inline ph_stroke *ph_stroke_list_strokes(const ph_stroke_list *list) {
    return (ph_stroke *)list->buffer.data;
}

static inline size_t ph_stroke_list_count(const ph_stroke_list *list) {
    return list->buffer.size / sizeof(ph_stroke);
}

static inline void ph_stroke_list_add(ph_stroke_list *list, const ph_stroke *stroke) {
    list->buffer.failed |= ph_stroke_list_count(list) >= INT32_MAX / 2;
    ph_buffer_append(&list->buffer, stroke, sizeof *stroke);
}

static inline double ph_stroke_length(const ph_stroke *stroke) {
    ph_vec3 span = ph_vec3_sub(stroke->ends[1], stroke->ends[0]);
    return sqrt(span.x * span.x + span.y * span.y);
}

/* Where the steps work. Each returns false if memory ran out, and stops short, maybe with false, if the deadline
 * passes. */
typedef struct {
    const ph_frame *frame;
    ph_worker *worker;
} ph_line_work;

/* Lets quick tasks run. False once the deadline has passed. */
static inline bool ph_line_work_pause(const ph_line_work *work) {
    ph_worker_pause(work->worker);
    return !ph_deadline_passed(work->frame->deadline);
}

/* For a loop over strokes, of which there may be many millions: it pauses now and then. */
static inline bool ph_line_work_goes_on(const ph_line_work *work, size_t step) {
    return step % 16384 != 16383 || ph_line_work_pause(work);
}

/* The stretches of some strokes that something covers. */
typedef struct {
    uint32_t *firsts; /* of each stroke: its first stretch's number plus one */
    bool *whole;      /* of each stroke */
    ph_buffer stretches;
} ph_cover;

bool ph_cover_create(ph_cover *cover, size_t stroke_count, ph_arena *arena);
void ph_cover_add(ph_cover *cover, uint32_t stroke, const double span[2]);
/* Deals a stroke's parts out to two lists; the second may be NULL. Crumbs go with what is next to them. */
void ph_cover_split(const ph_cover *cover, uint32_t number, const ph_stroke *stroke, ph_stroke_list *bare,
                    ph_stroke_list *covered);

/* Covers what the frame's triangles hide. Release the cover's stretches either way. */
bool ph_find_hidden(const ph_line_work *work, const ph_stroke_list *list, ph_cover *cover);

/* Takes out what runs along a longer stroke of its own, or any of `above`'s, within so many pixels. */
bool ph_drop_repeats(const ph_line_work *work, ph_stroke_list *list, const ph_stroke_list *above, double tolerance);

/* Joins strokes of one ink that meet end to end. A path's points are in hundredths of a pixel. */
typedef struct {
    int32_t x, y;
} ph_path_point;
typedef void ph_path_sink(void *context, const ph_path_point *points, size_t count, ph_ink ink);
bool ph_join_paths(const ph_line_work *work, const ph_stroke_list *list, ph_path_sink *sink, void *context);

static inline ph_path_point ph_path_point_at(ph_vec3 point) {
    return (ph_path_point){(int32_t)lrint(point.x * 100), (int32_t)lrint(point.y * 100)};
}
