/* The geometry in a range of an OBJ's lines. It needs to know nothing of the lines before, so any thread can read it.
 */
#pragma once

#include "core/formats/import.h"

/* What must be done in the file's order is only noted, for obj.c. */
typedef enum {
    PH_OBJ_STATEMENT, /* any but geometry */
    PH_OBJ_SHAPE,     /* the first face, line or point since one of those, or in the range */
    PH_OBJ_INCOMPLETE_VALUE,
    PH_OBJ_SHORT_FACE,
    PH_OBJ_VERTEX_ALPHA
} ph_obj_note_kind;

typedef struct {
    ph_obj_note_kind kind;
    ph_bytes keyword;
    const uint8_t *at;
    ph_counts counts; /* the builder's, at that point */
} ph_obj_note;

/* Corners count vertices, normals and texture coordinates, each on its own. */
enum { PH_OBJ_VERTICES = PH_CORNER_CHANNELS, PH_OBJ_LISTS };

typedef struct {
    ph_text text;
    const uint8_t *stop;
    ph_builder *builder; /* the model's, or `piece` */
    ph_builder piece;
    ph_error error;
    bool is_read;
    PH_LIST(ph_obj_note) notes;
    PH_LIST(ph_corner) corners; /* of the statement at hand */
    bool has_shape;             /* since the last statement that was noted */
    /* A face may come before its vertices, so the highest one named is checked at the end. */
    int64_t highest_vertex;
    const uint8_t *highest_at;
    /* Of negative indices: whether there are any, and how far they reach back before the range. */
    bool counts_back;
    int64_t reach[PH_OBJ_LISTS];
} ph_obj_range;

/* Reads the statements that start within `lines` into the range's own piece. It may fail for no fault of the file's. */
void ph_obj_read_apart(ph_obj_range *range, ph_bytes lines, const uint8_t *file_end, const ph_limits *limits);

/* Adds that piece to the model, or else reads the lines again, straight into it. The notes then have the model's
 * counts, and go as far as any error. All shapes have PH_NO_MATERIAL. */
bool ph_obj_join(ph_obj_range *range, ph_bytes file, ph_builder *model);

void ph_obj_range_release(ph_obj_range *range);

/* `text` is at the corner. */
__attribute__((cold)) bool ph_obj_fail_at_vertex(const ph_builder *builder, const ph_text *text, int64_t index);
