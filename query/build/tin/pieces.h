/* The pieces in which a TIN is made: the top of its quadtree, cut so that each leaf holds little of
 * the source. They depend on the source alone. */
#ifndef QUERY_BUILD_TIN_PIECES_H
#define QUERY_BUILD_TIN_PIECES_H

#include "engine/geometry/predicates.h"
#include "engine/tin/tin.h"
#include "storage/base/parallel.h"

struct tin_piece {
    struct code code;
    hypso_box box;
    uint32_t parent;
    uint32_t first_child; /* of four in a row; 0 for a leaf */
    uint64_t points;      /* at most so many of the source's */
    bool is_dirty;        /* for the editor: it or a piece under it may not hold the tolerance */
    hypso_box dirty;      /* where, in a leaf */
};

/* Starts zeroed. Piece 0 is the root. */
struct pieces {
    ARRAY(struct tin_piece) all;
    ARRAY(uint32_t) leaves; /* in Morton order */
};

void pieces_free(struct pieces *pieces);

hypso_status pieces_begin(struct pieces *pieces, hypso_box root, hypso_error *error);
hypso_status pieces_split(struct pieces *pieces, uint32_t piece, hypso_error *error);
/* Undoes the split of a piece, if only pieces under it have been split since. */
void pieces_merge(struct pieces *pieces, uint32_t piece);
hypso_status pieces_list_leaves(struct pieces *pieces, hypso_error *error);

/* Hands each leaf the triangles that meet it, given the piece at which each was settled. */
struct piece_descent {
    const struct pieces *pieces;
    void *context;
    /* Appends the triangles of one piece. */
    hypso_status (*read)(void *context, uint32_t piece, unsigned worker,
                         struct facet_array *triangles, hypso_error *error);
    /* The leaf's own triangles come first, then those of each piece further up. */
    hypso_status (*visit)(void *context, size_t leaf, unsigned worker,
                          const struct facet_array *triangles, hypso_error *error);
    /* As in struct parallel, whose tasks are the leaves. */
    hypso_status (*finish)(void *context, size_t leaf, hypso_error *error);
    unsigned threads;
    size_t window;
    const hypso_control *control;
    const char *stage;
};

hypso_status pieces_descend(const struct piece_descent *descent, hypso_error *error);

#endif
