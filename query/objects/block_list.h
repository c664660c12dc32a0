/* Sivan's core and expanded block lists (4.3.6): the blocks of one size that reach into a sphere
 * around a vertex, whose radius is a block's diagonal. */
#ifndef QUERY_OBJECTS_BLOCK_LIST_H
#define QUERY_OBJECTS_BLOCK_LIST_H

#include "storage/base/bytes.h"

enum { CORE_MAX_DIMENSIONS = 100 };

/* Appends the core list, nearest entry first. An entry is a byte for each dimension, ascending: how
 * many whole blocks lie between the vertex and the block along some axis. */
hypso_status core_list(unsigned dimensions, struct buffer *entries, hypso_error *error);

/* `offsets` counts blocks from the vertex to the block's low corner. */
typedef hypso_status listed_block_fn(void *context, const int *offsets, hypso_error *error);

/* Visits the blocks that an entry stands for: each order of its numbers, on each side of the
 * vertex. For at most HYPSO_MOST_DIMENSIONS. */
hypso_status expand_entry(const uint8_t *entry, unsigned dimensions, listed_block_fn *visit,
                          void *context, hypso_error *error);

#endif
