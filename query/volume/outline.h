/* The edges of a polygon, indexed by horizontal slabs. */
#ifndef QUERY_VOLUME_OUTLINE_H
#define QUERY_VOLUME_OUTLINE_H

#include "engine/region.h"

struct outline_edge {
    hypso_point low, high; /* by Y */
};

struct edge_list {
    ARRAY(const struct outline_edge *) edges;
};

struct polygon_outline {
    ARRAY(struct outline_edge) edges;
    double south, slabs_per_unit;
    size_t slab_count;
    size_t *slab_ends; /* into `listed` */
    const struct outline_edge **listed;
};

/* For a box or a polygon. Free it even if this fails. */
hypso_status outline_of_region(const struct region *region, struct polygon_outline *outline,
                               hypso_error *error);
void outline_free(struct polygon_outline *outline);

/* Whether an odd number of rings go round the point. */
bool outline_holds(const struct polygon_outline *outline, hypso_point point);

/* Adds the edges that meet the box, each once. */
hypso_status outline_edges_meeting(const struct polygon_outline *outline, hypso_box box,
                                   struct edge_list *list, hypso_error *error);

#endif
