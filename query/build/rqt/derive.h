/* What the builders of restricted quadtrees and patch quadtrees share. They work in the grid's
 * stored values, in which whole numbers stay exact. */
#ifndef QUERY_BUILD_RQT_DERIVE_H
#define QUERY_BUILD_RQT_DERIVE_H

#include "engine/rqt/footprint.h"
#include "query/build/refresh.h"
#include "query/surface/post_source.h"
#include "storage/base/parallel.h"

enum { LARGEST_BLOCK_BITS = 9 };

struct derivation {
    const char *source_name, *layer_name;
    hypso_layer_kind kind;
    double metres;        /* the tolerance */
    const hypso_box *box; /* the part of the source to take; NULL for all */
    const hypso_control *control;
    unsigned block_bits; /* a block is 2^block_bits across; 0 lets the memory budget choose */

    /* Set for the builder. */
    hypso_layer *source, *layer;
    struct footprint footprint;
    const struct grid_changes *changes; /* in a refresh; a test may give its own */
    double tolerance;                   /* in stored values */
    unsigned threads;                   /* as many as the memory budget allows */
};

typedef hypso_status derive_fn(struct derivation *job, void *context, hypso_error *error);

/* Checks the call, and has `build` fill a new layer in one all-or-nothing write. */
hypso_status derive_layer(hypso_store *store, struct derivation *job, derive_fn *build,
                          void *context, hypso_error *error);

/* Has `mend` change the layer where its source has changed. If the root is no longer the `old` one,
 * or little would be spared, it has `build` fill a new layer instead. Of `job`, give only the kind
 * and the tolerance. */
hypso_status derive_again(struct refresh *refresh, struct derivation *job,
                          const struct footprint *old, derive_fn *mend, derive_fn *build,
                          void *context, hypso_error *error);

/* Sees voids past the footprint's posts, even in a layer that goes round the globe. Close it even
 * if this fails. */
hypso_status source_open(struct post_reader *reader, const struct derivation *job,
                         hypso_error *error);

/* Fills `heights` row by row, and keeps no page pinned. */
static inline hypso_status source_read(struct post_reader *reader, struct rect rect,
                                       double *heights, hypso_error *error)
{
    hypso_status status = posts_read(reader, rect, heights, (size_t)(rect.east - rect.west), error);
    post_reader_release(reader);
    return status;
}

static inline hypso_status source_post(struct post_reader *reader, int64_t column, int64_t row,
                                       double *height, hypso_error *error)
{
    return source_read(reader, (struct rect){column, row, column + 1, row + 1}, height, error);
}

/* The side of the windows in which nodes larger than a block are read. */
enum { WINDOW_SIDE = 128 };

enum ground_unit { UNIT_POST, UNIT_CELL }; /* a cell is valid if its four posts are */

struct survey {
    bool has_ground, has_void;
};

/* Looks at the side x side units of a square. Reads posts only where the summaries cannot tell. */
hypso_status source_survey(struct post_reader *reader, struct square square, enum ground_unit unit,
                           struct survey *survey, hypso_error *error);

#endif
