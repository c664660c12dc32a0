/* Where a source layer lies on the lattice of the grid that is made from it. A place on the lattice
 * counts cells from its north-west corner, so post (c, r) stands at (c + 0.5, r + 0.5). */
#ifndef QUERY_BUILD_RASTERIZE_CELL_MAP_H
#define QUERY_BUILD_RASTERIZE_CELL_MAP_H

#include "engine/grid/grid.h"

#include <hypso/transform.h>

/* A copy of an open map may serve another thread, once cell_map_open() is called on it too. */
struct cell_map {
    hypso_layer *source, *target; /* the target gives the CRS, and may be the source */
    hypso_transformer transformer;
    void *handle;
    double meridian;   /* the grid's longitudes lie within 180 degrees of it */
    struct grid grid;  /* its posts start at 0,0 and cover the source */
    double cell_width; /* about, in the source's units */
};

/* Close it even if this fails. */
hypso_status cell_map_open(struct cell_map *map, hypso_error *error);
void cell_map_close(struct cell_map *map);

/* Lays out the grid: at `resolution` metres, or if that is 0 on the target's lattice. */
hypso_status cell_map_plan(struct cell_map *map, double resolution, hypso_error *error);

/* In place, between the source's coordinates and places on the lattice. */
void to_cells(const struct cell_map *map, hypso_point *points, size_t count);
void from_cells(const struct cell_map *map, hypso_point *points, size_t count);

/* A box that holds all of the source that can fall into these cells. */
hypso_box cells_in_source(const struct cell_map *map, struct rect cells);

#endif
