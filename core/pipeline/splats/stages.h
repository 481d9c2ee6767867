/* What the stages of drawing splats hand to one another. Pixels count from the corner of the frame's rectangle. */
#pragma once

#include "core/model/splats.h"
#include "core/pipeline/lines/projector.h"
#include "core/pipeline/tile.h"

enum {
    /* Splats in a row lie near one another, so a tile passes over whole runs. */
    PH_SPLAT_RUN = 256,
    /* Blending works on square blocks, whatever the width of a vector, since most splats are a few pixels across. */
    PH_BLOCK_SIDE = 4,
    PH_BLOCK_PIXELS = PH_BLOCK_SIDE * PH_BLOCK_SIDE,
    PH_BLOCK_COLUMNS = PH_TILE_WIDTH / PH_BLOCK_SIDE,
    PH_BLOCK_ROWS = PH_TILE_HEIGHT / PH_BLOCK_SIDE,
};

_Static_assert(PH_BLOCK_COLUMNS <= 32 && PH_BLOCK_ROWS <= 16, "a row of blocks is one word, and a brief has 18 bits");

/* One placement's splats. Its rows and planes take local coordinates. */
typedef struct ph_splat_cloud {
    const ph_placement *placement;
    size_t first;     /* the frame's number for its splat 0, which starts a run */
    float rows[4][4]; /* to x and y in pixels, raster depth and w; unused if the projection is curved */
    float planes[PH_MOST_PLANES][4];
    int plane_count;
    float eye[4];   /* homogeneous */
    float color[3]; /* sRGB, if the instance has one */
    ph_pen pen;
    ph_projector projector;
} ph_splat_cloud;

/* Where a group's centres are in the picture, and how x and y change with local coordinates there. */
typedef struct {
    float x[PH_SPLAT_GROUP], y[PH_SPLAT_GROUP], depth[PH_SPLAT_GROUP]; /* a depth of 0 is out of view */
    float slopes[2][3][PH_SPLAT_GROUP];
} ph_splat_places;

void ph_place_curved_splats(const ph_splat_cloud *cloud, const ph_splat_word *group, ph_splat_places *places);

/* A splat's weight at an offset from its centre is 2 to the power xx·x² + xy·x·y + yy·y². */
typedef struct {
    float x, y, xx, xy;
} ph_splat_shape;

typedef struct {
    float yy, color[3];
} ph_splat_paint;

/* All of a frame's splats, as they lie in the picture. */
struct ph_splats {
    ph_splat_cloud *clouds;
    size_t cloud_count, run_count;
    ph_rect *runs; /* the blocks that each may touch; the arrays below are rubbish for an empty one */
    ph_rect reach; /* likewise, for them all */
    ph_splat_shape *shapes;
    ph_splat_paint *paints;
    float *depths, *opacities;
    uint32_t *columns, *rows; /* of blocks: the first in the low half, and the end in the high; 0 if it isn't seen */
};

/* A brief is what blending needs in order to pass a splat over. From the lowest bit: its first and last column of the
 * tile's blocks, in 5 bits each; its first and last row, in 4 each; and its opacity. */
enum { PH_BRIEF_OPACITY_SHIFT = 18, PH_BRIEF_OPAQUE = (1 << 14) - 1 };

/* The splats that touch one tile. */
typedef struct ph_splat_list {
    uint32_t *numbers, *briefs, *depths; /* with a vector's room to spare; the last are the bits of floats */
    const uint32_t *order;               /* of places in those, from near to far */
    size_t count;
} ph_splat_list;

typedef struct ph_splat_block {
    float transmittance[PH_BLOCK_PIXELS], color[3][PH_BLOCK_PIXELS];
    uint32_t medians[PH_BLOCK_PIXELS]; /* the last splat to find more than half of the light left */
} ph_splat_block;

/* The surfaces that a tile has drawn in a block. */
typedef struct ph_splat_backdrop {
    float depths[4][PH_BLOCK_PIXELS];
    float bare[PH_BLOCK_PIXELS];    /* the share of a pixel's samples that have none */
    float through[PH_BLOCK_PIXELS]; /* how much of the light they let through, where they are */
    float front[PH_BLOCK_PIXELS];   /* how much the splats in front of them cover */
} ph_splat_backdrop;

static inline ph_rect ph_tile_blocks(const ph_tile *tile) {
    ph_rect whole = ph_tile_whole(tile), frame = tile->frame->rect;
    int x = (tile->rect.x0 - frame.x0) / PH_BLOCK_SIDE, y = (tile->rect.y0 - frame.y0) / PH_BLOCK_SIDE;
    return (ph_rect){x, y, x + (whole.x1 + PH_BLOCK_SIDE - 1) / PH_BLOCK_SIDE,
                     y + (whole.y1 + PH_BLOCK_SIDE - 1) / PH_BLOCK_SIDE};
}

/* The cloud that one of the frame's splats is in. */
static inline const ph_splat_cloud *ph_cloud_of_splat(const ph_splats *splats, size_t number) {
    const ph_splat_cloud *cloud = splats->clouds;
    for (size_t count = splats->cloud_count; count > 1; count -= count / 2)
        if (cloud[count / 2].first <= number)
            cloud += count / 2;
    return cloud;
}
