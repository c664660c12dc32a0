/* Contour lines of a grid, an RQT or a TIN. */
#ifndef HYPSO_CONTOUR_H
#define HYPSO_CONTOUR_H

#include <hypso/control.h>
#include <hypso/layer.h>

enum { HYPSO_MOST_CONTOUR_LEVELS = 1000000, HYPSO_MOST_CONTOUR_POINTS = 1 << 20 };

/* Higher ground lies on its right, so it runs clockwise round a summit. Ground at exactly its
 * elevation counts as higher. It ends only at a void or at the edge of the surface or the box,
 * except that a line of more than HYPSO_MOST_CONTOUR_POINTS comes in parts that share their ends.
 */
typedef struct hypso_contour_line {
    size_t size;
    double elevation;
    const hypso_point *points; /* none equals the one before; they last for the call */
    size_t count;              /* at least 2 */
    bool closed;               /* the last point is the first */
} hypso_contour_line;

typedef hypso_status hypso_contour_fn(void *context, const hypso_contour_line *line,
                                      hypso_error *error);

/* Give either `interval` or `levels`. */
typedef struct hypso_contour_options {
    size_t size;
    double interval, base; /* levels at base + any whole multiple of interval, in metres */
    const double *levels;  /* in any order */
    size_t level_count;
    /* NULL: the whole layer. A grid uses the posts within it, and a mesh is cut at its sides. */
    const hypso_box *box;
    const hypso_control *control;
} hypso_contour_options;

#define HYPSO_CONTOUR_DEFAULTS                                   \
    {                                                            \
        sizeof(hypso_contour_options), 0, 0, NULL, 0, NULL, NULL \
    }

/* Calls `visit` with each line once it is whole. Their order depends on neither the number of
 * threads nor the memory budget. */
HYPSO_API hypso_status hypso_contour(hypso_layer *layer, const hypso_contour_options *options,
                                     hypso_contour_fn *visit, void *context, hypso_error *error);

#endif
