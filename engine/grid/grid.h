/* The grid layer's layout.
 *
 * Columns and rows count east and south from an anchor post, and may be negative: the anchor is the
 * middle of a quadtree 2^31 posts across, so that a later load can extend the layer any way. Post
 * (c, r) of overview `zoom` stands for the 2^zoom x 2^zoom posts from (c << zoom, r << zoom). */
#ifndef ENGINE_GRID_GRID_H
#define ENGINE_GRID_GRID_H

#include "engine/geometry/box.h"
#include "engine/grid/block.h"
#include "engine/tree.h"

#include <hypso/sample.h>

enum {
    GRID_BITS = 31,
    PAGE_BITS = 9,
    PAGE_SIDE = 1 << PAGE_BITS,
    BLOCKS_ACROSS = PAGE_SIDE / BLOCK_SIDE,
    PAGE_BLOCKS = BLOCKS_ACROSS * BLOCKS_ACROSS,
    PAGE_LEVEL = GRID_BITS - PAGE_BITS, /* where the nodes that are pages of posts lie */
    GRID_TREE_SUMMARIES = 0,
    GRID_TREE_POSTS = 1,
    /* Every second overview is stored. The others cost four times their posts to derive. */
    ZOOM_STEP = 2,
    MAX_ZOOM = 20
};

#define GRID_REACH ((int64_t)1 << (GRID_BITS - 1))

/* Half-open: columns [west, east) and rows [north, south). */
struct rect {
    int64_t west, north, east, south;
};

static inline bool rect_is_empty(struct rect rect)
{
    return rect.west >= rect.east || rect.north >= rect.south;
}

static inline bool rect_holds(struct rect rect, int64_t column, int64_t row)
{
    return column >= rect.west && column < rect.east && row >= rect.north && row < rect.south;
}

static inline struct rect rect_meet(struct rect a, struct rect b)
{
    return (struct rect){MAX(a.west, b.west), MAX(a.north, b.north), MIN(a.east, b.east),
                         MIN(a.south, b.south)};
}

static inline struct rect rect_join(struct rect a, struct rect b)
{
    if (rect_is_empty(a) || rect_is_empty(b))
        return rect_is_empty(a) ? b : a;
    return (struct rect){MIN(a.west, b.west), MIN(a.north, b.north), MAX(a.east, b.east),
                         MAX(a.south, b.south)};
}

static inline size_t rect_area(struct rect rect)
{
    return rect_is_empty(rect)
               ? 0
               : (size_t)(rect.east - rect.west) * (size_t)(rect.south - rect.north);
}

static inline struct rect rect_moved(struct rect rect, int64_t columns, int64_t rows)
{
    return (struct rect){rect.west + columns, rect.north + rows, rect.east + columns,
                         rect.south + rows};
}

static inline struct rect rect_widened(struct rect rect, int64_t by)
{
    return (struct rect){rect.west - by, rect.north - by, rect.east + by, rect.south + by};
}

/* The squares of 2^bits posts that a rectangle meets. */
static inline struct rect rect_coarsen(struct rect rect, unsigned bits)
{
    return (struct rect){rect.west >> bits, rect.north >> bits, ((rect.east - 1) >> bits) + 1,
                         ((rect.south - 1) >> bits) + 1};
}

/* The posts of square (x, y). */
static inline struct rect rect_of_square(int64_t x, int64_t y, unsigned bits)
{
    int64_t side = (int64_t)1 << bits;
    return (struct rect){x * side, y * side, (x + 1) * side, (y + 1) * side};
}

struct grid {
    hypso_point anchor;
    double step_x, step_y; /* both positive */
    struct rect posts;     /* all that was loaded, voids included */
    hypso_sample_type type;
    double scale, offset; /* metres = stored value * scale + offset; scale > 0 */
    double nodata;        /* the first source's, to write voids back with; may be NaN */
    bool rounds;          /* loads round to whole stored values */
    uint8_t top_zoom;     /* the coarsest stored overview */
    uint64_t valid_posts;

    int64_t period; /* not stored: columns in 360 degrees if the layer goes all round, else 0 */
};

hypso_status grid_of_layer(const hypso_layer *layer, struct grid *grid, hypso_error *error);
/* Writes the header, and the extent that follows from it. */
void grid_describe(const struct grid *grid, hypso_layer *layer);
/* Half a cell past the outer posts. */
hypso_box grid_extent(const struct grid *grid);

static inline hypso_point grid_point(const struct grid *grid, double column, double row)
{
    return (hypso_point){grid->anchor.x + column * grid->step_x,
                         grid->anchor.y - row * grid->step_y};
}

/* From a rectangle's first post to the one past its last. */
static inline hypso_box grid_box_of(const struct grid *grid, struct rect rect)
{
    return box_around(grid_point(grid, (double)rect.west, (double)rect.north),
                      grid_point(grid, (double)rect.east, (double)rect.south));
}

/* Coordinates are decimal and steps are not, so this near a lattice line, in cells, is on it. */
#define GRID_SNAP 1e-6

/* The fractional column and row of a point, snapped. */
hypso_point grid_position(const struct grid *grid, hypso_point point);

/* Moves a point that misses a row or a column by rounding onto it. */
hypso_point grid_snap(const struct grid *grid, hypso_point point);

hypso_lattice grid_lattice(const struct grid *grid, struct rect rect, unsigned zoom);

static inline struct grid grid_of_lattice(hypso_lattice lattice)
{
    return (struct grid){lattice.origin, lattice.step_x, -lattice.step_y,
                         .posts = {0, 0, lattice.columns, lattice.rows}};
}

/* The posts that exist: past 180 degrees too, if the layer goes all round. */
struct rect grid_domain(const struct grid *grid);

/* The domain's posts of an overview that lie in a box, boundary included. */
struct rect grid_posts_in(const struct grid *grid, hypso_box box, unsigned zoom);

/* The node that is page (x, y) of an overview. */
static inline struct code grid_page_code(unsigned zoom, int64_t x, int64_t y)
{
    int64_t middle = GRID_REACH >> (PAGE_BITS + zoom);
    return code_of_xy((uint32_t)(x + middle), (uint32_t)(y + middle), PAGE_LEVEL - zoom);
}

/* The posts under a node. */
struct rect grid_node_posts(struct code code);

/* What a node of the summary tree holds, in stored values. There is one wherever a post is valid.
 */
struct grid_summary {
    double lowest, highest;
    uint64_t valid;
};

#define GRID_SUMMARY_NONE ((struct grid_summary){INFINITY, -INFINITY, 0})

static inline struct grid_summary grid_summary_join(struct grid_summary a, struct grid_summary b)
{
    return (struct grid_summary){MIN(a.lowest, b.lowest), MAX(a.highest, b.highest),
                                 a.valid + b.valid};
}

void grid_summaries_open(struct tree *tree, hypso_layer *layer);
hypso_status grid_summary_retrieve(struct tree *tree, struct code code,
                                   struct grid_summary *summary, hypso_error *error);

#endif
