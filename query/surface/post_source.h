/* The post source: all that a query knows of a layer whose heights lie on a lattice. It gives the
 * lattice, the heights of a rectangle, a bound on them, and where there is ground. */
#ifndef QUERY_SURFACE_POST_SOURCE_H
#define QUERY_SURFACE_POST_SOURCE_H

#include "engine/grid/grid_bounds.h"
#include "engine/grid/overview.h"

#include <hypso/surface.h>

/* What a handle lays over a stored grid. */
struct post_overlay {
    hypso_layer *ground;
    struct rect posts; /* the grid's, or more */

    /* At a post, the first of them that has a value counts. None reaches past the stored grid. */
    struct obstacle_layer {
        hypso_layer *layer;
        int64_t east, south; /* from the ground's column and row to its own */
    } obstacles[HYPSO_MAX_MEMBERS];
    size_t obstacle_count;
    bool are_heights; /* above the ground, and not tops */
    double tallest;   /* of those heights; at least 0 */

    /* Posts that count as voids, with no obstacles. */
    struct rect holes[3 * HYPSO_MAX_MEMBERS];
    size_t hole_count;
};

/* Where a layer's posts come from. */
struct post_source {
    struct grid grid;
    hypso_layer *ground;
    const struct post_overlay *overlay; /* NULL for a plain grid */
};

/* One thread's access to them. */
struct post_reader {
    hypso_layer *layer; /* NULL until it is opened */
    struct grid grid;
    struct grid_reader ground;
    bool has_obstacles; /* clear it to see the bare ground */

    bool has_holes;
    const struct post_overlay *overlay;
    struct grid_reader *obstacles;
    ARRAY(double) space;
    struct block *cut_block;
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
/* From now on it sees voids outside these posts, which lie within a stored grid's. */
static inline void post_reader_confine(struct post_reader *reader, struct rect posts)
{
    reader->ground.grid.posts = reader->grid.posts = posts;
}

/* Lets the cache evict the pages that the reader holds. */
static inline void post_reader_release(struct post_reader *reader)
{
    grid_reader_release(&reader->ground);
    for (size_t i = 0; reader->obstacles && i < reader->overlay->obstacle_count; i++)
        grid_reader_release(&reader->obstacles[i]);
}

/* The coarsest overview whose posts near `at` are no more than `spacing` metres apart. */
unsigned posts_zoom_for(const hypso_layer *layer, const struct grid *grid, hypso_point at,
                        double spacing);

/* For the functions below alone. */
void posts_cut_holes(const struct post_reader *reader, struct rect rect, double *heights,
                     size_t stride, bool transposed);
void posts_cut_float_holes(const struct post_reader *reader, struct rect rect, float *heights,
                           size_t stride, bool transposed);
hypso_status posts_cut_block(struct post_reader *reader, int64_t x, int64_t y,
                             const struct block **block, hypso_error *error);
enum coverage posts_outside_holes(const struct post_reader *reader, struct rect rect);
hypso_status obstacles_may_reach(struct post_reader *reader, struct rect rect, double height,
                                 bool *may_reach, hypso_error *error);

/* The ground in metres, with NaN for voids and past the layer; `stride` counts doubles in a row. */
static inline hypso_status posts_read(struct post_reader *reader, struct rect rect, double *heights,
                                      size_t stride, hypso_error *error)
{
    TRY(grid_read(&reader->ground, rect, heights, stride, error));
    if (reader->has_holes)
        posts_cut_holes(reader, rect, heights, stride, false);
    return HYPSO_OK;
}

/* The same, column by column. */
static inline hypso_status posts_read_transposed(struct post_reader *reader, struct rect rect,
                                                 double *heights, size_t stride, hypso_error *error)
{
    TRY(grid_read_transposed(&reader->ground, rect, heights, stride, error));
    if (reader->has_holes)
        posts_cut_holes(reader, rect, heights, stride, true);
    return HYPSO_OK;
}

/* The ground less `datum`; see grid_read_floats(). */
static inline hypso_status posts_read_floats(struct post_reader *reader, struct rect rect,
                                             double datum, bool transposed, float *heights,
                                             size_t stride, hypso_error *error)
{
    TRY(grid_read_floats(&reader->ground, rect, datum, transposed, heights, stride, error));
    if (reader->has_holes)
        posts_cut_float_holes(reader, rect, heights, stride, transposed);
    return HYPSO_OK;
}

/* Likewise the obstacles' own values, with NaN where there are none: their tops less `datum`, or
 * their heights above the ground. */
hypso_status posts_read_obstacle_floats(struct post_reader *reader, struct rect rect, double datum,
                                        bool transposed, float *values, size_t stride,
                                        hypso_error *error);

static inline hypso_status posts_read_one(struct post_reader *reader, int64_t column, int64_t row,
                                          double *height, hypso_error *error)
{
    if (reader->has_holes)
        return posts_read(reader, rect_of_square(column, row, 0), height, 1, error);
    return grid_post(&reader->ground, column, row, height, error);
}

/* Lifts ground that was just read to what casts the shadows: the tops of the obstacles on it. A top
 * can stand over a void. */
hypso_status posts_raise(struct post_reader *reader, struct rect rect, double *heights,
                         size_t stride, bool transposed, hypso_error *error);

/* Reads and raises. */
static inline hypso_status posts_read_tops(struct post_reader *reader, struct rect rect,
                                           double *heights, size_t stride, hypso_error *error)
{
    TRY(posts_read(reader, rect, heights, stride, error));
    return reader->has_obstacles ? posts_raise(reader, rect, heights, stride, false, error)
                                 : HYPSO_OK;
}

static inline hypso_status posts_read_top(struct post_reader *reader, int64_t column, int64_t row,
                                          double *height, hypso_error *error)
{
    if (reader->overlay)
        return posts_read_tops(reader, rect_of_square(column, row, 0), height, 1, error);
    return grid_post(&reader->ground, column, row, height, error);
}

/* The ground of an overview, which has no holes. The reader then serves for nothing but overviews.
 */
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
    TRY(grid_reader_block(&reader->ground, x, y, block, error));
    return reader->has_holes ? posts_cut_block(reader, x, y, block, error) : HYPSO_OK;
}

/* Sets `may_reach` to false only if all ground and tops of the rectangle are lower than `height`.
 */
static inline hypso_status posts_may_reach(struct post_reader *reader, struct rect rect,
                                           double height, bool *may_reach, hypso_error *error)
{
    TRY(grid_may_reach(&reader->ground, rect, height, may_reach, error));
    if (*may_reach || !reader->has_obstacles)
        return HYPSO_OK;
    return obstacles_may_reach(reader, rect, height, may_reach, error);
}

/* A height that no ground or top of the rectangle passes; minus infinity if there is none. */
hypso_status posts_highest(struct post_reader *reader, struct rect rect, double *highest,
                           hypso_error *error);

/* Whether the ground is all void or all there. COVERAGE_MIXED also stands for "cannot tell". */
static inline hypso_status posts_coverage(struct post_reader *reader, struct rect rect,
                                          enum coverage *coverage, hypso_error *error)
{
    TRY(grid_coverage(&reader->ground, rect, coverage, error));
    if (reader->has_holes && *coverage != COVERAGE_NONE) {
        const enum coverage outside = posts_outside_holes(reader, rect);
        *coverage = outside == COVERAGE_FULL ? *coverage : outside;
    }
    return HYPSO_OK;
}

/* Bilinear, row by row from the north-west. Voids pass their weight to the others. */
static inline double blend_corners(const double corners[4], double x, double y)
{
    const double weights[4] = {(1 - x) * (1 - y), x * (1 - y), (1 - x) * y, x * y};
    double sum = 0, weight = 0;
    for (size_t i = 0; i < 4; i++)
        if (!isnan(corners[i])) {
            sum += corners[i] * weights[i];
            weight += weights[i];
        }
    return sum / weight;
}

#endif
