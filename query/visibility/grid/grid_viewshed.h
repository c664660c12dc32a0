/* The viewshed of a grid: its sectors are swept on all threads, and tiles leave as they are done.
 */
#ifndef QUERY_VISIBILITY_GRID_GRID_VIEWSHED_H
#define QUERY_VISIBILITY_GRID_GRID_VIEWSHED_H

#include "query/visibility/grid/sweep.h"

/* The options are whole and in range, here and below. */
hypso_status grid_viewshed(hypso_layer *layer, const hypso_viewshed_options *options,
                           enum cpu_level cpu, const hypso_raster_sink *sink,
                           hypso_viewshed_summary *summary, hypso_error *error);

/* The threads' sweeps of one layer. Viewsheds that share a set share its decoded blocks and its
 * memory. */
struct sweep_set {
    hypso_layer *layer;
    unsigned threads;
    size_t memory; /* for the decoded blocks of all threads */
    size_t blocks; /* how many each thread should keep, if more than one viewshed needs */
    enum cpu_level cpu;
    enum filter_use filter_use;
    struct sweep *sweeps; /* made by the first viewshed */
};

struct sweep_set sweep_set_of(hypso_layer *layer, const hypso_control *control);
void sweep_set_close(struct sweep_set *set);

/* Takes a tile's visible posts, and may spoil them. Tiles count from the corner of the grid's
 * posts, and those with nothing visible are left out. */
typedef hypso_status seen_tile_fn(void *context, struct rect tile, struct plane *seen,
                                  hypso_error *error);

/* A raster, or else bits, or neither. */
struct viewshed_output {
    const hypso_raster_sink *sink;
    seen_tile_fn *seen;
    void *context;
};

/* Adds to the counts of `summary`. */
hypso_status sweep_set_run(struct sweep_set *set, const hypso_viewshed_options *options,
                           struct viewshed_output output, hypso_viewshed_summary *summary,
                           hypso_error *error);

#endif
