/* Delaunay triangulation piece by piece. The leaves are triangulated side by side; each piece above
 * them then triangulates only the seams of its quarters. Every triangle of the whole is settled
 * once, at the lowest piece that holds its circle. */
#ifndef QUERY_BUILD_TIN_STITCH_H
#define QUERY_BUILD_TIN_STITCH_H

#include "query/build/tin/pieces.h"
#include "query/build/tin/seam.h"
#include "storage/base/bytes.h"

/* Appends the vertices of a leaf. */
typedef hypso_status piece_load_fn(void *context, uint32_t piece, unsigned worker,
                                   struct triangulation *mesh, hypso_error *error);

struct stitch {
    const struct pieces *pieces;
    hypso_status (*triangulate)(struct triangulation *mesh, hypso_error *error);
    piece_load_fn *load;
    void *load_context;

    /* Turns a piece's settled faces into bytes. Here `worker` can also be `threads`. */
    hypso_status (*pack)(void *context, uint32_t piece, unsigned worker,
                         const struct settler *settler, struct buffer *out, hypso_error *error);
    /* Takes those bytes: one piece at a time, in Morton order, each after its quarters. */
    hypso_status (*keep)(void *context, uint32_t piece, struct scanner packed, hypso_error *error);
    void *context;

    unsigned threads;
    size_t seam_memory;
    const hypso_control *control;
    const char *stage;
};

/* `vertices` is set to how many the leaves had. */
hypso_status stitch_run(const struct stitch *stitch, uint64_t *vertices, hypso_error *error);

#endif
