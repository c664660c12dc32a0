/* A part of a quadtree's root, made of whole nodes. */
#ifndef QUERY_BUILD_RQT_AREA_H
#define QUERY_BUILD_RQT_AREA_H

#include "engine/grid/grid_bounds.h"
#include "engine/rqt/footprint.h"

struct node_area {
    const struct footprint *footprint;
    /* In Morton order. None lies under another, and no four are siblings. */
    ARRAY(struct code) nodes;
    int64_t reach; /* in posts: how far off a node may be, and still be near */
};

/* How much of a node the area takes in. */
enum coverage area_coverage(const struct node_area *area, struct code code);

bool area_is_near(const struct node_area *area, struct code code);

#endif
