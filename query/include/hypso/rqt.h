/* Restricted quadtrees: meshes of right triangles, with no cracks, within a tolerance of a grid. */
#ifndef HYPSO_RQT_H
#define HYPSO_RQT_H

#include <hypso/control.h>
#include <hypso/layer.h>

/* What happens on the side between two leaves of the same size. */
typedef enum hypso_rqt_rule {
    HYPSO_RQT_FOUR_TRIANGLES = 4, /* it is halved only if the tolerance needs that */
    HYPSO_RQT_EIGHT_TRIANGLES = 8 /* it is always halved */
} hypso_rqt_rule;

typedef enum hypso_rqt_method {
    HYPSO_RQT_TOP_DOWN = 0, /* splits nodes until they fit */
    HYPSO_RQT_BOTTOM_UP = 1 /* merges nodes while they fit: never fewer triangles */
} hypso_rqt_method;

typedef struct hypso_rqt_options {
    size_t size;
    const char *source; /* a grid layer; NULL as for hypso_layer_open() */
    const char *into;   /* the name of the new layer */
    double tolerance;   /* metres, at every post; may be 0 */
    hypso_rqt_rule rule;
    hypso_rqt_method method;
    const hypso_control *control;
    const hypso_box *box; /* the part of the source to take; NULL: all */
    /* The side in cells, a power of two from 2 to 512, of the blocks that are built in memory. With
     * 2, every step is an operation on the store. 0 lets the memory choose. */
    unsigned block;
} hypso_rqt_options;

#define HYPSO_RQT_DEFAULTS                                                                      \
    {                                                                                           \
        sizeof(hypso_rqt_options), NULL, NULL, 0, HYPSO_RQT_FOUR_TRIANGLES, HYPSO_RQT_TOP_DOWN, \
            NULL, NULL, 0                                                                       \
    }

/* Adds a layer, all or nothing, whose mesh covers every cell that has four valid posts. The result
 * does not depend on memory, threads or `block`. hypso_layer_facts() gives its "nodes", "leaves",
 * "triangles" and measured "greatest_error". */
HYPSO_API hypso_status hypso_rqt_build(hypso_store *store, const hypso_rqt_options *options,
                                       hypso_error *error);

#endif
