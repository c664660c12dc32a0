/* How triangles leave the library. */
#ifndef HYPSO_TRIANGLE_H
#define HYPSO_TRIANGLE_H

#include <hypso/geometry.h>

/* Counter-clockwise from above. A vertex has the same bits in every triangle that shares it. */
typedef struct hypso_triangle {
    hypso_point3 corners[3];
} hypso_triangle;

/* Takes some triangles, which last until it returns. */
typedef hypso_status hypso_triangles_fn(void *context, const hypso_triangle *triangles,
                                        size_t count, hypso_error *error);

#endif
