/* Random observers on made-up terrain, and their jobs. */
#ifndef TESTS_QUERY_VISIBILITY_BATCH_JOBS_H
#define TESTS_QUERY_VISIBILITY_BATCH_JOBS_H

#include "query/visibility/batch/batch.h"
#include "tests/support/fixture.h"

enum { MAX_OBSERVERS = 400 };

struct scene {
    struct fixture fixture;
    hypso_raster terrain;
    hypso_layer *layer;
    hypso_observer observers[MAX_OBSERVERS];
    size_t count, visited;
    hypso_batch_options options;
};

void scene_open(struct scene *scene, hypso_lattice lattice, hypso_crs_kind crs, size_t count,
                double radius);
void scene_close(struct scene *scene);

hypso_batch *open_job(const struct scene *scene);
hypso_status run_job(const struct scene *scene, const hypso_batch_output *output);
hypso_raster single_viewshed(const struct scene *scene, size_t i, hypso_viewshed_output output);

struct counting {
    hypso_raster counts;
    hypso_raster_sink sink;
    hypso_batch_output output;
};

void counter_open(struct counting *counter);
/* Frees the counts, and returns the highest. */
double check_counts(const struct scene *scene, hypso_raster *counts);
/* Closes the scene too. */
double count_and_check(struct scene *scene);

#endif
