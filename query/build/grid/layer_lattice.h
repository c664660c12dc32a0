/* Choosing the lattice of a new grid layer, and holding a load to that of an old one. */
#ifndef QUERY_BUILD_GRID_LAYER_LATTICE_H
#define QUERY_BUILD_GRID_LAYER_LATTICE_H

#include "query/build/grid/placement.h"

/* Gives the lattice of the layer `like`. A new layer takes its frame too. */
hypso_status read_like(hypso_layer *layer, const char *like, struct grid *lattice,
                       hypso_error *error);

/* The longitude around which a new layer is in one piece, even if it lies across 180 degrees. */
double central_meridian(const struct placement *placement);

/* Sets the anchor and steps, for sources whose footprints lie round the meridian. `middle` is that
 * of the first sheet. */
hypso_status choose_lattice(const hypso_layer *layer, struct placement *placement,
                            hypso_point middle, double meridian, struct grid *grid,
                            hypso_error *error);

/* How a lattice, moved east by `shift`, misses that of a grid. */
struct lattice_miss {
    bool in_step;
    hypso_point first;  /* the column and row of its north-west post */
    hypso_point offset; /* in cells */
};

struct lattice_miss miss_of(const hypso_lattice *lattice, double shift, const struct grid *grid);

static inline bool is_on_lattice(struct lattice_miss miss)
{
    return !miss.in_step && fmax(fabs(miss.offset.x), fabs(miss.offset.y)) <= LATTICE_SLACK;
}

/* Refuses options that a layer which exists already cannot follow. `like` may be NULL. */
hypso_status check_against_layer(const hypso_layer *layer, const struct grid *grid,
                                 const hypso_load_options *options, const struct grid *like,
                                 hypso_error *error);

#endif
