/* Laplace's equation over one hole in a window of posts, by conjugate gradients. */
#ifndef QUERY_BUILD_GRID_MEMBRANE_H
#define QUERY_BUILD_GRID_MEMBRANE_H

#include "storage/base/array.h"

enum { MEMBRANE_BYTES_PER_POST = 4 * sizeof(double) + sizeof(uint32_t) };

struct membrane {
    size_t stride;
    ARRAY(double) values;    /* of the window */
    ARRAY(uint32_t) numbers; /* for each of those: 0, or 1 + its place in its hole */
    ARRAY(uint32_t) hole;    /* indices in the window, none on its border */
    ARRAY(double) vectors;
};

/* Gives the heights of the hole's posts, in its order. They last until the next call. */
hypso_status membrane_solve(struct membrane *membrane, const double **heights, hypso_error *error);
void membrane_free(struct membrane *membrane);

#endif
