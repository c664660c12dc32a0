/* The area that has each count, measured while the counts stream past to their sink. */
#ifndef QUERY_VISIBILITY_BATCH_COUNT_AREAS_H
#define QUERY_VISIBILITY_BATCH_COUNT_AREAS_H

#include "query/visibility/batch/study_area.h"

#include <hypso/batch.h>

/* Neighbouring posts mostly have one count, so they take turns, and none waits for the last. */
enum { SUM_TURNS = 4 };

struct count_sums {
    struct count_sum {
        double posts, area;
    } turns[SUM_TURNS];
};

/* Starts zeroed. */
struct count_areas {
    const struct study_area *area;
    struct rect posts; /* of the raster */
    hypso_raster_sink next;
    hypso_raster_info info;
    ARRAY(struct count_sums) sums;
};

/* Gives a sink that passes all on to `next`, which may be NULL. */
hypso_status count_areas_open(struct count_areas *areas, const struct study_area *area,
                              struct rect posts, const hypso_raster_sink *next,
                              hypso_raster_sink *sink, hypso_error *error);
/* Visits the counts if `status` is HYPSO_OK, and frees them. */
hypso_status count_areas_close(struct count_areas *areas, hypso_status status,
                               const hypso_batch_output *output, hypso_error *error);

#endif
