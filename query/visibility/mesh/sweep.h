/* Sivan's field-of-view algorithm: each facet is judged against the horizon, and then joins it. */
#ifndef QUERY_VISIBILITY_MESH_SWEEP_H
#define QUERY_VISIBILITY_MESH_SWEEP_H

#include "query/visibility/mesh/scope.h"
#include "query/visibility/mesh/sort.h"
#include "query/visibility/mesh/wings.h"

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
    const struct scope *scope;
    void *context;
    hypso_status (*take)(void *context, const struct judged_facet *judged, hypso_error *error);
    /* Whether a hidden subtree can stay unread. NULL: it can. */
    bool (*settles)(void *context, const struct subtree *subtree);

    struct sort sort; /* its arc and reach may be narrowed before the run */
    struct wings *wings;
};

/* Leaves the callbacks and their context for the caller to set. */
void mesh_sweep_init(struct mesh_sweep *sweep, hypso_layer *layer, const struct scope *scope,
                     const hypso_control *control);
hypso_status mesh_sweep_run(struct mesh_sweep *sweep, hypso_error *error);

#endif
