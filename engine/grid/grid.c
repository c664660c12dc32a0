#include "engine/grid/grid.h"

static bool is_sound(const struct grid *grid)
{
    const struct rect posts = grid->posts;
    return isfinite(grid->anchor.x + grid->anchor.y + grid->offset) && grid->step_x > 0 &&
           grid->step_y > 0 && grid->scale > 0 &&
           isfinite(grid->step_x + grid->step_y + grid->scale) && !rect_is_empty(posts) &&
           MIN(posts.west, posts.north) >= -GRID_REACH &&
           MAX(posts.east, posts.south) <= GRID_REACH && hypso_sample_size(grid->type) > 0 &&
           grid->top_zoom <= MAX_ZOOM && grid->top_zoom % ZOOM_STEP == 0;
}

hypso_status grid_of_layer(const hypso_layer *layer, struct grid *grid, hypso_error *error)
{
    TRY(layer_require_kind(layer, HYPSO_LAYER_GRID, error));
    struct scanner in = layer_header(layer);
    take_into(&in, &grid->anchor, sizeof grid->anchor);
    grid->step_x = take_f64(&in);
    grid->step_y = take_f64(&in);
    take_into(&in, &grid->posts, sizeof grid->posts);
    grid->type = (hypso_sample_type)take_u8(&in);
    grid->scale = take_f64(&in);
    grid->offset = take_f64(&in);
    grid->nodata = take_f64(&in);
    grid->rounds = take_u8(&in);
    grid->top_zoom = take_u8(&in);
    grid->valid_posts = take_u64(&in);
    if (!scanner_done(&in) || !is_sound(grid))
        return layer_damaged(layer, "its header is malformed", error);
    double turn = 360 / grid->step_x;
    bool goes_round = frame_is_geographic(&layer->frame) && fabs(turn - round(turn)) < 1e-3 &&
                      (double)(grid->posts.east - grid->posts.west) >= round(turn);
    grid->period = goes_round ? llround(turn) : 0;
    return HYPSO_OK;
}

void grid_describe(const struct grid *grid, hypso_layer *layer)
{
    struct buffer *out = &layer->header;
    out->size = 0;
    put_bytes(out, &grid->anchor, sizeof grid->anchor);
    put_f64(out, grid->step_x);
    put_f64(out, grid->step_y);
    put_bytes(out, &grid->posts, sizeof grid->posts);
    put_u8(out, (uint8_t)grid->type);
    put_f64(out, grid->scale);
    put_f64(out, grid->offset);
    put_f64(out, grid->nodata);
    put_u8(out, grid->rounds);
    put_u8(out, grid->top_zoom);
    put_u64(out, grid->valid_posts);
    layer->extent = grid_extent(grid);
}

hypso_box grid_extent(const struct grid *grid)
{
    const struct rect posts = grid->posts;
    hypso_point first = grid_point(grid, (double)posts.west - 0.5, (double)posts.north - 0.5);
    hypso_point last = grid_point(grid, (double)posts.east - 0.5, (double)posts.south - 0.5);
    return (hypso_box){first.x, last.y, last.x, first.y};
}

static double snap(double cells)
{
    double nearest = __builtin_rint(cells);
    return fabs(cells - nearest) < GRID_SNAP ? nearest : cells;
}

hypso_point grid_position(const struct grid *grid, hypso_point point)
{
    return (hypso_point){snap((point.x - grid->anchor.x) / grid->step_x),
                         snap((grid->anchor.y - point.y) / grid->step_y)};
}

hypso_point grid_snap(const struct grid *grid, hypso_point point)
{
    const hypso_point position = grid_position(grid, point);
    const hypso_point snapped = grid_point(grid, position.x, position.y);
    return (hypso_point){position.x == floor(position.x) ? snapped.x : point.x,
                         position.y == floor(position.y) ? snapped.y : point.y};
}

hypso_lattice grid_lattice(const struct grid *grid, struct rect rect, unsigned zoom)
{
    double side = ldexp(1, (int)zoom);
    double middle = (side - 1) / 2;
    return (hypso_lattice){
        grid_point(grid, (double)rect.west * side + middle, (double)rect.north * side + middle),
        grid->step_x * side, -grid->step_y * side, rect.east - rect.west, rect.south - rect.north};
}

struct rect grid_domain(const struct grid *grid)
{
    struct rect domain = grid->posts;
    domain.west -= grid->period;
    domain.east += grid->period;
    return domain;
}

static int64_t to_index(double cells)
{
    return cells > -0x1p40 ? (int64_t)MIN(cells, 0x1p40) : -((int64_t)1 << 40);
}

struct rect grid_posts_in(const struct grid *grid, hypso_box box, unsigned zoom)
{
    double side = (double)((int64_t)1 << zoom);
    double middle = (side - 1) / 2;
    hypso_point first = grid_position(grid, (hypso_point){box.west, box.north});
    hypso_point last = grid_position(grid, (hypso_point){box.east, box.south});
    const struct rect within = {to_index(ceil(snap((first.x - middle) / side))),
                                to_index(ceil(snap((first.y - middle) / side))),
                                to_index(floor(snap((last.x - middle) / side))) + 1,
                                to_index(floor(snap((last.y - middle) / side))) + 1};
    /* A box that goes all round needs no post twice. */
    bool wraps = (double)grid->period > last.x - first.x && grid->period % (int64_t)side == 0;
    return rect_meet(within, rect_coarsen(wraps ? grid_domain(grid) : grid->posts, zoom));
}

struct rect grid_node_posts(struct code code)
{
    struct rect posts = rect_of_square(code_x(code), code_y(code), GRID_BITS - code.level);
    return (struct rect){posts.west - GRID_REACH, posts.north - GRID_REACH, posts.east - GRID_REACH,
                         posts.south - GRID_REACH};
}

void grid_summaries_open(struct tree *tree, hypso_layer *layer)
{
    enum { DEPTH = 4 };
    tree_open(tree, layer,
              (struct tree_shape){GRID_TREE_SUMMARIES, 2, DEPTH, tree_top_depth(PAGE_LEVEL, DEPTH),
                                  TREE_PACK_ZSTD});
}

hypso_status grid_summary_retrieve(struct tree *tree, struct code code,
                                   struct grid_summary *summary, hypso_error *error)
{
    struct node node;
    TRY(tree_retrieve(tree, code, &node, error));
    *summary = GRID_SUMMARY_NONE;
    if (!node.data)
        return HYPSO_OK;
    if (node.size != sizeof *summary)
        return layer_damaged(tree->layer, "a summary is malformed", error);
    memcpy(summary, node.data, sizeof *summary);
    return HYPSO_OK;
}
