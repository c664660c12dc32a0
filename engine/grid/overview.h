/* Overviews: each post is the mean of the valid posts under it in the stored overview below. */
#ifndef ENGINE_GRID_OVERVIEW_H
#define ENGINE_GRID_OVERVIEW_H

#include "engine/grid/grid_reader.h"

/* The coarsest overview worth storing: the first that is about a page across. */
unsigned overview_top_zoom(struct rect posts);

/* The stored overview from which `zoom` is read or derived. */
static inline unsigned overview_stored_zoom(const struct grid *grid, unsigned zoom)
{
    return MIN(zoom - zoom % ZOOM_STEP, grid->top_zoom);
}

/* Derives `rect` of an overview from the reader's, which is no coarser. Means are rounded to what
 * the grid's type holds, and then scaled as the reader says. */
hypso_status overview_derive(struct grid_reader *reader, unsigned zoom, struct rect rect,
                             double *heights, size_t stride, hypso_error *error);

/* As grid_read(), at any zoom up to MAX_ZOOM. */
hypso_status overview_read(struct grid_reader *reader, unsigned zoom, struct rect rect,
                           double *heights, size_t stride, hypso_error *error);

#endif
