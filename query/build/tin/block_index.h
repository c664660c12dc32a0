/* The blocks of a TIN and their peaks, made from its facets. */
#ifndef QUERY_BUILD_TIN_BLOCK_INDEX_H
#define QUERY_BUILD_TIN_BLOCK_INDEX_H

#include "engine/tin/peaks.h"
#include "query/build/tin/facet_table.h"

/* Triangles that do not touch. A leaf refers to 100 to 400 in all. */
enum { TIN_THRESHOLD = 48 };

/* One thread's working memory. Starts zeroed but for the first two. */
struct indexer {
    struct pmr *pmr;
    const struct tin *tin;

    struct peak_survey survey;
    const struct facet_array *triangles;
    struct buffer *out;
    ARRAY(hypso_box) bounds; /* of each triangle */
    ARRAY(uint32_t) members; /* a stack: each block's triangles follow its parent's */
    ARRAY(uint8_t) quarters; /* for each member, a bit for each child that it meets */
    ARRAY(uint64_t) slots;
    struct buffer encoded;
};

void indexer_free(struct indexer *indexer);

/* Sets `leaves` to those that a block splits into, given the triangles that meet it in the order of
 * their slots. */
hypso_status find_leaves(struct indexer *indexer, struct code code, hypso_box box,
                         const struct facet_array *triangles, struct buffer *leaves,
                         hypso_error *error);
/* Stores them with their peaks, where there is no leaf. */
hypso_status put_leaves(struct pmr *pmr, struct tree *peaks, const struct buffer *leaves,
                        hypso_error *error);
/* Gives a stored block its peak if it is an inner one, and with `also_below` first those under it.
 */
hypso_status join_peaks(struct indexer *indexer, struct tree *peaks, struct code code,
                        hypso_box box, bool also_below, hypso_error *error);

/* All of that for a new TIN, piece by piece in Morton order. */
hypso_status index_facets(struct facet_table *table, unsigned threads, const hypso_control *control,
                          hypso_error *error);

#endif
