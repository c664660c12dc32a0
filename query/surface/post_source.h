/* The post source: all that a query knows of a layer whose heights lie on a lattice. It gives the
 * lattice, the heights of a rectangle, a bound on them, and where there is ground. */
#ifndef QUERY_SURFACE_POST_SOURCE_H
#define QUERY_SURFACE_POST_SOURCE_H

#include "engine/grid/grid_bounds.h"
#include "engine/grid/overview.h"

/* Where a layer's posts come from. */
struct post_source {
    struct grid grid;
    hypso_layer *ground;
};

/* One thread's access to them. */
struct post_reader {
    hypso_layer *layer; /* NULL until it is opened */
    struct grid grid;
    struct grid_reader ground;
};

bool layer_has_posts(const hypso_layer *layer);
/* HYPSO_ERROR_KIND unless the layer has posts. */
hypso_status posts_lattice(hypso_layer *layer, struct grid *grid, hypso_error *error);

/* Keeps up to about `blocks` decoded blocks. Close it even if this fails. */
hypso_status post_reader_open(struct post_reader *reader, hypso_layer *layer, size_t blocks,
                              hypso_error *error);
/* Accepts a zeroed reader. */
void post_reader_close(struct post_reader *reader);
/* From now on it gives values as they are stored, and none from round the globe. */
void post_reader_unscale(struct post_reader *reader);

/* Lets the cache evict the pages that the reader holds. */
static inline void post_reader_release(struct post_reader *reader)
{
    grid_reader_release(&reader->ground);
}

/* The coarsest overview whose posts near `at` are no more than `spacing` metres apart. */
unsigned posts_zoom_for(const hypso_layer *layer, const struct grid *grid, hypso_point at,
                        double spacing);

/* The ground in metres, with NaN for voids and past the layer; `stride` counts doubles in a row. */
static inline hypso_status posts_read(struct post_reader *reader, struct rect rect, double *heights,
                                      size_t stride, hypso_error *error)
{
    return grid_read(&reader->ground, rect, heights, stride, error);
}

/* The same, column by column. */
static inline hypso_status posts_read_transposed(struct post_reader *reader, struct rect rect,
                                                 double *heights, size_t stride, hypso_error *error)
{
    return grid_read_transposed(&reader->ground, rect, heights, stride, error);
}

/* The ground less `datum`; see grid_read_floats(). */
static inline hypso_status posts_read_floats(struct post_reader *reader, struct rect rect,
                                             double datum, bool transposed, float *heights,
                                             size_t stride, hypso_error *error)
{
    return grid_read_floats(&reader->ground, rect, datum, transposed, heights, stride, error);
}

static inline hypso_status posts_read_one(struct post_reader *reader, int64_t column, int64_t row,
                                          double *height, hypso_error *error)
{
    return grid_post(&reader->ground, column, row, height, error);
}

/* The same for an overview. The reader then serves for nothing but overviews. */
static inline hypso_status posts_read_overview(struct post_reader *reader, unsigned zoom,
                                               struct rect rect, double *heights, size_t stride,
                                               hypso_error *error)
{
    return overview_read(&reader->ground, zoom, rect, heights, stride, error);
}

/* Block (x, y) of a stored overview, without a copy; NULL if it is all void. Its values want the
 * grid's scale and offset. Good until the next call on the reader. */
static inline hypso_status posts_borrow_block(struct post_reader *reader, unsigned zoom, int64_t x,
                                              int64_t y, const struct block **block,
                                              hypso_error *error)
{
    if (zoom != reader->ground.zoom)
        grid_reader_zoom(&reader->ground, zoom);
    return grid_reader_block(&reader->ground, x, y, block, error);
}

/* Sets `may_reach` to false only if all of the rectangle is void or lower than `height`. */
static inline hypso_status posts_may_reach(struct post_reader *reader, struct rect rect,
                                           double height, bool *may_reach, hypso_error *error)
{
    return grid_may_reach(&reader->ground, rect, height, may_reach, error);
}

/* Whether the ground is all void or all there. COVERAGE_MIXED also stands for "cannot tell". */
static inline hypso_status posts_coverage(struct post_reader *reader, struct rect rect,
                                          enum coverage *coverage, hypso_error *error)
{
    return grid_coverage(&reader->ground, rect, coverage, error);
}

#endif
