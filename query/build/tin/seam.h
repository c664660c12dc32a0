/* What a piece leaves undecided. A face whose circle lies within the piece is settled: no point
 * elsewhere can change it. The other faces are open, and their vertices are the piece's seam. */
#ifndef QUERY_BUILD_TIN_SEAM_H
#define QUERY_BUILD_TIN_SEAM_H

#include "engine/geometry/triangulation.h"
#include "storage/base/hash_map.h"

struct open_face {
    uint32_t corners[3];
};

/* Starts zeroed. */
struct seam {
    ARRAY(struct vertex) vertices;
    ARRAY(struct open_face) faces;
};

/* A face's lowest corner and the next, then its last corner plus one. */
struct face_entry {
    uint64_t key, value;
};

/* One thread's working memory. Starts zeroed. */
struct settler {
    struct triangulation mesh;
    ARRAY(uint32_t) settled; /* the faces that the last call settled */

    ARRAY(uint32_t) numbers;
    HASH_MAP(struct face_entry) open_faces;
};

/* Bytes for each vertex of the seams that are joined. */
enum { SEAM_BYTES = 300 };

void seam_free(struct seam *seam);
void settler_free(struct settler *settler);

/* Sets the mesh's vertices to those of four neighbouring seams. The low byte of a tag is kept. */
hypso_status seams_gather(struct settler *settler, const struct seam quarters[4],
                          hypso_error *error);

/* Sorts the faces of the mesh into `settled` and a new seam. `quarters` is NULL for a leaf. `box`
 * is NULL for the root, where everything settles. */
hypso_status seam_settle(struct settler *settler, const struct seam *quarters, const hypso_box *box,
                         struct seam *seam, hypso_error *error);

#endif
