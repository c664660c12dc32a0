/* Adding many points to a points layer that is open for writing. */
#ifndef QUERY_OBJECTS_POINT_LOAD_H
#define QUERY_OBJECTS_POINT_LOAD_H

#include "engine/points/points.h"
#include "storage/base/spool.h"

#include <hypso/points.h>

struct point_load {
    struct pmr *pmr;
    hypso_repeat_rule rule;
    const hypso_control *control;
    hypso_points_summary summary;

    /* The points wait here, since their order depends on the root, and the root on all of them. */
    struct spool waiting;
    uint64_t waiting_count, first_id;
    hypso_bounds bounds;
    double last_west, first_east; /* the longitudes nearest to 0 on either side */
};

void point_load_init(struct point_load *load, struct pmr *pmr, const hypso_control *control);
/* Accepts a zeroed load. */
void point_load_free(struct point_load *load);

hypso_status point_load_add(struct point_load *load, const hypso_point3 *points, size_t count,
                            hypso_error *error);
/* Stores the waiting points: one by one if they are few, else by building the tree anew. */
hypso_status point_load_flush(struct point_load *load, hypso_error *error);

#endif
