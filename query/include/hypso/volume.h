/* The volume between a level and the surface of a grid, an RQT or a TIN. */
#ifndef HYPSO_VOLUME_H
#define HYPSO_VOLUME_H

#include <hypso/control.h>
#include <hypso/layer.h>

typedef struct hypso_volume_options {
    size_t size;
    double level;        /* metres */
    bool below;          /* the hollows under the level, instead of the ground above it */
    hypso_region region; /* any shape but a circle */
    const hypso_control *control;
} hypso_volume_options;

#define HYPSO_VOLUME_DEFAULTS                                          \
    {                                                                  \
        sizeof(hypso_volume_options), 0, false, HYPSO_REGION_ALL, NULL \
    }

typedef struct hypso_volume_result {
    size_t size;
    double volume; /* cubic metres, never negative */
    double area;   /* square metres, in plan, where the surface is strictly above (or below) */
} hypso_volume_result;

#define HYPSO_VOLUME_RESULT_INIT          \
    {                                     \
        sizeof(hypso_volume_result), 0, 0 \
    }

/* Sums the prisms over the triangles of hypso_mesh(), cut exactly at the level and at the region.
 * Voids add nothing. A region that misses the layer's extent is HYPSO_ERROR_OUTSIDE. */
HYPSO_API hypso_status hypso_volume(hypso_layer *layer, const hypso_volume_options *options,
                                    hypso_volume_result *result, hypso_error *error);

#endif
