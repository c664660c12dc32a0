/* One thread's tools for sweeping sectors, which may serve one viewshed after another. */
#ifndef QUERY_VISIBILITY_GRID_SWEEP_H
#define QUERY_VISIBILITY_GRID_SWEEP_H

#include "query/visibility/grid/line_kernels.h"
#include "query/visibility/grid/marks.h"
#include "query/visibility/model/skyline.h"

enum { MAX_HALVINGS = 12 };

/* The answer is the same with each; the last two are for tests. */
enum filter_use { FILTER_WHERE_IT_PAYS, FILTER_WHEREVER_SOUND, FILTER_NOWHERE };

/* Zero it and open the reader. Set `marks` for each viewshed. */
struct sweep {
    struct post_reader reader;
    enum filter_use filter_use;
    struct marks *marks;
    const struct wing *wing;
    uint64_t examined, undecided; /* posts */

    struct filter *filter; /* made on first use */

    /* The skyline sweep's. */
    struct skyline skylines[MAX_HALVINGS + 1];
    struct line lines[STRETCH_LINES + 1];
    struct stretch stretch;
    ARRAY(double) numbers;
    ARRAY(struct rungs) rungs;
    double *horizon; /* at each post of one line */
};

/* Marks the posts with t0 <= t < t1, and perhaps some beside them. */
hypso_status sweep_sector(struct sweep *sweep, const struct wing *wing, double t0, double t1,
                          hypso_error *error);
void sweep_close(struct sweep *sweep);

#endif
