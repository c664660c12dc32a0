/* Building a TIN with pieces of any size, so that tests reach every seam with little data. */
#ifndef QUERY_BUILD_TIN_BUILD_H
#define QUERY_BUILD_TIN_BUILD_H

#include <hypso/tin.h>

/* As hypso_tin_build(). `piece_size` is the most points or posts in a piece; 0 for the usual. */
hypso_status tin_build_in_pieces(hypso_store *store, const hypso_tin_options *options,
                                 uint64_t piece_size, hypso_error *error);

#endif
