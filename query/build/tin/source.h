/* The layer that a TIN is made from, cut into pieces. */
#ifndef QUERY_BUILD_TIN_SOURCE_H
#define QUERY_BUILD_TIN_SOURCE_H

#include "engine/points/points.h"
#include "engine/tin/greedy.h"
#include "query/build/tin/pieces.h"
#include "query/surface/post_source.h"

/* One thread's way to the source. */
struct tin_source_reader {
    struct pmr pmr;
    struct point_list points;
    struct post_reader grid;
    ARRAY(double) heights;
};

/* Starts zeroed. */
struct tin_source {
    hypso_layer *layer;
    bool is_grid;
    struct grid grid; /* with only the posts in the box */
    hypso_box box;    /* of the points that count */
    uint64_t count;   /* of points or valid posts; with a box, at least as many */
    hypso_bounds bounds;
    struct pieces pieces;
    struct tin_source_reader *readers;
    unsigned threads;
};

/* `box` is NULL for the whole layer. Close it even if this fails. */
hypso_status tin_source_open(struct tin_source *source, hypso_layer *layer, const hypso_box *box,
                             unsigned threads, hypso_error *error);
void tin_source_close(struct tin_source *source);

/* Gives the new quadtree its root, and cuts that until each leaf has at most `most` points or
 * posts, or cannot be cut. */
hypso_status tin_source_cut(struct tin_source *source, struct pmr *target, uint64_t most,
                            hypso_error *error);

/* The same in the root of a TIN that exists, except that a grid is left for the caller to split. */
hypso_status tin_source_cut_again(struct tin_source *source, hypso_box root, uint64_t most,
                                  hypso_error *error);

/* The posts that belong to a piece. */
struct rect tin_source_posts(const struct tin_source *source, uint32_t piece);

/* A piece_load_fn for a points layer. */
hypso_status tin_source_read_points(void *source, uint32_t piece, unsigned worker,
                                    struct triangulation *mesh, hypso_error *error);
/* Those of the source's posts that lie in a rectangle, until the worker's next call. */
hypso_status tin_source_read_rect(struct tin_source *source, struct rect rect, unsigned worker,
                                  struct greedy_posts *posts, hypso_error *error);

#endif
