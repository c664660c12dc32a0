/* Where a square of the layer's posts lies in a sheet. A transformation between CRSs is slow and
 * smooth, so it is asked at nine points and interpolated between them by a biquadratic. */
#ifndef QUERY_BUILD_GRID_WARP_PATCH_H
#define QUERY_BUILD_GRID_WARP_PATCH_H

#include "query/build/grid/sheets.h"

/* In the sheet's cells. */
#define WARP_TOLERANCE 1e-3

struct warp_patch {
    hypso_point middle;      /* a column and row of the layer */
    double shrink;           /* from posts to coordinates that run from -1 to 1 across the square */
    hypso_point terms[3][3]; /* by the power of the row's coordinate, then of the column's */
};

enum warp_fit {
    WARP_FITS,
    WARP_STRAYS, /* try its quarters; a single post never strays */
    WARP_NOWHERE /* no place in the sheet's CRS */
};

/* Checks the patch at the four points where a cubic strays most from it. */
hypso_status warp_patch_fit(struct mover *mover, const struct sheet *sheet, const struct grid *grid,
                            struct rect square, struct warp_patch *patch, enum warp_fit *fit,
                            hypso_error *error);

/* The positions of `count` posts of a row, from `column` on. */
void warp_patch_row(const struct warp_patch *patch, int64_t column, int64_t row, size_t count,
                    double *columns, double *rows);

/* A box round the positions of some of its posts, whose `south` is the least row. */
hypso_box warp_patch_bounds(const struct warp_patch *patch, struct rect posts);

#endif
