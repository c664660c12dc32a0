/* What a view's focus and eye ask of a triangle. */
#ifndef QUERY_MESH_VIEW_DEMAND_H
#define QUERY_MESH_VIEW_DEMAND_H

#include "query/surface/hierarchy_levels.h"
#include "query/visibility/model/view.h"

struct focus_edge {
    hypso_point from, to;
};

/* Starts zeroed. Triangles and boxes are in model coordinates. */
struct demand {
    const struct hierarchy *hierarchy;
    hypso_box bounds; /* no triangle of the coarsest level that misses it is asked anything */

    struct focus_edge *edges; /* NULL with no focus */
    struct box_tree edge_boxes;

    double pixel; /* radians; 0 with no eye */
    struct view eye;
};

/* Free it even if this fails. */
hypso_status demand_open(struct demand *demand, const struct level_reader *reader,
                         const hypso_view_options *options, unsigned coarsest, hypso_error *error);
void demand_free(struct demand *demand);

/* Whether the focus may meet any of the triangle's descendants. */
bool demand_in_focus(const struct demand *demand, const struct facet_node *node);

/* The error that looks no larger than a pixel anywhere within `error` of the triangle. */
double demand_allowance(const struct demand *demand, const hypso_triangle *shape, double error);

#endif
