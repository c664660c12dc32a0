/* What the tests of restricted quadtrees and patch quadtrees share. */
#ifndef TESTS_QUERY_BUILD_RQT_CASES_H
#define TESTS_QUERY_BUILD_RQT_CASES_H

#include "tests/support/fixture.h"

#include "storage/base/array.h"

#include <hypso/upkeep.h>

/* Terrain of a random shape, up to `most_side` posts each way, with posts one metre apart. It may
 * be hilly, or flat with spikes and steps; whole or not; and have holes or a coast. */
hypso_raster random_case(uint64_t seed, int64_t most_side);
double random_tolerance(uint64_t *seed);

/* The layer's heights on its lattice. */
hypso_raster layer_window(hypso_layer *layer);

/* The same nodes, byte for byte, under the same codes, and the same header. */
void assert_same_tree(hypso_layer *first, hypso_layer *second);

/* Cancels once the number that `context` points to has counted down to 0. */
bool cancel_later(void *context, const char *stage, uint64_t done, uint64_t total);

#endif
