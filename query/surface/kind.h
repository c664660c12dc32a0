/* What each kind of layer can do. Whatever a kind cannot do is NULL. */
#ifndef QUERY_SURFACE_KIND_H
#define QUERY_SURFACE_KIND_H

#include "engine/layer.h"

#include <hypso/control.h>
#include <hypso/elevation.h>
#include <hypso/facts.h>
#include <hypso/triangle.h>
#include <hypso/visibility.h>

struct facet_order;
struct grid;
struct post_source;
struct rays;

struct facts {
    hypso_fact_fn *visit;
    void *context;
    const char *list; /* set these two to describe an item of a list */
    size_t index;
    hypso_status status; /* the first failure, after which the rest are dropped */
    hypso_error *error;
};

void fact_number(struct facts *facts, const char *name, double number);
void fact_text(struct facts *facts, const char *name, const char *text);

/* Gathers triangles for a `visit`. Starts zeroed but for the first two. */
struct triangle_batch {
    hypso_triangles_fn *visit;
    void *context;
    size_t count;
    hypso_triangle triangles[256];
};

static inline hypso_status triangle_batch_flush(struct triangle_batch *batch, hypso_error *error)
{
    const size_t count = batch->count;
    batch->count = 0;
    return count ? batch->visit(batch->context, batch->triangles, count, error) : HYPSO_OK;
}

struct kind {
    hypso_layer_kind id;
    hypso_status (*facts)(hypso_layer *layer, struct facts *facts, hypso_error *error);
    /* Reads everything and verifies the invariants. A failure says which area is damaged. */
    hypso_status (*check)(hypso_layer *layer, const hypso_control *control, hypso_error *error);

    /* A kind whose heights lie on a lattice has this, and needs no sampler. */
    hypso_status (*posts)(hypso_layer *layer, struct post_source *source, hypso_error *error);

    /* One thread's way to heights. `sample` gives NaN where there is no surface, and is fastest
     * when each point is near the last. `sampler_close` accepts what a failed open left. */
    hypso_status (*sampler_open)(hypso_layer *layer, void **sampler, hypso_error *error);
    hypso_status (*sample)(void *sampler, hypso_point point, double *height, hypso_error *error);
    void (*sampler_close)(void *sampler);

    /* Every triangle that meets the closed box, once and whole, in the Morton order of the blocks
     * that hold them. Some near the box may come too. */
    hypso_status (*triangles)(hypso_layer *layer, hypso_box box, hypso_triangles_fn *visit,
                              void *context, hypso_error *error);

    /* For a surface whose `triangles` are sampled. The box lies within the extent. */
    hypso_status (*may_have_ground)(hypso_layer *layer, hypso_box box, bool *may_have,
                                    hypso_error *error);

    /* The posts that it holds or was built from; HYPSO_ERROR_KIND if this layer has none. */
    hypso_status (*lattice)(hypso_layer *layer, struct grid *grid, hypso_error *error);

    /* `options` and `result` are whole structs of this release. */
    hypso_status (*sight_line)(hypso_layer *layer, const hypso_los_options *options,
                               hypso_los_result *result, hypso_error *error);
    /* Gives each ray the steepest ground that it meets. */
    hypso_status (*horizon)(struct rays *rays, hypso_error *error);
    /* Its facets from front to back, straight from the store. */
    hypso_status (*ordered_facets)(struct facet_order *order, hypso_error *error);
};

extern const struct kind grid_kind, rqt_kind, patches_kind, vectors_kind, points_kind, tin_kind,
    hierarchy_kind, viewsheds_kind, stack_kind;

/* Never NULL: a kind from a newer release can do nothing. */
const struct kind *kind_of(const hypso_layer *layer);

/* `what` completes "layer NAME is of kind KIND, which has no ...". */
hypso_status kind_lacks(const hypso_layer *layer, const char *what, hypso_error *error);

#endif
