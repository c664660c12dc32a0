/* The stretches that the filter has passed on its way out, kept for the rays of the fallback. */
#ifndef QUERY_VISIBILITY_GRID_HISTORY_H
#define QUERY_VISIBILITY_GRID_HISTORY_H

#include "query/visibility/grid/filter_kernels.h"

/* A stretch that reached above the floor. The first one stands for the skyline round the eye, as
 * one line that has no detail. */
struct passed_stretch {
    double first, per_slant; /* the bins, as the bounds had them */
    float sideways;          /* and their error */
    uint32_t detail;         /* its projection's place, unless a later stretch has taken that */
    struct stretch_tops tops;
    struct ray_model rays;
};

struct stretch_detail {
    size_t owner; /* among the passed stretches */
    float lowest, highest;
    struct projected_lines lines;
};

/* From the eye to the current stretch. A wedge's halves share what lies before them. */
struct wedge_history {
    const struct skyline *near;
    ARRAY(struct passed_stretch) stretches;
    ARRAY(struct stretch_detail) details;
};

/* Starts it from the skyline that the bounds were made of. */
hypso_status history_start(struct wedge_history *history, const struct skyline *near,
                           const struct horizon_bounds *bounds, hypso_error *error);
void history_free(struct wedge_history *history);

/* Makes room for one more stretch, which joins the history if history_keep() follows. */
hypso_status history_prepare(struct wedge_history *history, struct stretch_tops **tops,
                             struct projected_lines **lines, hypso_error *error);
void history_keep(struct wedge_history *history, const struct filter_stretch *stretch,
                  const struct horizon_bounds *bounds);

#endif
