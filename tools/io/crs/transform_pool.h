/* PROJ takes tens of milliseconds to find a way between two CRSs, and the result serves one thread
 * at a time. So requests and tiles borrow their transforms from a pool. */
#ifndef TOOLS_IO_CRS_TRANSFORM_POOL_H
#define TOOLS_IO_CRS_TRANSFORM_POOL_H

#include "tools/io/crs/crs.h"

#include <pthread.h>

enum { EPSG_DEGREES = 4326 };

struct pooled_transform {
    struct transform *transform; /* NULL is the identity */
    struct geoid *geoid;         /* NULL unless the pool has one */

    /* The rest is the pool's own. */
    struct pooled_transform *next;
    int32_t from;
    char to[]; /* the layer's WKT, or else its code */
};

/* Starts zeroed but for the mutex. */
struct transform_pool {
    pthread_mutex_t mutex;
    char *geoid; /* may be set: the path of a grid that comes with each transform */
    struct pooled_transform *idle; /* the latest first */
};

/* From an EPSG code to a layer's CRS. */
hypso_status transform_borrow(struct transform_pool *pool, int32_t from, const hypso_crs *to,
                              struct pooled_transform **borrowed, hypso_error *error);
/* Accepts NULL. */
void transform_return(struct transform_pool *pool, struct pooled_transform *borrowed);

void transform_pool_empty(struct transform_pool *pool);

#endif
