/* Finding triangles: by their bounds, by a point, and by an edge. */
#include "engine/hierarchy/level_reader.h"

/* Neighbours are mostly this near in their page. */
enum { NEARBY_SLOTS = 24 };

struct level_descent {
    struct level_reader *reader;
    const struct level_search *search;
    bool done;
};

static hypso_status search_triangles(struct level_descent *descent, const struct level_page *page,
                                     uint64_t number, hypso_error *error)
{
    const struct level_search *search = descent->search;
    for (size_t run = 0; !descent->done; run++) {
        run = box_tree_next(&page->runs, run, search->test, search->test_context);
        if (run == page->runs.count)
            break;
        size_t end = MIN((run + 1) * RUN_TRIANGLES, page->count);
        for (size_t slot = run * RUN_TRIANGLES; slot < end && !descent->done; slot++) {
            hypso_triangle shape = level_page_shape(page, slot);
            if (!search->test(search->test_context, triangle_bounds(&shape)))
                continue;
            struct facet_node node =
                level_page_node(descent->reader, page, id_of(search->level, number, slot));
            TRY(search->visit(search->context, &node, &descent->done, error));
        }
    }
    return HYPSO_OK;
}

static hypso_status search_page(struct level_descent *descent, unsigned tier, uint64_t number,
                                hypso_error *error)
{
    const struct level_search *search = descent->search;
    struct cached_page *page;
    TRY(level_reader_pin(descent->reader, search->level, tier, number, &page, error));
    hypso_status status = tier ? HYPSO_OK : search_triangles(descent, page->content, number, error);
    for (size_t i = 0; tier && status == HYPSO_OK && !descent->done; i++) {
        const struct box_tree *boxes = page->content;
        i = box_tree_next(boxes, i, search->test, search->test_context);
        if (i == boxes->count)
            break;
        status = search_page(descent, tier - 1, number * INDEX_BOXES + i, error);
    }
    page_cache_unpin(&descent->reader->layer->cache, page);
    return status;
}

hypso_status hierarchy_search(struct level_reader *reader, const struct level_search *search,
                              hypso_error *error)
{
    struct level_descent descent = {reader, search, false};
    return search_page(&descent, level_top_tier(&reader->hierarchy.levels[search->level]), 0,
                       error);
}

struct level_point_search {
    hypso_point point;
    struct facet_node *found;
};

static hypso_status try_for_point(void *context, const struct facet_node *node, bool *done,
                                  hypso_error *error)
{
    (void)error;
    struct level_point_search *search = context;
    *done = triangle_holds(&node->shape, search->point);
    if (*done)
        *search->found = *node;
    return HYPSO_OK;
}

static hypso_status locate_by_index(struct level_reader *reader, unsigned level, hypso_point point,
                                    struct facet_node *node, hypso_error *error)
{
    hypso_box box = {point.x, point.y, point.x, point.y};
    struct level_point_search context = {point, node};
    node->id = NO_TRIANGLE;
    return hierarchy_search(
        reader, &(struct level_search){level, box_test_meets, &box, try_for_point, &context},
        error);
}

static hypso_status descend_once(struct level_reader *reader, hypso_point point,
                                 struct facet_node *node, id_list *children, hypso_error *error)
{
    children->count = 0;
    TRY(hierarchy_relatives(reader, node->id, TO_CHILDREN, children, error));
    for (size_t i = 0; i < children->count; i++) {
        TRY(hierarchy_retrieve(reader, children->items[i], node, error));
        if (children->count == 1 || triangle_holds(&node->shape, point))
            return HYPSO_OK;
    }
    return layer_damaged(reader->layer, "a triangle's children do not cover it", error);
}

/* Where edges bend, a point may lie under its triangle's neighbour on the next level, so only a
 * graph of exact overlaps is descended. */
hypso_status hierarchy_locate(struct level_reader *reader, unsigned level, hypso_point point,
                              struct facet_node *node, hypso_error *error)
{
    if (reader->hierarchy.is_tree)
        return locate_by_index(reader, level, point, node, error);
    id_list children = {0};
    hypso_status status = locate_by_index(reader, 0, point, node, error);
    while (status == HYPSO_OK && node->id != NO_TRIANGLE && id_level(node->id) < level)
        status = descend_once(reader, point, node, &children, error);
    ARRAY_FREE(&children);
    return status;
}

/* The corner at which the triangle's edge from a to b starts, or 3 if it has no such edge. */
static unsigned triangle_edge_index(const hypso_triangle *triangle, hypso_point3 a, hypso_point3 b)
{
    for (unsigned k = 0; k < 3; k++)
        if (points_equal(xy_of(triangle->corners[k]), xy_of(a)) &&
            points_equal(xy_of(triangle->corners[(k + 1) % 3]), xy_of(b)))
            return k;
    return 3;
}

struct level_edge_search {
    hypso_point3 from, to;
    hypso_box bounds;
    uint64_t found;
    unsigned corner;
};

static bool box_holds_edge(const void *context, hypso_box box)
{
    hypso_box edge = ((const struct level_edge_search *)context)->bounds;
    return box_covers(box, edge);
}

static hypso_status try_for_edge(void *context, const struct facet_node *node, bool *done,
                                 hypso_error *error)
{
    (void)error;
    struct level_edge_search *search = context;
    search->corner = triangle_edge_index(&node->shape, search->from, search->to);
    *done = search->corner < 3;
    if (*done)
        search->found = node->id;
    return HYPSO_OK;
}

static bool find_nearby(const struct level_page *page, uint64_t id, unsigned corner,
                        struct level_edge_search *search)
{
    size_t own = id_slot(id);
    uint16_t from = page->corners[own][(corner + 1) % 3], to = page->corners[own][corner];
    size_t end = MIN(own + NEARBY_SLOTS, page->count);
    for (size_t slot = own - MIN(own, NEARBY_SLOTS); slot < end; slot++)
        for (unsigned k = 0; k < 3; k++)
            if (page->corners[slot][k] == from && page->corners[slot][(k + 1) % 3] == to) {
                search->found = id - own + slot;
                search->corner = k;
                return true;
            }
    return false;
}

hypso_status hierarchy_neighbour(struct level_reader *reader, const struct facet_node *node,
                                 unsigned corner, uint64_t *neighbour, unsigned *its_corner,
                                 hypso_error *error)
{
    hypso_point3 from = node->shape.corners[(corner + 1) % 3], to = node->shape.corners[corner];
    hypso_box bounds = box_including(box_including(BOX_EMPTY, xy_of(from)), xy_of(to));
    struct level_edge_search edge = {from, to, bounds, NO_TRIANGLE, 0};
    const struct level_page *page;
    TRY(level_reader_page(reader, node->id, &page, error));
    struct level_search search = {id_level(node->id), box_holds_edge, &edge, try_for_edge, &edge};
    if (!find_nearby(page, node->id, corner, &edge))
        TRY(hierarchy_search(reader, &search, error));
    *neighbour = edge.found;
    *its_corner = edge.corner;
    return HYPSO_OK;
}
