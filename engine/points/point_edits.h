/* Changing a points layer in place. */
#ifndef ENGINE_POINTS_POINT_EDITS_H
#define ENGINE_POINTS_POINT_EDITS_H

#include "engine/points/points.h"

/* Sets `index` to the place in `leaf` of the point at this position, or to the leaf's count. */
hypso_status points_find(struct pmr *pmr, hypso_point3 position, struct point_list *leaf,
                         size_t *index, hypso_error *error);

/* Adds a point within the root, and splits its leaf once if that is then overfull. Where the
 * position has a point, only its height changes. */
hypso_status points_put(struct pmr *pmr, hypso_point3 point, uint64_t id, hypso_error *error);

/* Deletes the points with these ascending ids, and merges. */
hypso_status points_remove(struct pmr *pmr, const uint64_t *ids, size_t count, hypso_error *error);

/* Stores `node` as an inner block, or as one leaf if its children are leaves that together hold
 * fewer points than the threshold. */
hypso_status points_settle(struct pmr *pmr, struct code code, struct pmr_node *node,
                           hypso_error *error);

#endif
