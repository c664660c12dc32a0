/* The visibility model by brute force, sharing no code with the library: each sight line is tested
 * against every edge near it. */
#ifndef TESTS_QUERY_VISIBILITY_GRID_ORACLE_H
#define TESTS_QUERY_VISIBILITY_GRID_ORACLE_H

#include "tests/support/fixture.h"

/* Terrain in a store of its own. */
struct scene {
    struct fixture fixture;
    hypso_raster terrain;
    hypso_crs_kind crs;
    hypso_layer *layer;
};

/* Takes over the terrain. */
void scene_open(struct scene *scene, hypso_raster terrain, hypso_crs_kind crs, uint64_t memory);
void scene_close(struct scene *scene);

hypso_point scene_point(const struct scene *scene, double column, double row);

/* `summary` may be NULL. */
hypso_raster scene_viewshed(const struct scene *scene, const hypso_viewshed_options *options,
                            hypso_viewshed_summary *summary);
/* Its sample for a post of the terrain; NaN for no data. */
double result_at(const struct scene *scene, const hypso_raster *result, int64_t column,
                 int64_t row);

struct oracle {
    const struct scene *scene;
    hypso_viewshed_options options;
    hypso_point eye;              /* column and row */
    hypso_point3 *posts, *raised; /* east, north and up from the eye */
    hypso_point3 *feet;           /* east and north at height 0, and the distance */
};

void oracle_open(struct oracle *oracle, const struct scene *scene,
                 const hypso_viewshed_options *options);
void oracle_close(struct oracle *oracle);

/* The target's slope, and by how much it clears the terrain's. NaN for a void. */
double oracle_slope(const struct oracle *oracle, int64_t column, int64_t row);
double oracle_clearance(const struct oracle *oracle, int64_t column, int64_t row);

#endif
