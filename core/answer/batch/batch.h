/* What /v1/batch shares with the files that pack its frames. */
#pragma once

#include "core/answer/kind.h"
#include "core/answer/picture.h"
#include "core/image/animation.h"
#include "core/image/zip.h"

enum { PH_FILE_NAME_ROOM = 64 };

typedef struct {
    char name[PH_FILE_NAME_ROOM];
    ph_buffer content;
} ph_named_file;

typedef struct {
    ph_setup setup; /* it has its scene only while it is checked, and while it is drawn */
    double depth_scale;
    size_t clipped_depths;
    ph_named_file *files; /* from when it is drawn until it is packed */
    size_t file_count, file_capacity;
    ph_buffer poses, visibility; /* JSON, of the BOP layout's objects */
} ph_batch_frame;

typedef struct {
    const ph_request *request;
    ph_model *const *models;
    size_t frame_count, run_length, frames_done;
    ph_batch_frame *frames; /* from the first piece on */
    ph_model *sweep;        /* what all are fitted to, if they step through a clip */
    ph_zip zip;
    ph_animation animation;
    size_t grid_columns;
    ph_image grid;
} ph_batch;

/* A way to pack frames. It needs `plan`, `draw`, and `add` if it makes files. */
typedef struct {
    bool is_one_piece;
    /* As an answer's own. */
    bool (*plan)(ph_batch *batch, ph_answer_facts *facts, ph_error *error);
    /* Looks at each frame in turn while it has its scene, and then at all, before a byte is sent. */
    bool (*check)(const ph_batch *batch, size_t frame, ph_error *error);
    bool (*begin)(ph_batch *batch, const ph_runner *runner, ph_error *error);
    /* Frames are drawn side by side, and then their files are added in order. */
    bool (*draw)(const ph_batch *batch, size_t frame, ph_picture *picture, ph_error *error);
    void (*add)(ph_batch *batch, const ph_named_file *file, ph_buffer *out);
    /* The picture is the first frame's. */
    bool (*finish)(ph_batch *batch, ph_picture *picture, ph_buffer *out, ph_error *error);
} ph_packer;

extern const ph_packer ph_zip_packer, ph_grid_packer, ph_apng_packer, ph_webp_packer, ph_gif_packer;

/* The content of a new file of the frame's, until the next is added. NULL if memory runs out, with the error set. */
ph_buffer *ph_frame_add_file(ph_batch_frame *frame, const char *name, ph_error *error);
