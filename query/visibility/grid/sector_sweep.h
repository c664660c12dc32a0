/* The exact horizon sweep of one sector of a wing, from the eye to the edge of the extent. */
#ifndef QUERY_VISIBILITY_GRID_SECTOR_SWEEP_H
#define QUERY_VISIBILITY_GRID_SECTOR_SWEEP_H

#include "query/surface/post_source.h"
#include "query/visibility/grid/line_kernels.h"
#include "query/visibility/grid/marks.h"
#include "query/visibility/model/skyline.h"

enum { MAX_HALVINGS = 12 };

/* One thread's tools. Zero it, open the reader and set `marks`. */
struct sweep {
    struct post_reader reader;
    struct marks *marks;
    uint64_t examined;

    const struct wing *wing;
    struct skyline skylines[MAX_HALVINGS + 1];
    struct line lines[STRETCH_LINES + 1];
    struct stretch stretch;
    ARRAY(double) numbers;
    ARRAY(struct rungs) rungs;
    double *horizon; /* at each post of one line */
};

/* Marks the posts with t0 <= t < t1. */
hypso_status sweep_sector(struct sweep *sweep, const struct wing *wing, double t0, double t1,
                          hypso_error *error);
void sweep_close(struct sweep *sweep);

#endif
