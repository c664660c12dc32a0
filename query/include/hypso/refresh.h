/* Derived layers that follow their sources. */
#ifndef HYPSO_REFRESH_H
#define HYPSO_REFRESH_H

#include <hypso/rasterize.h>

typedef struct hypso_staleness {
    size_t size;
    /* NULL unless the layer is stale. Then it names a layer that has changed since this one was
     * made from it, directly or through others. It lasts as long as the layer is open. */
    const char *changed;
} hypso_staleness;

#define HYPSO_STALENESS_INIT          \
    {                                 \
        sizeof(hypso_staleness), NULL \
    }

/* As of the layer's snapshot. A source that was dropped does not count, unless another layer has
 * taken its name. Of a stack, ask each member. */
HYPSO_API hypso_status hypso_layer_staleness(hypso_layer *layer, hypso_staleness *staleness,
                                             hypso_error *error);

typedef enum hypso_refresh_work {
    HYPSO_REFRESH_NONE = 0,  /* it was up to date */
    HYPSO_REFRESH_LOCAL = 1, /* it was redone only where its source had changed */
    HYPSO_REFRESH_REBUILT = 2
} hypso_refresh_work;

/* Its strings last for the call that it is given to. */
typedef struct hypso_refreshed {
    size_t size;
    const char *layer;
    hypso_refresh_work work;
    const char *note; /* NULL, or why it had to be rebuilt, or what had to be guessed */
} hypso_refreshed;

typedef hypso_status hypso_refreshed_fn(void *context, const hypso_refreshed *refreshed,
                                        hypso_error *error);

typedef struct hypso_refresh_options {
    size_t size;
    const char *layer; /* NULL: every layer that is stale */
    bool rebuild;      /* makes that layer anew, stale or not, and even if it was edited */
    /* Needed where the build needed one, or a `reproject`. */
    const hypso_transformer *transformer;
    /* Needed for a grid that was built with a `field`, which it gets as its context. */
    hypso_object_height_fn *height;
    /* Optional. Hears of each layer that was refreshed, and of `layer` in any case. */
    hypso_refreshed_fn *visit;
    void *context;
    const hypso_control *control;
} hypso_refresh_options;

#define HYPSO_REFRESH_DEFAULTS                                                   \
    {                                                                            \
        sizeof(hypso_refresh_options), NULL, false, NULL, NULL, NULL, NULL, NULL \
    }

/* Brings a derived layer up to date, and before it any stale layer that it is made from. Each layer
 * changes all or nothing, and no other writer comes between them. It is HYPSO_ERROR_KIND if a layer
 * cannot be made again; the others are then refreshed all the same, as far as they can be. */
HYPSO_API hypso_status hypso_refresh(hypso_store *store, const hypso_refresh_options *options,
                                     hypso_error *error);

#endif
