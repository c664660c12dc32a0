/* The viewshed of a stack. */
#ifndef QUERY_VISIBILITY_STACK_STACK_VIEWSHED_H
#define QUERY_VISIBILITY_STACK_STACK_VIEWSHED_H

#include <hypso/visibility.h>

/* `options` and `summary` are whole structs of this release, and the options are in range. */
hypso_status stack_viewshed(hypso_layer *stack, const hypso_viewshed_options *options,
                            const hypso_raster_sink *sink, hypso_viewshed_summary *summary,
                            hypso_error *error);

#endif
