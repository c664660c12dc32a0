/* A level of a hierarchy, the nearest of its pages first. Its index holds no heights, so every page
 * within reach is read. A page is then taken in runs, and a run that lies below the horizon skips
 * the depth sort. */
#include "query/visibility/mesh/sweep.h"

#include "engine/hierarchy/level_reader.h"
#include "query/visibility/mesh/depth_sort.h"
#include "storage/base/heap.h"

enum { RUN_LENGTH = 32, WHOLE_PAGE = -1 };

struct near_part {
    struct subtree subtree;
    uint64_t page;
    unsigned tier;
    int first; /* the slot at which a run starts, or WHOLE_PAGE */
};

struct level_sort {
    struct facet_order *order;
    struct level_reader reader;
    unsigned level;
    bool fills_extent;
    struct depth_sort *depth;
    ARRAY(struct near_part) heap;
};

static inline bool is_nearer(const void *a, const void *b)
{
    return ((const struct near_part *)a)->subtree.bound.nearest <
           ((const struct near_part *)b)->subtree.bound.nearest;
}

static hypso_status queue_part(struct level_sort *sort, struct near_part part, hypso_box model,
                               double lowest, double highest, hypso_error *error)
{
    const struct facet_order *order = sort->order;
    const hypso_box box = hierarchy_world_box(&sort->reader.hierarchy, model);
    const struct bound bound = bound_of(order->view, box, lowest, highest + order->headroom);
    if (bound.nearest > order->reach || !arcs_meet(bound.arc, order->arc))
        return HYPSO_OK;
    part.subtree =
        (struct subtree){box, .complete = sort->fills_extent, .is_shared = true, .bound = bound};
    return HEAP_PUSH(&sort->heap, &part, is_nearer, error);
}

static hypso_status open_index(struct level_sort *sort, unsigned tier, uint64_t number,
                               hypso_error *error)
{
    hypso_layer *layer = sort->order->layer;
    struct cached_page *page;
    TRY(level_reader_pin(&sort->reader, sort->level, tier, number, &page, error));
    const struct box_tree *index = page->content;
    hypso_status status = HYPSO_OK;
    for (size_t i = 0; status == HYPSO_OK && i < index->count; i++) {
        const struct near_part below = {
            .page = number * INDEX_BOXES + i, .tier = tier - 1, .first = WHOLE_PAGE};
        status = queue_part(sort, below, index->boxes[i], layer->lowest, layer->highest, error);
    }
    page_cache_unpin(&layer->cache, page);
    return status;
}

static hypso_status open_page(struct level_sort *sort, uint64_t number, hypso_error *error)
{
    const struct level_page *page;
    TRY(level_reader_page(&sort->reader, id_of(sort->level, number, 0), &page, error));
    for (size_t first = 0; first < page->count; first += RUN_LENGTH) {
        hypso_box box = BOX_EMPTY;
        double lowest = INFINITY, highest = -INFINITY;
        for (size_t slot = first; slot < MIN(first + RUN_LENGTH, page->count); slot++)
            for (int k = 0; k < 3; k++) {
                const hypso_point3 corner = page->vertices[page->corners[slot][k]];
                box = box_including(box, xy_of(corner));
                lowest = MIN(lowest, corner.z);
                highest = MAX(highest, corner.z);
            }
        TRY(queue_part(sort, (struct near_part){.page = number, .first = (int)first}, box, lowest,
                       highest, error));
    }
    return HYPSO_OK;
}

static hypso_status take_run(struct level_sort *sort, const struct near_part *run,
                             hypso_error *error)
{
    const struct facet_order *order = sort->order;
    if (order->skips && order->skips(order->context, &run->subtree))
        return HYPSO_OK;
    const struct level_page *page;
    TRY(level_reader_page(&sort->reader, id_of(sort->level, run->page, 0), &page, error));
    hypso_triangle triangles[RUN_LENGTH];
    const size_t count = MIN(RUN_LENGTH, page->count - (size_t)run->first);
    for (size_t i = 0; i < count; i++) {
        const hypso_triangle model = level_page_shape(page, (size_t)run->first + i);
        triangles[i] = hierarchy_world_triangle(&sort->reader.hierarchy, &model);
    }
    return depth_sort_add(sort->depth, triangles, count, error);
}

static hypso_status add_area(void *sum, const struct facet_node *node, bool *done,
                             hypso_error *error)
{
    (void)done, (void)error;
    const hypso_point3 *at = node->shape.corners;
    *(double *)sum += twice_area(xy_of(at[0]), xy_of(at[1]), xy_of(at[2])) / 2;
    return HYPSO_OK;
}

/* Every level covers the same ground. On a lattice, the coarsest one's area is exact. */
static hypso_status measure_cover(struct level_sort *sort, hypso_error *error)
{
    const struct hierarchy *hierarchy = &sort->reader.hierarchy;
    const struct rect posts = hierarchy->grid.posts;
    const hypso_box all = BOX_EVERYTHING;
    double area = 0;
    /* Not if that takes more triangles than lie within reach. */
    const struct facet_order *order = sort->order;
    const hypso_box box = bound_of(order->view, order->layer->extent, 0, 0).box;
    const double share =
        4 * order->reach * order->reach / ((box.east - box.west) * (box.north - box.south));
    if (!hierarchy->on_lattice || (double)hierarchy->levels[0].triangles >
                                      share * (double)hierarchy->levels[sort->level].triangles)
        return HYPSO_OK;
    TRY(hierarchy_search(&sort->reader,
                         &(struct level_search){0, box_test_meets, &all, add_area, &area}, error));
    sort->fills_extent =
        area == (double)(posts.east - posts.west - 1) * (double)(posts.south - posts.north - 1);
    return HYPSO_OK;
}

static hypso_status sort_level(struct level_sort *sort, hypso_error *error)
{
    TRY(level_reader_open(&sort->reader, sort->order->layer, error));
    sort->level = level_reader_shown(&sort->reader);
    const struct level_summary *level = &sort->reader.hierarchy.levels[sort->level];
    TRY(measure_cover(sort, error));
    TRY(depth_sort_open(sort->order, level->triangles, &sort->depth, error));
    TRY(open_index(sort, level_top_tier(level), 0, error));
    while (sort->heap.count > 0) {
        const struct near_part part = sort->heap.items[0];
        HEAP_REMOVE_TOP(&sort->heap, is_nearer);
        if (depth_sort_is_due(sort->depth))
            TRY(depth_sort_advance(sort->depth, part.subtree.bound.nearest, error));
        if (part.tier > 0)
            TRY(open_index(sort, part.tier, part.page, error));
        else if (part.first == WHOLE_PAGE)
            TRY(open_page(sort, part.page, error));
        else
            TRY(take_run(sort, &part, error));
    }
    return depth_sort_advance(sort->depth, INFINITY, error);
}

hypso_status level_facets_in_order(struct facet_order *order, hypso_error *error)
{
    struct level_sort sort = {.order = order};
    const hypso_status status = sort_level(&sort, error);
    depth_sort_close(sort.depth);
    level_reader_close(&sort.reader);
    ARRAY_FREE(&sort.heap);
    return status;
}
