/* The nodes at which a layer has its greatest error, and the like. While such a node stands, a
 * refresh need not search all of the layer for the next one. */
#ifndef QUERY_BUILD_RQT_EXTREMES_H
#define QUERY_BUILD_RQT_EXTREMES_H

#include "engine/layer.h"

struct extreme {
    double value; /* in the grid's stored values */
    uint64_t morton;
    uint64_t level;
};

static inline struct extreme extreme_at(double value, struct code code)
{
    return (struct extreme){value, (uint64_t)code.morton, code.level};
}

static inline struct code extreme_code(struct extreme extreme)
{
    return (struct code){extreme.morton, (unsigned)extreme.level};
}

hypso_status extremes_save(hypso_layer *layer, const struct extreme *extremes, size_t count,
                           hypso_error *error);

/* Leaves them as they are if the layer has none. No node lies below `deepest`. */
hypso_status extremes_read(hypso_layer *layer, unsigned deepest, struct extreme *extremes,
                           size_t count, hypso_error *error);

#endif
