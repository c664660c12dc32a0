/* A job's finished raster, on its way to the job's sink and into its layer. */
#ifndef QUERY_VISIBILITY_BATCH_RASTER_H
#define QUERY_VISIBILITY_BATCH_RASTER_H

#include "engine/raster_tiles.h"
#include "query/visibility/batch/batch.h"

/* Samples of the raster's type, for the posts of `rect`. They start as zeros. */
struct batch_canvas {
    struct rect rect;
    void *samples;
    size_t stride;
    bool is_blank; /* clear it if any is changed */
};

struct batch_raster {
    hypso_batch *batch;
    struct rect posts; /* of the job's area of study */
    hypso_sample_type type;
    double nodata;     /* painted afterwards over the voids, and outside that area */
    const char *stage; /* for the progress */
    /* Runs on many threads at once. */
    hypso_status (*paint)(void *context, struct batch_canvas *canvas, hypso_error *error);
    void *context;
    const hypso_raster_sink *sink; /* NULL for the job's own */
};

hypso_status batch_raster_deliver(const struct batch_raster *raster, hypso_error *error);

/* Appends, in Morton order, row * across + column for each square of `side` posts, counted from the
 * corner of `posts`, that may have ground. */
hypso_status squares_with_ground(const struct study_area *area, struct rect posts, int64_t side,
                                 const hypso_control *control, struct cell_list *squares,
                                 hypso_error *error);

#endif
