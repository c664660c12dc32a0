/* Making maps of every post in memory. */
#ifndef TESTS_QUERY_VISIBILITY_POST_MAPS_MAPS_H
#define TESTS_QUERY_VISIBILITY_POST_MAPS_MAPS_H

#include "tests/query/visibility/scene.h"
#include "tests/query/visibility/stack/world.h"

struct made_map {
    hypso_raster raster;
    hypso_post_map_summary summary;
};

hypso_post_map_options map_options(hypso_post_map_kind kind, double radius);
/* Closes the job. */
struct made_map run_map(hypso_batch *batch);
struct made_map make_map(hypso_layer *layer, const hypso_post_map_options *options);

hypso_point map_point(const struct made_map *map, int64_t column, int64_t row);
/* The layers' names are as in hypso_surface_options. */
hypso_layer *open_surface(struct fixture *fixture, const char *layer, const char *lattice,
                          const char *obstacle_heights);

#endif
