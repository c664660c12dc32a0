/* Resampling a load's sheets onto the layer's posts, a block at a time. A post's value depends only
 * on the sheets and on the lattice: not on the threads, the memory, or how files cut the ground. */
#ifndef QUERY_BUILD_GRID_WARP_H
#define QUERY_BUILD_GRID_WARP_H

#include "engine/grid/grid_writer.h"
#include "query/build/grid/mosaic.h"

struct warp {
    struct mosaic mosaic;
    hypso_resampling method;
    struct rect clip;    /* no post outside it is made */
    bool narrows;        /* blended values are rounded to floats */
    size_t window_bytes; /* for each thread */
};

/* What a task made. Starts zeroed. */
struct warped {
    struct rect valid; /* round the posts that got a height */
    struct replacements replacements;
};

/* One thread's state. */
struct warper;

/* NULL if memory runs out. It takes over the mover's transformations. */
struct warper *warper_new(struct warp *warp, struct mover *mover);
/* Accepts NULL. */
void warper_free(struct warper *warper);

/* Adds the blocks of a square of posts to the batch. */
hypso_status warp_square(struct warper *warper, struct rect square, struct block_batch *batch,
                         struct warped *warped, hypso_error *error);

#endif
