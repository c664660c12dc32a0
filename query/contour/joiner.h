/* Joining fragments of contours, which come in any order, into whole lines. */
#ifndef QUERY_CONTOUR_JOINER_H
#define QUERY_CONTOUR_JOINER_H

#include "query/contour/levels.h"
#include "storage/base/hash_map.h"

/* Ends are matched by the edge that they lie on and never by position, which is the same for all
 * the edges of a vertex that is at the level. */
struct line_end {
    bool goes_on; /* perhaps, in another fragment */
    uint64_t edge[2];
};

struct fragment {
    size_t level;
    struct line_end start, finish;
    size_t count; /* of points: at least 1, and none equals the one before */
};

/* Records numbered from 1, with a list of those that are free. */
struct record_pool {
    struct spill memory;
    uint64_t used, first_free;
};

struct waiting_end {
    struct end_key {
        uint64_t edge[2], level_and_end;
    } key;
    uint64_t value; /* its chain */
};

struct joiner {
    const struct levels *levels;
    hypso_contour_fn *visit;
    void *context;
    HASH_MAP(struct waiting_end) ends;
    struct record_pool chains, links;
    ARRAY(hypso_point) line;
};

/* Takes at most about `memory` bytes of heap, and spills the rest. */
void joiner_open(struct joiner *joiner, const struct levels *levels, uint64_t memory,
                 hypso_contour_fn *visit, void *context);
void joiner_close(struct joiner *joiner);

/* Delivers the line that the fragment completes, if any. */
hypso_status joiner_add(struct joiner *joiner, const struct fragment *fragment,
                        const hypso_point *points, hypso_error *error);
/* Delivers the lines whose ends found nothing to join. */
hypso_status joiner_finish(struct joiner *joiner, hypso_error *error);

#endif
