/* The volume between a surface and a level, or between two surfaces. */
#ifndef HYPSO_VOLUME_H
#define HYPSO_VOLUME_H

#include <hypso/control.h>
#include <hypso/layer.h>
#include <hypso/raster.h>
#include <hypso/transform.h>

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

typedef struct hypso_cut_fill_options {
    size_t size;
    hypso_region region; /* any shape but a circle */
    /* Of hypso_difference(): metres between its posts, or 0 for the finer of the two lattices. */
    double resolution;
    /* Optional. It tells that two CRSs are the same where their descriptions differ. */
    const hypso_transformer *transformer;
    const hypso_control *control;
} hypso_cut_fill_options;

#define HYPSO_CUT_FILL_DEFAULTS                                         \
    {                                                                   \
        sizeof(hypso_cut_fill_options), HYPSO_REGION_ALL, 0, NULL, NULL \
    }

/* Cubic metres, and square metres in plan. Heights within a micrometre count as equal. */
typedef struct hypso_cut_fill_result {
    size_t size;
    double cut, fill; /* where the layer is below the other, and above it; never negative */
    double net;       /* fill less cut */
    double cut_area, fill_area;
    double area;         /* where both have ground */
    double missing_area; /* the rest of a polygon; 0 for other regions */
} hypso_cut_fill_result;

#define HYPSO_CUT_FILL_RESULT_INIT                         \
    {                                                      \
        sizeof(hypso_cut_fill_result), 0, 0, 0, 0, 0, 0, 0 \
    }

/* What it takes to turn `against` into `layer`. The triangles of hypso_mesh() of the two are cut by
 * one another, so nothing is sampled. The two must be in one CRS, and may be of different stores.
 * HYPSO_ERROR_OUTSIDE if they have no ground in common within the region. */
HYPSO_API hypso_status hypso_cut_fill(hypso_layer *layer, hypso_layer *against,
                                      const hypso_cut_fill_options *options,
                                      hypso_cut_fill_result *result, hypso_error *error);

/* Streams the height of `layer` less that of `against`, as float32, over the box that they share.
 * It is NaN outside the region, and where either has no height. */
HYPSO_API hypso_status hypso_difference(hypso_layer *layer, hypso_layer *against,
                                        const hypso_cut_fill_options *options,
                                        const hypso_raster_sink *sink, hypso_error *error);

#endif
