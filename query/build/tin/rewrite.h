/* Replacing some facets of a stored TIN by others, through inserts and deletes of its nodes.
 *
 * A chunk has no free places, so the chunks that lose a facet are dealt out anew, along with the
 * new facets. Then the leaves that any of those meet are made again, and the peaks above them. */
#ifndef QUERY_BUILD_TIN_REWRITE_H
#define QUERY_BUILD_TIN_REWRITE_H

#include "engine/tin/chunk.h"
#include "engine/tin/tin_reader.h"
#include "query/build/tin/block_index.h"
#include "query/build/tin/vertex_numbers.h"

struct rewriter {
    struct tin_reader *reader;
    struct tin *tin;
    ARRAY(uint64_t) removed; /* slots */
    struct facet_array added;

    /* The rest is its own. */
    struct tree chunks, peaks;
    struct indexer indexer;
    ARRAY(uint64_t) old_chunks, new_chunks; /* ascending */
    struct facet_array dealt, leaf;
    ARRAY(struct keyed) order;
    ARRAY(uint32_t) members; /* a stack: each block's part of `dealt` follows its parent's */
    struct buffer bytes;
    vertex_numbers numbers;
    struct chunk chunk;
    struct chunk_coder coder;
};

/* `rewriter` starts zeroed. The TIN must have peaks. Its counts are kept in `tin` and in the
 * reader's quadtree. */
void rewriter_open(struct rewriter *rewriter, struct tin_reader *reader, struct tin *tin);
/* Accepts a zeroed rewriter. */
void rewriter_close(struct rewriter *rewriter);

/* Replaces `removed` by `added`, which cover at least as much, and spoils both. The leaves that
 * meet `also` get new peaks even if their facets stay. */
hypso_status rewriter_run(struct rewriter *rewriter, hypso_box also, hypso_error *error);

#endif
