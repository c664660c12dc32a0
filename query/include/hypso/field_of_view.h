/* The exact visible part of every facet of an RQT or a TIN. */
#ifndef HYPSO_FIELD_OF_VIEW_H
#define HYPSO_FIELD_OF_VIEW_H

#include <hypso/visibility.h>

/* A simple polygon within one facet. It lasts until the callback returns. */
typedef struct hypso_visible_part {
    size_t size;
    const hypso_point3 *points; /* on the ground, counter-clockwise; the first is not repeated */
    size_t count;
    double area; /* square metres, seen from above */
} hypso_visible_part;

typedef hypso_status hypso_visible_part_fn(void *context, const hypso_visible_part *part,
                                           hypso_error *error);

/* Streams the parts from front to back. `options->output` must be HYPSO_OUTPUT_VISIBLE, and
 * `options->resolution` 0. `visit` and `summary` may be NULL. For a raster, call hypso_viewshed().
 */
HYPSO_API hypso_status hypso_field_of_view(hypso_layer *layer,
                                           const hypso_viewshed_options *options,
                                           hypso_visible_part_fn *visit, void *context,
                                           hypso_viewshed_summary *summary, hypso_error *error);

#endif
