/* The leaves of a points layer. A point is smaller than a reference to it would be, so it lies in
 * its leaf, and in just one: on an edge, it belongs to the block above. Positions are distinct. */
#ifndef ENGINE_POINTS_POINTS_H
#define ENGINE_POINTS_POINTS_H

#include "engine/pmr/pmr.h"

enum { POINTS_THRESHOLD = 256 };

/* Starts zeroed. Both arrays have the same count. */
struct point_list {
    ARRAY(hypso_point3) points;
    ARRAY(uint64_t) ids;
};

void point_list_free(struct point_list *list);
hypso_status point_list_push(struct point_list *list, hypso_point3 point, uint64_t id,
                             hypso_error *error);

static inline void point_list_truncate(struct point_list *list, size_t count)
{
    list->points.count = list->ids.count = count;
}

static inline void point_list_move(struct point_list *list, size_t from, size_t to)
{
    list->points.items[to] = list->points.items[from];
    list->ids.items[to] = list->ids.items[from];
}

/* Both append: the points of a leaf, and all those at or under a stored block, in Morton order. */
hypso_status points_of_leaf(struct pmr *pmr, const struct pmr_node *leaf, struct point_list *list,
                            hypso_error *error);
hypso_status points_under(struct pmr *pmr, struct code code, struct point_list *list,
                          hypso_error *error);

/* As pmr_write_leaf(), with `count` points from `first` on. */
hypso_status points_write_leaf(struct pmr *pmr, struct code code, struct pmr_node *node,
                               const struct point_list *list, size_t first, size_t count,
                               hypso_error *error);

/* Lends a point as an object. */
static inline hypso_object point_as_object(const struct point_list *list, size_t index)
{
    static const size_t one = 1;
    return (hypso_object){.size = sizeof(hypso_object),
                          .id = list->ids.items[index],
                          .type = HYPSO_OBJECT_POINT,
                          .dimensions = 3,
                          .coordinates = (const double *)&list->points.items[index],
                          .point_count = 1,
                          .part_ends = &one,
                          .part_count = 1};
}

#endif
