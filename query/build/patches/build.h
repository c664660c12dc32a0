#ifndef QUERY_BUILD_PATCHES_BUILD_H
#define QUERY_BUILD_PATCHES_BUILD_H

#include "query/build/rqt/derive.h"

#include <hypso/patches.h>

/* hypso_patches_build(), for tests: with blocks 2^block_bits across unless that is 0. */
hypso_status patches_build(hypso_store *store, const hypso_patches_options *given,
                           unsigned block_bits, hypso_error *error);

refresh_fn patches_refresh;
/* The same, for tests: `job` may give the size of the blocks, and the changes. */
hypso_status patches_refresh_as(struct refresh *refresh, struct derivation job, hypso_error *error);

#endif
