/* Between greedy insertion and its two kinds of source. Private to it. */
#ifndef ENGINE_TIN_GREEDY_SOURCE_H
#define ENGINE_TIN_GREEDY_SOURCE_H

#include "engine/tin/greedy.h"

#define NO_POINT UINT32_MAX

static inline struct greedy_candidate no_candidate(uint32_t face)
{
    return (struct greedy_candidate){0, NO_POINT, face};
}

struct greedy_source {
    /* Takes a point out of the source. */
    struct vertex (*take)(struct greedy *greedy, uint32_t point);
    /* Sets `worst` for faces that have changed or are new. */
    hypso_status (*measure)(struct greedy *greedy, const uint32_t *faces, size_t count,
                            hypso_error *error);
};

/* Triangulates the vertices, and gives each face no candidate. */
hypso_status greedy_start(struct greedy *greedy, const struct greedy_source *source,
                          hypso_error *error);

#endif
