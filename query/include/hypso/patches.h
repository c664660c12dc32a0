/* Patch quadtrees: squares of posts, each replaced by a simple surface within a tolerance. */
#ifndef HYPSO_PATCHES_H
#define HYPSO_PATCHES_H

#include <hypso/control.h>
#include <hypso/layer.h>

typedef enum hypso_patch_surface {
    HYPSO_PATCH_AVERAGE = 0, /* level, at the mean of the posts */
    HYPSO_PATCH_UPPER = 1,   /* level, at the highest post: never below the ground */
    HYPSO_PATCH_LOWER = 2,   /* level, at the lowest post: never above the ground */
    HYPSO_PATCH_RULED = 3,   /* ax + bxy + cy + e, through the four corner posts */
    HYPSO_PATCH_QUADRIC = 4  /* axx + bxy + cyy + e, through the four corner posts */
} hypso_patch_surface;

typedef struct hypso_patches_options {
    size_t size;
    const char *source; /* a grid layer; NULL as for hypso_layer_open() */
    const char *into;   /* the name of the new layer */
    double tolerance;   /* metres, at every post; may be 0 */
    hypso_patch_surface surface;
    const hypso_control *control;
    const hypso_box *box; /* the part of the source to take; NULL: all */
} hypso_patches_options;

#define HYPSO_PATCHES_DEFAULTS                                                      \
    {                                                                               \
        sizeof(hypso_patches_options), NULL, NULL, 0, HYPSO_PATCH_RULED, NULL, NULL \
    }

/* Adds a layer, all or nothing, in which every valid post lies in one patch. The result does not
 * depend on memory or threads. hypso_layer_facts() gives its "nodes" and measured
 * "greatest_error". */
HYPSO_API hypso_status hypso_patches_build(hypso_store *store, const hypso_patches_options *options,
                                           hypso_error *error);

#endif
