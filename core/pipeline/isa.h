/* The kernels: the files in kernels/, compiled once for each instruction set. */
#pragma once

#include "core/pipeline/tile.h"

/* What culling says of a run of one batch's clusters. */
typedef struct {
    ph_draw *draws;    /* those that need no clipping */
    uint32_t *to_clip; /* the others that may be in view */
    size_t draw_count, clip_count;
} ph_culled;

/* Where a kernel writes a tile's share of an image. */
typedef struct {
    void *pixels;   /* at the tile's top left */
    size_t stride;  /* in pixels */
    uint32_t empty; /* the bits of a pixel that shows nothing */
} ph_render_target;

typedef struct ph_splat_cloud ph_splat_cloud;
typedef struct ph_splat_list ph_splat_list;
typedef struct ph_splat_block ph_splat_block;
typedef struct ph_splat_backdrop ph_splat_backdrop;

#define PH_KERNELS(X)                                                                                                  \
    /* Adds the batch's clusters to `culled`. */                                                                       \
    X(void, cull, (const ph_frame *frame, const ph_draw_batch *batch, ph_culled *culled))                              \
    /* Draws the tile's draws into its depths and ids. */                                                              \
    X(void, rasterize, (ph_tile * tile))                                                                               \
    /* The same two under a curved projection. False if memory ran out. */                                             \
    X(void, cull_curved, (const ph_frame *frame, const ph_draw_batch *batch, ph_culled *culled))                       \
    X(bool, rasterize_curved, (ph_tile * tile))                                                                        \
    /* Its ph_frame_ray at many places: x, y, z, and 1 or 0 for whether it shows. Arrays have room for whole vectors.  \
     */                                                                                                                \
    X(void, find_rays, (const ph_frame *frame, const float *x, const float *y, int count, float *const rays[4]))       \
    /* Shades what the samples show, and adds it to the colours, or replaces them. */                                  \
    X(void, shade, (ph_tile * tile, bool replace))                                                                     \
    /* Lays the environment behind the used colours. */                                                                \
    X(void, lay_environment, (const ph_tile *tile))                                                                    \
    /* Copies the used colours, over the background, into the backdrop's first level. */                               \
    X(void, keep_backdrop, (const ph_tile *tile, const ph_backdrop_map *backdrop))                                     \
    /* Makes the layer just shaded the ceiling. False if nothing behind it can show. */                                \
    X(bool, peel, (ph_tile * tile))                                                                                    \
    /* Lays the used colours over the background, as sRGB bytes with straight alpha. */                                \
    X(void, resolve, (const ph_tile *tile, ph_render_target target))                                                   \
    /* Puts each pixel's unit eye normal in place of its red, green and blue; to 16 bits if `fine`, else to 10. */     \
    X(void, find_normals, (const ph_tile *tile, bool fine))                                                            \
    /* Ambient occlusion: copies a tile, with its normals found, into the G-buffer; measures rows; darkens a tile. */  \
    X(void, fill_gbuffer, (const ph_tile *tile, const ph_occlusion *occlusion))                                        \
    X(void, measure_occlusion, (const ph_occlusion *gbuffer, int first_row, int end_row))                              \
    X(void, occlude, (const ph_tile *tile))                                                                            \
    /* Splats: projects a run, and returns its blocks; adds a run to a tile's list; blends that; lays it on. */        \
    X(ph_rect, project_splats, (const ph_frame *frame, const ph_splat_cloud *cloud, size_t run))                       \
    X(void, gather_splats, (const ph_tile *tile, size_t run, ph_splat_list *list))                                     \
    X(void, blend_splats,                                                                                              \
      (const ph_tile *tile, const ph_splat_list *list, ph_splat_block *blocks, ph_splat_backdrop *backdrops))          \
    X(void, lay_splats, (const ph_tile *tile, const ph_splat_block *blocks, const ph_splat_backdrop *backdrops))       \
    /* The ground's shadow: adds what is below a height to the map; blurs it one way; lays it under a tile. */         \
    X(void, cast_shadow, (const float *depths, float height, float darkness, float *map))                              \
    X(void, blur_shadow, (const float *from, int step, int radius, float *to))                                         \
    X(void, lay_shadow, (const ph_tile *tile))

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are parts of declarations
#define PH_KERNEL_MEMBER(result, name, parameters) result(*name) parameters;
#define PH_KERNEL_PROTOTYPE(result, name, parameters) result PH_KERNEL(name) parameters;
// NOLINTEND(bugprone-macro-parentheses)

struct ph_isa {
    const char *name;
    PH_KERNELS(PH_KERNEL_MEMBER)
};
