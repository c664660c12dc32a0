/* The restricted quadtree of one small array of heights, with no store. */
#ifndef QUERY_BUILD_RQT_TRIANGULATE_H
#define QUERY_BUILD_RQT_TRIANGULATE_H

#include "storage/base/array.h"

enum { RQT_ARRAY_MAX_BITS = 12 };

/* A post is named by its index: row * (2^bits + 1) + column, with rows counting southward. */
struct rqt_array {
    const double *heights; /* 2^bits + 1 rows of as many; NaN is a void */
    unsigned bits;         /* from 1 to RQT_ARRAY_MAX_BITS */
    double tolerance;
    /* Posts that must be vertices. Others on the border may become vertices too, for the tolerance
     * or the restriction. Forcing more posts never takes a vertex away, and forcing one that is a
     * vertex anyway changes nothing. */
    const uint32_t *forced;
    size_t forced_count;
};

/* Starts zeroed, and may be used again. Free `corners` with ARRAY_FREE(). */
struct rqt_mesh {
    ARRAY(uint32_t) corners; /* three posts a triangle, counter-clockwise from above */
};

/* Top-down, under the 4-triangle rule. The tolerance holds at every post. */
hypso_status rqt_triangulate(const struct rqt_array *array, struct rqt_mesh *mesh,
                             hypso_error *error);

#endif
