/* The resampling methods: a value from the posts of a window round a position. They follow
 * gdalwarp's definitions. */
#ifndef QUERY_BUILD_GRID_RESAMPLING_FILTER_H
#define QUERY_BUILD_GRID_RESAMPLING_FILTER_H

#include "query/build/grid/mosaic.h"

struct resampling_filter {
    hypso_resampling method;
    hypso_point width;  /* of one of the layer's cells, in the sheet's, as the method takes it */
    hypso_point radius; /* posts this far off or farther have no weight */
};

/* `along` and `down` are the steps in the sheet that the layer's columns and rows make. */
struct resampling_filter filter_of(hypso_resampling method, hypso_point along, hypso_point down);

/* True if it gives a post's own value, and false if it blends several. */
static inline bool method_picks(hypso_resampling method)
{
    return method == HYPSO_RESAMPLING_NEAREST || method == HYPSO_RESAMPLING_MIN ||
           method == HYPSO_RESAMPLING_MAX;
}

/* The posts that a window needs for positions within a box, whose `south` is its least row. */
struct rect filter_posts(const struct resampling_filter *filter, hypso_box positions);

/* The posts that have weight at a position, but for a sliver that rounding may have given them. */
struct rect filter_taps(const struct resampling_filter *filter, hypso_point at);

/* The fast way for up to BLOCK_SIDE positions. Gives NaN wherever filter_one() has to decide. */
void filter_row(enum cpu_level level, const struct resampling_filter *filter,
                const struct sheet_window *window, const double *columns, const double *rows,
                size_t count, double *values);

struct filtered {
    double value;  /* NaN if there is none */
    size_t post;   /* of the window: a valid one, and the very one if the method picks */
    bool complete; /* no post that has weight was void */
};

/* Void posts pass their weight to the others. `scratch` holds twice the window's stride. */
struct filtered filter_one(const struct resampling_filter *filter,
                           const struct sheet_window *window, hypso_point at, double *scratch);

#endif
