/* Sources for a load, cut from rasters in memory, in made-up CRSs. */
#ifndef TESTS_QUERY_BUILD_GRID_TILES_H
#define TESTS_QUERY_BUILD_GRID_TILES_H

#include "engine/grid/grid.h"
#include "tests/support/fixture.h"

struct test_tile {
    const hypso_raster *raster; /* of doubles */
    struct rect posts;
    bool flips_x, flips_y;
    int zone; /* 0: the layer's CRS */
    int64_t block_columns;
    bool has_no_path;

    hypso_crs crs;
    char path[24];
    _Atomic uint64_t posts_read;
};

struct test_tiles {
    struct test_tile all[64];
    size_t count;
};

struct test_tile *add_tile(struct test_tiles *tiles, const hypso_raster *raster, struct rect posts,
                           int zone);
struct test_tile *add_whole(struct test_tiles *tiles, const hypso_raster *raster, int zone);

/* Zones turn the plane by 0.07 radians each, and bend it far more than a projection does. */
hypso_point zone_of_point(int zone, hypso_point point);
hypso_point point_of_zone(int zone, hypso_point point);

/* Adds the CRS and the transformer to the options. */
hypso_status load_tiles(struct fixture *fixture, struct test_tiles *tiles,
                        hypso_load_options options);

hypso_raster read_layer(struct fixture *fixture, const char *name);
hypso_point post_point(const hypso_lattice *lattice, int64_t column, int64_t row);
void assert_same_posts(const hypso_raster *a, const hypso_raster *b);

#endif
