/* Sivan's field-of-view algorithm: each facet is judged against the horizon, and then joins it. */
#ifndef QUERY_VISIBILITY_MESH_SWEEP_H
#define QUERY_VISIBILITY_MESH_SWEEP_H

#include "query/visibility/mesh/wings.h"
#include "query/visibility/model/facet_order.h"

/* Of a facet's targets, by the horizon alone. */
enum exposure {
    EXPOSURE_NONE,
    EXPOSURE_TOUCHING, /* at most a corner or a side */
    EXPOSURE_IN_DOUBT,
    EXPOSURE_WHOLE
};

struct judged_facet {
    const struct facet *facet;
    hypso_point3 targets[3];
    enum exposure exposure;
    struct wings *wings; /* all that can hide its targets, unless the facet is incident */
};

struct mesh_sweep {
    const struct view *view;
    void *context;
    hypso_status (*take)(void *context, const struct judged_facet *judged, hypso_error *error);
    /* Whether a hidden subtree can stay unread. NULL: it can. */
    bool (*settles)(void *context, const struct subtree *subtree);

    struct facet_order order; /* its arc and reach may be narrowed before the run */
    struct wings *wings;
};

/* Leaves the callbacks and their context for the caller to set. */
void mesh_sweep_init(struct mesh_sweep *sweep, hypso_layer *layer, const struct view *view,
                     const hypso_control *control);
hypso_status mesh_sweep_run(struct mesh_sweep *sweep, hypso_error *error);

/* The field of view as a raster. `options` and `summary` are whole, and the options in range. */
hypso_status mesh_viewshed(hypso_layer *layer, const hypso_viewshed_options *options,
                           const hypso_raster_sink *sink, hypso_viewshed_summary *summary,
                           hypso_error *error);

/* The `ordered_facets` of three kinds. */
hypso_status rqt_facets_in_order(struct facet_order *order, hypso_error *error);
hypso_status level_facets_in_order(struct facet_order *order, hypso_error *error);
hypso_status tin_facets_in_order(struct facet_order *order, hypso_error *error);
/* The latter for a Delaunay TIN, without skipping. */
struct tin_reader;
hypso_status qtn_sort(struct facet_order *order, struct tin_reader *reader, hypso_error *error);

#endif
