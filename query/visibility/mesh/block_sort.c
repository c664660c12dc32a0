/* A TIN's blocks, the nearest first. One that lies below the horizon stays unread, and the facets
 * of the other leaves go to the depth sort. That emits only what lies nearer than every block still
 * to come, so the horizon never holds ground that lies behind the block that it is tried on. */
#include "query/visibility/mesh/sweep.h"

#include "engine/geometry/predicates.h"
#include "engine/tin/peaks.h"
#include "engine/tin/tin_reader.h"
#include "query/visibility/mesh/depth_sort.h"
#include "storage/base/heap.h"

/* The sort takes up to RING_BYTES times the square root of the facets in range. */
enum { LEAST_CROSSERS = 1024, RING_BYTES = 8 << 10 };

struct near_block {
    struct code code;
    hypso_box box;
    struct subtree subtree;
};

/* A facet that was read and reaches into other leaves. */
struct crosser {
    uint64_t key; /* its slot */
    double value; /* all those leaves are nearer than this */
};

struct block_sort {
    struct facet_order *order;
    struct tin_reader *reader;
    struct tree peaks;
    struct depth_sort *depth;
    ARRAY(struct near_block) heap;
    HASH_MAP(struct crosser) crossers;
    size_t crossers_kept;
    struct facet_array leaf;
    ARRAY(hypso_triangle) triangles;
};

static inline bool is_nearer(const void *a, const void *b)
{
    return ((const struct near_block *)a)->subtree.bound.nearest <
           ((const struct near_block *)b)->subtree.bound.nearest;
}

static hypso_status queue_block(struct block_sort *sort, struct code code, hypso_box box,
                                hypso_error *error)
{
    const struct facet_order *order = sort->order;
    struct tin_peak peak;
    TRY(tin_peak_read(&sort->peaks, code, &peak, error));
    if (peak.highest < peak.lowest)
        return HYPSO_OK;
    struct near_block block = {
        code,
        box,
        {box_overlap(box, order->layer->extent), .complete = peak.is_complete, .is_shared = true}};
    const struct bound bound = block.subtree.bound = bound_of_parts(
        order->view, block.subtree.box, peak.lowest, peak.highest + order->headroom, peak.span);
    if (bound.nearest > order->reach || !arcs_meet(bound.arc, order->arc))
        return HYPSO_OK;
    return HEAP_PUSH(&sort->heap, &block, is_nearer, error);
}

/* So that they take no more room than the circle that the sort has come to. */
static void forget_crossers_within(struct block_sort *sort, double distance)
{
    if (sort->crossers.table.count < 2 * sort->crossers_kept + LEAST_CROSSERS)
        return;
    for (size_t i = 0; i < sort->crossers.table.capacity; i++) {
        struct crosser *crosser = &sort->crossers.entries[i];
        while (crosser->value > 0 && crosser->value < distance)
            HASH_REMOVE(&sort->crossers, crosser);
    }
    sort->crossers_kept = sort->crossers.table.count;
}

/* Whether this is the first leaf to offer a facet. There is room for one more crosser. */
static bool is_new(struct block_sort *sort, const struct near_block *leaf,
                   const struct tin_facet *facet)
{
    const hypso_box box = leaf->box, bounds = triangle_bounds(&facet->triangle);
    if ((bounds.west > box.west) & (bounds.east < box.east) & (bounds.south > box.south) &
        (bounds.north < box.north))
        return true;
    struct crosser *crosser = HASH_ADD(&sort->crossers, &facet->id);
    if (crosser->value > 0)
        return false;
    /* No side of it is longer than this, wherever it lies. */
    const struct view *view = sort->order->view;
    const double unit = view->geographic ? 1.1 * RADIANS(view->frame->ellipsoid.semi_major)
                                         : MAX(view->metres.x, view->metres.y);
    const double length = unit * ((bounds.east - bounds.west) + (bounds.north - bounds.south));
    crosser->value = MAX(leaf->subtree.bound.farthest + length, DBL_MIN);
    return true;
}

static hypso_status emit_as_they_come(struct block_sort *sort, hypso_error *error)
{
    for (size_t i = 0; i < sort->triangles.count; i++) {
        struct facet facet;
        facet_of_triangle(&facet, sort->order->view, &sort->triangles.items[i]);
        TRY(facet_order_emit(sort->order, &facet, tin_facet_count(sort->reader), error));
    }
    return HYPSO_OK;
}

static hypso_status read_leaf(struct block_sort *sort, const struct near_block *leaf,
                              const struct pmr_node *node, hypso_error *error)
{
    TRY(tin_leaf_facets(sort->reader, node, &sort->leaf, error));
    forget_crossers_within(sort, leaf->subtree.bound.nearest);
    TRY(ARRAY_RESERVE(&sort->triangles, sort->leaf.count, error));
    TRY(HASH_RESERVE(&sort->crossers, sort->leaf.count, error));
    sort->triangles.count = 0;
    for (size_t i = 0; i < sort->leaf.count; i++) {
        const struct tin_facet *facet = &sort->leaf.items[i];
        if (!facet->is_void && is_new(sort, leaf, facet))
            sort->triangles.items[sort->triangles.count++] = facet->triangle;
    }
    if (sort->order->any_order)
        return emit_as_they_come(sort, error);
    return depth_sort_add(sort->depth, sort->triangles.items, sort->triangles.count, error);
}

/* A hidden leaf that has voids is skipped as the rectangles of its ground. */
static hypso_status try_to_skip(struct block_sort *sort, const struct near_block *block,
                                bool *is_skipped, hypso_error *error)
{
    const struct facet_order *order = sort->order;
    *is_skipped = order->skips && order->skips(order->context, &block->subtree);
    if (*is_skipped || !order->skips || block->subtree.complete)
        return HYPSO_OK;
    struct tin_peak peak;
    TRY(tin_peak_read(&sort->peaks, block->code, &peak, error));
    struct subtree part = block->subtree;
    part.complete = true;
    struct rect last = {0};
    for (*is_skipped = peak.cells.left > 0; *is_skipped && peak.cells.left > 0;) {
        const hypso_box cells =
            take_ground_cells(&peak.cells, &tin_reader_header(sort->reader)->lattice, &last);
        if (peak.cells.failed)
            return layer_damaged(order->layer, "a block's peak is malformed", error);
        part.box = box_overlap(cells, block->subtree.box);
        *is_skipped = order->skips(order->context, &part);
    }
    return HYPSO_OK;
}

static hypso_status open_block(struct block_sort *sort, const struct near_block *block,
                               hypso_error *error)
{
    struct pmr_node node;
    TRY(pmr_read(tin_reader_blocks(sort->reader), block->code, &node, error));
    if (!node.is_inner)
        return read_leaf(sort, block, &node, error);
    for (unsigned child = 0; child < 4; child++)
        if (pmr_has_child(&node, child))
            TRY(queue_block(sort, code_child(block->code, 2, child), box_quarter(block->box, child),
                            error));
    return HYPSO_OK;
}

static hypso_status sort_blocks(struct block_sort *sort, hypso_error *error)
{
    struct facet_order *order = sort->order;
    const struct pmr *pmr = tin_reader_blocks(sort->reader);
    tin_peaks_open(&sort->peaks, pmr);
    TRY(depth_sort_open(order, tin_facet_count(sort->reader), &sort->depth, error));
    TRY(queue_block(sort, CODE_ROOT, bounds_footprint(&pmr->header.root), error));
    while (sort->heap.count > 0) {
        const struct near_block block = sort->heap.items[0];
        HEAP_REMOVE_TOP(&sort->heap, is_nearer);
        if (depth_sort_is_due(sort->depth))
            TRY(depth_sort_advance(sort->depth, block.subtree.bound.nearest, error));
        bool is_skipped;
        TRY(try_to_skip(sort, &block, &is_skipped, error));
        if (!is_skipped)
            TRY(open_block(sort, &block, error));
    }
    return depth_sort_advance(sort->depth, INFINITY, error);
}

/* qtn-sort takes far less, but needs a Delaunay mesh. */
static bool may_outgrow_memory(const struct facet_order *order, const struct tin_reader *reader)
{
    const hypso_layer *layer = order->layer;
    const hypso_box box = bound_of(order->view, layer->extent, 0, 0).box;
    const double share =
        MIN(4 * order->reach / ((box.east - box.west) + (box.north - box.south)), 1);
    return !order->any_order && !tin_reader_header(reader)->has_lines &&
           RING_BYTES * share * sqrt((double)tin_facet_count(reader)) >
               (double)layer->store->options.memory / 2;
}

hypso_status tin_facets_in_order(struct facet_order *order, hypso_error *error)
{
    struct block_sort sort = {.order = order};
    TRY(tin_reader_open(order->layer, order->layer->store->options.memory / 4, &sort.reader,
                        error));
    const hypso_status status =
        !tin_has_peaks(order->layer) || may_outgrow_memory(order, sort.reader)
            ? qtn_sort(order, sort.reader, error)
            : sort_blocks(&sort, error);
    depth_sort_close(sort.depth);
    tree_close(&sort.peaks);
    tin_reader_close(sort.reader);
    ARRAY_FREE(&sort.heap);
    HASH_FREE(&sort.crossers);
    ARRAY_FREE(&sort.leaf);
    ARRAY_FREE(&sort.triangles);
    return status;
}
