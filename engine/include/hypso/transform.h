/* Moving points between coordinate systems. The library links no projection code, so a call that
 * joins several CRSs takes the transformations as callbacks. libhypso-io has a set that uses PROJ.
 */
#ifndef HYPSO_TRANSFORM_H
#define HYPSO_TRANSFORM_H

#include <hypso/geometry.h>

/* All three callbacks are called from many threads at once, but a handle is used by one thread at
 * a time. */
typedef struct hypso_transformer {
    size_t size;
    void *context;
    /* Leaves `*handle` NULL if coordinates mean the same in both. Such a handle is neither used nor
     * closed. */
    hypso_status (*open)(void *context, const hypso_crs *from, const hypso_crs *to, void **handle,
                         hypso_error *error);
    /* Moves points in place from `from` to `to`, or the other way if `back`. A point that cannot be
     * moved becomes NaN. */
    void (*move)(void *context, void *handle, bool back, hypso_point *points, size_t count);
    /* Optional. */
    void (*close)(void *context, void *handle);
} hypso_transformer;

#define HYPSO_TRANSFORMER_DEFAULTS                        \
    {                                                     \
        sizeof(hypso_transformer), NULL, NULL, NULL, NULL \
    }

#endif
