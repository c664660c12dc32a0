#include "engine/points/point_edits.h"

static size_t index_of(const struct point_list *list, hypso_point3 position)
{
    const hypso_point3 *points = list->points.items;
    size_t i = 0;
    while (i < list->points.count && !(points[i].x == position.x && points[i].y == position.y))
        i++;
    return i;
}

hypso_status points_find(struct pmr *pmr, hypso_point3 position, struct point_list *leaf,
                         size_t *index, hypso_error *error)
{
    struct pmr_block block;
    struct pmr_node node;
    TRY(pmr_locate(pmr, (const double[]){position.x, position.y}, &block, &node, error));
    point_list_truncate(leaf, 0);
    TRY(points_of_leaf(pmr, &node, leaf, error));
    *index = index_of(leaf, position);
    return HYPSO_OK;
}

static unsigned child_of(const struct pmr *pmr, const struct pmr_block *block, hypso_point3 point)
{
    return pmr_child_at(pmr, block, (const double[]){point.x, point.y});
}

/* Gathers each child's points in turn, past the end of the list. */
static hypso_status split(struct pmr *pmr, const struct pmr_block *block, struct pmr_node *node,
                          struct point_list *list, hypso_error *error)
{
    size_t count = list->points.count;
    for (unsigned child = 0; child < pmr_fanout(pmr); child++) {
        point_list_truncate(list, count);
        for (size_t i = 0; i < count; i++)
            if (child_of(pmr, block, list->points.items[i]) == child)
                TRY(point_list_push(list, list->points.items[i], list->ids.items[i], error));
        struct pmr_node leaf = {0};
        TRY(points_write_leaf(pmr, code_child(block->code, 2, child), &leaf, list, count,
                              list->points.count - count, error));
        pmr_mark_child(node, child, leaf.count > 0);
    }
    return pmr_write_inner(pmr, block->code, node, error);
}

static hypso_status put_in_leaf(struct pmr *pmr, const struct pmr_block *block,
                                struct pmr_node *node, hypso_point3 point, uint64_t id,
                                struct point_list *list, hypso_error *error)
{
    TRY(points_of_leaf(pmr, node, list, error));
    size_t index = index_of(list, point);
    if (index < list->points.count) {
        list->points.items[index].z = point.z;
    } else {
        TRY(point_list_push(list, point, id, error));
        pmr->header.count++;
        if (list->points.count > pmr->header.threshold && block->code.level < pmr->header.deepest)
            return split(pmr, block, node, list, error);
    }
    return points_write_leaf(pmr, block->code, node, list, 0, list->points.count, error);
}

hypso_status points_put(struct pmr *pmr, hypso_point3 point, uint64_t id, hypso_error *error)
{
    struct pmr_block block;
    struct pmr_node node;
    TRY(pmr_locate(pmr, (const double[]){point.x, point.y}, &block, &node, error));
    bool is_new = node.count == 0;
    struct point_list list = {0};
    hypso_status status = put_in_leaf(pmr, &block, &node, point, id, &list, error);
    point_list_free(&list);
    return status == HYPSO_OK && is_new ? pmr_link(pmr, block.code, error) : status;
}

static hypso_status merge(struct pmr *pmr, struct code code, struct pmr_node *node,
                          struct point_list *list, hypso_error *error)
{
    for (unsigned child = 0; child < pmr_fanout(pmr); child++) {
        struct pmr_node leaf;
        TRY(pmr_read_child(pmr, node, code_child(code, 2, child), &leaf, error));
        TRY(points_of_leaf(pmr, &leaf, list, error));
        TRY(points_write_leaf(pmr, leaf.code, &leaf, list, 0, 0, error));
    }
    return points_write_leaf(pmr, code, node, list, 0, list->points.count, error);
}

hypso_status points_settle(struct pmr *pmr, struct code code, struct pmr_node *node,
                           hypso_error *error)
{
    size_t population = 0;
    for (unsigned child = 0; child < pmr_fanout(pmr); child++) {
        struct pmr_node leaf;
        TRY(pmr_read_child(pmr, node, code_child(code, 2, child), &leaf, error));
        population += leaf.count;
        if (leaf.is_inner || population >= pmr->header.threshold)
            return pmr_write_inner(pmr, code, node, error);
    }
    struct point_list list = {0};
    hypso_status status = merge(pmr, code, node, &list, error);
    point_list_free(&list);
    return status;
}

struct removal {
    struct pmr *pmr;
    const uint64_t *ids;
    size_t count, removed;
    struct point_list list;
};

static hypso_status remove_from_leaf(struct removal *removal, struct pmr_node *leaf,
                                     hypso_error *error)
{
    struct point_list *list = &removal->list;
    point_list_truncate(list, 0);
    TRY(points_of_leaf(removal->pmr, leaf, list, error));
    size_t kept = 0;
    for (size_t i = 0; i < leaf->count; i++)
        if (!bsearch(&list->ids.items[i], removal->ids, removal->count, sizeof(uint64_t),
                     compare_u64))
            point_list_move(list, i, kept++);
    if (kept == leaf->count)
        return HYPSO_OK;
    removal->removed += leaf->count - kept;
    return points_write_leaf(removal->pmr, leaf->code, leaf, list, 0, kept, error);
}

static hypso_status remove_under(struct removal *removal, struct code code, bool *is_stored,
                                 hypso_error *error)
{
    struct pmr_node node;
    TRY(pmr_read(removal->pmr, code, &node, error));
    size_t before = removal->removed;
    if (!node.is_inner)
        TRY(remove_from_leaf(removal, &node, error));
    for (unsigned child = 0; child < 4 && removal->removed < removal->count; child++) {
        if (!pmr_has_child(&node, child))
            continue;
        TRY(remove_under(removal, code_child(code, 2, child), is_stored, error));
        pmr_mark_child(&node, child, *is_stored);
    }
    if (node.is_inner && removal->removed > before)
        TRY(points_settle(removal->pmr, code, &node, error));
    *is_stored = pmr_is_stored(&node);
    return HYPSO_OK;
}

hypso_status points_remove(struct pmr *pmr, const uint64_t *ids, size_t count, hypso_error *error)
{
    struct removal removal = {.pmr = pmr, .ids = ids, .count = count};
    bool is_stored;
    hypso_status status = remove_under(&removal, CODE_ROOT, &is_stored, error);
    pmr->header.count -= removal.removed;
    point_list_free(&removal.list);
    return status;
}
