#include "query/build/tin/source.h"

#include "engine/region.h"

enum { READER_BLOCKS = 16 };

static hypso_status refuse_box(const struct tin_source *source, hypso_error *error)
{
    const hypso_box extent = source->layer->extent;
    return FAIL(error, HYPSO_ERROR_OUTSIDE,
                "the box holds nothing of layer '%s', which spans %.10g,%.10g,%.10g,%.10g",
                source->layer->name, extent.west, extent.south, extent.east, extent.north);
}

static hypso_status choose_box(struct tin_source *source, const hypso_box *box, hypso_error *error)
{
    source->box = BOX_EVERYTHING;
    if (!box)
        return HYPSO_OK;
    const hypso_region asked = {.shape = HYPSO_SHAPE_BOX, .box = *box};
    struct region region;
    TRY(region_resolve(source->layer, &asked, &region, error));
    TRY(region_require_one_end(source->layer, region.bounds, 0, error));
    source->box = region.bounds;
    return boxes_meet(source->box, source->layer->extent) ? HYPSO_OK : refuse_box(source, error);
}

static hypso_status describe_grid(struct tin_source *source, const hypso_box *box,
                                  hypso_error *error)
{
    TRY(posts_lattice(source->layer, &source->grid, error));
    source->grid.period = 0; /* a TIN does not go round the globe */
    if (box)
        source->grid.posts = grid_posts_in(&source->grid, source->box, 0);
    const struct rect posts = source->grid.posts;
    if (box && rect_is_empty(posts))
        return refuse_box(source, error);
    hypso_point low = grid_point(&source->grid, (double)posts.west, (double)(posts.south - 1));
    hypso_point high = grid_point(&source->grid, (double)(posts.east - 1), (double)posts.north);
    source->bounds = (hypso_bounds){.low = {low.x, low.y}, .high = {high.x, high.y}};
    source->count = MIN(source->grid.valid_posts, rect_area(posts));
    return HYPSO_OK;
}

hypso_status tin_source_open(struct tin_source *source, hypso_layer *layer, const hypso_box *box,
                             unsigned threads, hypso_error *error)
{
    source->layer = layer;
    source->is_grid = layer_has_posts(layer);
    if (!source->is_grid && layer->kind != HYPSO_LAYER_POINTS)
        return FAIL(error, HYPSO_ERROR_KIND,
                    "layer '%s' is of kind %s, and a TIN is made from kind points or grid",
                    layer->name, hypso_layer_kind_name(layer->kind));
    TRY(choose_box(source, box, error));
    source->readers = calloc(threads, sizeof *source->readers);
    if (!source->readers)
        return FAIL_MEMORY(error);
    source->threads = threads;
    for (struct tin_source_reader *reader = source->readers; reader < source->readers + threads;
         reader++)
        TRY(source->is_grid ? post_reader_open(&reader->grid, layer, READER_BLOCKS, error)
                            : pmr_open(&reader->pmr, layer, error));
    if (source->is_grid)
        return describe_grid(source, box, error);
    source->bounds = source->readers->pmr.header.bounds;
    source->count = source->readers->pmr.header.count;
    return HYPSO_OK;
}

void tin_source_close(struct tin_source *source)
{
    for (unsigned worker = 0; worker < source->threads; worker++) {
        struct tin_source_reader *reader = &source->readers[worker];
        pmr_close(&reader->pmr);
        point_list_free(&reader->points);
        post_reader_close(&reader->grid);
        ARRAY_FREE(&reader->heights);
    }
    free(source->readers);
    pieces_free(&source->pieces);
}

/* Follows the layer's own blocks, and merges what turns out small. */
static hypso_status cut_points(struct tin_source *source, uint32_t piece, uint64_t most,
                               hypso_error *error)
{
    struct pieces *pieces = &source->pieces;
    struct pmr_node node;
    TRY(pmr_read(&source->readers->pmr, pieces->all.items[piece].code, &node, error));
    pieces->all.items[piece].points = node.count;
    if (!node.is_inner)
        return HYPSO_OK;
    TRY(pieces_split(pieces, piece, error));
    for (unsigned child = 0; child < 4; child++) {
        uint32_t quarter = pieces->all.items[piece].first_child + child;
        if (pmr_has_child(&node, child) && boxes_meet(pieces->all.items[quarter].box, source->box))
            TRY(cut_points(source, quarter, most, error));
        pieces->all.items[piece].points += pieces->all.items[quarter].points;
    }
    if (pieces->all.items[piece].points <= most)
        pieces_merge(pieces, piece);
    return HYPSO_OK;
}

/* The first column at or east of `edge`, or the first row south of it, by the posts' own bits. */
static int64_t first_post_past(const struct grid *grid, double edge, bool is_row)
{
    int64_t low = is_row ? grid->posts.north : grid->posts.west;
    int64_t high = is_row ? grid->posts.south : grid->posts.east;
    while (low < high) {
        int64_t middle = low + (high - low) / 2;
        hypso_point post = grid_point(grid, (double)middle, (double)middle);
        if (is_row ? post.y < edge : post.x >= edge)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

struct rect tin_source_posts(const struct tin_source *source, uint32_t piece)
{
    const struct grid *grid = &source->grid;
    const hypso_box box = source->pieces.all.items[piece].box;
    return (struct rect){
        first_post_past(grid, box.west, false), first_post_past(grid, box.north, true),
        first_post_past(grid, box.east, false), first_post_past(grid, box.south, true)};
}

static hypso_status cut_posts(struct tin_source *source, uint32_t piece, uint64_t most,
                              unsigned levels_left, hypso_error *error)
{
    struct pieces *pieces = &source->pieces;
    struct rect rect = tin_source_posts(source, piece);
    enum coverage coverage = COVERAGE_NONE;
    if (!rect_is_empty(rect))
        TRY(posts_coverage(&source->readers->grid, rect, &coverage, error));
    if (coverage == COVERAGE_NONE)
        return HYPSO_OK;
    pieces->all.items[piece].points =
        (uint64_t)((rect.east - rect.west) * (rect.south - rect.north));
    if (pieces->all.items[piece].points <= most || levels_left == 0)
        return HYPSO_OK;
    TRY(pieces_split(pieces, piece, error));
    for (unsigned child = 0; child < 4; child++)
        TRY(cut_posts(source, pieces->all.items[piece].first_child + child, most, levels_left - 1,
                      error));
    return HYPSO_OK;
}

/* Puts two levels above the root, so that a refresh can follow a grid that grows on any side. */
static void make_room_to_grow(struct pmr_header *header)
{
    for (unsigned axis = 0; axis < 2; axis++) {
        const double side = bounds_side(&header->root, axis);
        header->root.low[axis] -= side;
        header->root.high[axis] += 2 * side;
    }
    header->top_depth = tree_top_depth(header->top_depth + 2, pmr_page_depth(header));
}

hypso_status tin_source_cut(struct tin_source *source, struct pmr *target, uint64_t most,
                            hypso_error *error)
{
    /* A leaf of the new tree has a few times `threshold` vertices, as one of points has. */
    target->header.bounds = source->bounds;
    struct pmr_header header = pmr_fit_root(target, &source->bounds, source->count / 4);
    if (source->is_grid) {
        make_room_to_grow(&header);
    } else {
        header.root = source->readers->pmr.header.root;
        header.deepest = source->readers->pmr.header.deepest;
    }
    pmr_restart(target, &header);
    TRY(pieces_begin(&source->pieces, bounds_footprint(&header.root), error));
    TRY(source->is_grid ? cut_posts(source, 0, most, header.deepest, error)
                        : cut_points(source, 0, most, error));
    if (!source->is_grid)
        source->count = source->pieces.all.items->points;
    return pieces_list_leaves(&source->pieces, error);
}

hypso_status tin_source_cut_again(struct tin_source *source, hypso_box root, uint64_t most,
                                  hypso_error *error)
{
    pieces_free(&source->pieces);
    TRY(pieces_begin(&source->pieces, root, error));
    return source->is_grid ? HYPSO_OK : cut_points(source, 0, most, error);
}

hypso_status tin_source_read_points(void *context, uint32_t piece, unsigned worker,
                                    struct triangulation *mesh, hypso_error *error)
{
    struct tin_source *source = context;
    struct tin_source_reader *reader = &source->readers[worker];
    const struct tin_piece *leaf = &source->pieces.all.items[piece];
    point_list_truncate(&reader->points, 0);
    if (leaf->points)
        TRY(points_under(&reader->pmr, leaf->code, &reader->points, error));
    TRY(ARRAY_RESERVE(&mesh->vertices, mesh->vertices.count + reader->points.points.count, error));
    for (size_t i = 0; i < reader->points.points.count; i++) {
        hypso_point3 point = reader->points.points.items[i];
        if (!box_owns(leaf->box, xy_of(point)))
            return pmr_damaged(&reader->pmr, leaf->code, "a point lies outside its block", error);
        if (box_holds(source->box, xy_of(point)))
            mesh->vertices.items[mesh->vertices.count++] =
                (struct vertex){point.x, point.y, point.z, 0};
    }
    return HYPSO_OK;
}

hypso_status tin_source_read_rect(struct tin_source *source, struct rect rect, unsigned worker,
                                  struct greedy_posts *posts, hypso_error *error)
{
    struct tin_source_reader *reader = &source->readers[worker];
    rect = rect_meet(source->grid.posts, rect);
    rect = rect_is_empty(rect) ? (struct rect){0} : rect;
    const size_t columns = (size_t)(rect.east - rect.west);
    TRY(ARRAY_RESERVE(&reader->heights, rect_area(rect) + 1, error));
    *posts = (struct greedy_posts){&source->grid, rect, reader->heights.items};
    return columns ? posts_read(&reader->grid, rect, posts->heights, columns, error) : HYPSO_OK;
}
