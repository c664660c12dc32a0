#include "engine/points/points.h"

#include "engine/points/column.h"

enum { AXES = 3 };

_Static_assert(sizeof(hypso_point3) == AXES * sizeof(double), "points are read as doubles");

void point_list_free(struct point_list *list)
{
    ARRAY_FREE(&list->points);
    ARRAY_FREE(&list->ids);
}

hypso_status point_list_push(struct point_list *list, hypso_point3 point, uint64_t id,
                             hypso_error *error)
{
    TRY(ARRAY_RESERVE(&list->ids, list->ids.count + 1, error));
    TRY(ARRAY_PUSH(&list->points, point, error));
    list->ids.items[list->ids.count++] = id;
    return HYPSO_OK;
}

hypso_status points_of_leaf(struct pmr *pmr, const struct pmr_node *leaf, struct point_list *list,
                            hypso_error *error)
{
    size_t first = list->points.count;
    if (leaf->count == 0)
        return HYPSO_OK;
    TRY(ARRAY_RESERVE(&list->points, first + leaf->count, error));
    TRY(ARRAY_RESERVE(&list->ids, first + leaf->count, error));
    struct scanner in = leaf->content;
    for (unsigned axis = 0; axis < AXES; axis++)
        column_take_reals(&in, (double *)(list->points.items + first) + axis, AXES, leaf->count);
    column_take_integers(&in, list->ids.items + first, leaf->count);
    if (in.failed || in.left != COLUMN_PADDING)
        return pmr_damaged(pmr, leaf->code, "a leaf is malformed", error);
    point_list_truncate(list, first + leaf->count);
    return HYPSO_OK;
}

hypso_status points_under(struct pmr *pmr, struct code code, struct point_list *list,
                          hypso_error *error)
{
    struct pmr_node node;
    TRY(pmr_read(pmr, code, &node, error));
    for (unsigned child = 0; child < pmr_fanout(pmr); child++)
        if (pmr_has_child(&node, child))
            TRY(points_under(pmr, code_child(code, 2, child), list, error));
    return points_of_leaf(pmr, &node, list, error);
}

hypso_status points_write_leaf(struct pmr *pmr, struct code code, struct pmr_node *node,
                               const struct point_list *list, size_t first, size_t count,
                               hypso_error *error)
{
    struct buffer *out = &pmr->encoded;
    out->size = pmr->data.size = 0;
    if (count > 0) {
        uint64_t *scratch = (void *)buffer_extend(&pmr->data, 2 * count * sizeof *scratch);
        if (!scratch)
            return FAIL_MEMORY(error);
        const double *numbers = (const double *)(list->points.items + first);
        for (unsigned axis = 0; axis < AXES; axis++)
            column_put_reals(out, numbers + axis, AXES, count, scratch);
        column_put_integers(out, list->ids.items + first, count);
        put_u64(out, 0);
    }
    return pmr_write_leaf(pmr, code, node, count, out, error);
}
