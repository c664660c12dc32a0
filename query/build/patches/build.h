#ifndef QUERY_BUILD_PATCHES_BUILD_H
#define QUERY_BUILD_PATCHES_BUILD_H

#include <hypso/patches.h>

/* hypso_patches_build(), for tests: with blocks 2^block_bits across unless that is 0. */
hypso_status patches_build(hypso_store *store, const hypso_patches_options *given,
                           unsigned block_bits, hypso_error *error);

#endif
