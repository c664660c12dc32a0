/* A sheet is the sources of a load that share one CRS and one lattice, so that they make a mosaic.
 * A position in a sheet is a fractional column and row. Unless it is rotated, a sheet's columns run
 * east and its rows south, whatever its sources' do. */
#ifndef QUERY_BUILD_GRID_SHEETS_H
#define QUERY_BUILD_GRID_SHEETS_H

#include "query/build/grid/placed_source.h"

#define LAYERS_CRS SIZE_MAX

struct sheet {
    size_t crs;              /* an index, or LAYERS_CRS */
    hypso_point origin;      /* of position 0, 0 */
    hypso_point along, down; /* from column to column, and from row to row */
    struct rect posts;       /* round all of its sources */
    bool geographic;
    int64_t period; /* columns in 360 degrees, if those are whole; else 0 */
    double spacing; /* as in hypso_source_file */
    bool copies;    /* it lies on the layer's lattice */
};

struct source_crs {
    hypso_crs crs;
    bool is_layers; /* under another name */
};

/* Starts zeroed. */
struct sheets {
    hypso_transformer transformer;
    hypso_crs layers_crs;
    ARRAY(struct source_crs) crss;
    ARRAY(struct sheet) all;
};

/* One thread's transformations. Starts zeroed but for the sheets. */
struct mover {
    const struct sheets *sheets;
    ARRAY(void *) handles; /* by CRS; NULL until it is needed */
};

/* Sets each source's sheet and place in it. Nothing about a sheet depends on how its ground was cut
 * into sources. `layers_crs` points into the frame. */
hypso_status sheets_gather(struct sheets *sheets, struct mover *mover, const struct frame *frame,
                           const hypso_transformer *transformer, struct placed_source *placed,
                           size_t count, hypso_error *error);
void sheets_free(struct sheets *sheets);
void mover_free(struct mover *mover);

static inline bool sheet_is_rotated(const struct sheet *sheet)
{
    return sheet->along.y != 0 || sheet->down.x != 0;
}

static inline hypso_point rect_middle(struct rect posts)
{
    return (hypso_point){(double)(posts.west + posts.east - 1) / 2,
                         (double)(posts.north + posts.south - 1) / 2};
}

/* Both work in place, and give NaN where there is no answer. Longitudes come out near the first
 * point's, so that a small figure stays in one piece. */
hypso_status sheet_to_layer(struct mover *mover, const struct sheet *sheet, hypso_point *points,
                            size_t count, hypso_error *error);
hypso_status layer_to_sheet(struct mover *mover, const struct sheet *sheet, hypso_point *points,
                            size_t count, hypso_error *error);

/* The a and b for which a * first + b * second = sum. */
static inline hypso_point solve_pair(hypso_point first, hypso_point second, hypso_point sum)
{
    const double area = first.x * second.y - first.y * second.x;
    return (hypso_point){(sum.x * second.y - sum.y * second.x) / area,
                         (first.x * sum.y - first.y * sum.x) / area};
}

/* No sheet has a post this far out, and any position up to it converts to an integer. */
#define FARTHEST_POSITION 0x1p40

/* Files give their corners and steps with few digits; this many cells off is still on a lattice. */
#define LATTICE_SLACK 0.01

#endif
