/* The blocks of a TIN that is being made, loaded piece by piece in Morton order. */
#ifndef QUERY_BUILD_TIN_BLOCK_INDEX_H
#define QUERY_BUILD_TIN_BLOCK_INDEX_H

#include "query/build/tin/facet_table.h"

/* Triangles that do not touch. A leaf refers to 100 to 400 in all. */
enum { TIN_THRESHOLD = 48 };

hypso_status index_facets(struct facet_table *table, unsigned threads, const hypso_control *control,
                          hypso_error *error);

#endif
