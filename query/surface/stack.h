/* A stack: one surface made of several grids, each in its own CRS. The handle's own coordinates
 * are those of the member that gives the lattice. */
#ifndef QUERY_SURFACE_STACK_H
#define QUERY_SURFACE_STACK_H

#include "query/surface/post_source.h"

struct stack_member {
    hypso_layer *layer;
    hypso_box footprint; /* in the stack's coordinates; holds all of its ground; may be infinite */
    bool moves;          /* its coordinates are not the stack's */
    ARRAY(void *) idle;  /* the transformer's handles that no thread is using */
    size_t held_up;      /* points that have waited for one since the last was opened */
};

struct stack {
    hypso_transformer transformer;
    pthread_mutex_t mutex;
    pthread_cond_t returned;
    size_t count, lattice;
    struct stack_member members[HYPSO_MAX_MEMBERS];
    /* The lattice over the whole stack. It has the ground of that member, but for holes round the
     * members before it: so each post that it has is in force, with all of its edges. */
    hypso_layer *raster;
};

/* Makes the empty `handle` a stack of grids that it owns already. `raster` is a second handle on
 * member `lattice`. */
hypso_status stack_make(hypso_layer *handle, hypso_layer *const *members, size_t count,
                        size_t lattice, hypso_layer *raster, const hypso_transformer *transformer,
                        hypso_error *error);

static inline size_t member_count(const hypso_layer *layer)
{
    return layer->stack ? layer->stack->count : 1;
}

/* The stored layer that gives a handle its CRS and lattice. */
static inline hypso_layer *lattice_member(hypso_layer *layer)
{
    return layer->stack ? layer->stack->members[layer->stack->lattice].layer : layer;
}

/* The layer whose posts a raster result takes. */
static inline hypso_layer *raster_layer(hypso_layer *layer)
{
    return layer->stack ? layer->stack->raster : layer;
}

/* Whether readers of its posts pass from one end to the other. */
bool layer_goes_round(hypso_layer *layer);
/* region_require_one_end(), for work that follows such a layer round the globe. */
hypso_status region_require_joined(hypso_layer *layer, hypso_box box, double slack,
                                   hypso_error *error);

/* False only if the member has no ground in a box of the stack's coordinates. */
bool member_may_meet(const hypso_layer *stack, size_t index, hypso_box box);

/* Whether two layers' coordinates mean the same. `transformer` is whole, and may have no `open`. */
hypso_status layers_share_crs(const hypso_layer *a, const hypso_layer *b,
                              const hypso_transformer *transformer, bool *same, hypso_error *error);

/* The transformer's handle from one layer's CRS to another's. It is NULL if they are the same, or
 * if either layer has none. */
hypso_status layers_connect(const hypso_layer *from, const hypso_layer *to,
                            const hypso_transformer *transformer, void **handle,
                            hypso_error *error);
void layers_disconnect(const hypso_transformer *transformer, void *handle);

#endif
