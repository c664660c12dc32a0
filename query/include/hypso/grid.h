/* Making and describing grid layers. */
#ifndef HYPSO_GRID_H
#define HYPSO_GRID_H

#include <hypso/control.h>
#include <hypso/layer.h>
#include <hypso/raster.h>

#include <math.h>

/* One raster to load. Its steps may have either sign. */
typedef struct hypso_source {
    size_t size;
    const char *name; /* for errors; must last for the load */
    hypso_lattice lattice;
    hypso_sample_type type;
    double nodata;        /* NaN if there is none. NaN and infinities are always voids. */
    double scale, offset; /* metres = sample * scale + offset */
    /* The shape of the pieces that are cheap to read; 0 if any is. A source that can only be read
     * from start to end gives its whole size. */
    int64_t block_columns, block_rows;
    /* Changes when the content does. A load resumes only if no source has 0 here. */
    uint64_t version;
} hypso_source;

#define HYPSO_SOURCE_DEFAULTS                                                                      \
    {                                                                                              \
        sizeof(hypso_source), "the raster", {{0, 0}, 1, -1, 0, 0}, HYPSO_FLOAT64, NAN, 1, 0, 0, 0, \
            0                                                                                      \
    }

/* The rasters of one load. All four callbacks are called from many threads at once, but a handle
 * is used by one thread at a time. */
typedef struct hypso_sources {
    size_t size;
    size_t count;
    void *context;
    /* `source` starts as HYPSO_SOURCE_DEFAULTS. */
    hypso_status (*describe)(void *context, size_t index, hypso_source *source, hypso_error *error);
    /* Optional, as is `close`. A source may be open several times. */
    hypso_status (*open)(void *context, size_t index, void **handle, hypso_error *error);
    /* Fills `samples` with `rows` rows of `columns` samples, in the source's type and order. */
    hypso_status (*read)(void *context, void *handle, int64_t column, int64_t row, int64_t columns,
                         int64_t rows, void *samples, hypso_error *error);
    void (*close)(void *context, void *handle);
} hypso_sources;

#define HYPSO_SOURCES_DEFAULTS                                 \
    {                                                          \
        sizeof(hypso_sources), 0, NULL, NULL, NULL, NULL, NULL \
    }

typedef struct hypso_load_options {
    size_t size;
    const char *layer; /* NULL: "terrain" */
    /* Of all the sources. NULL: the layer's, or none for a new layer. */
    const hypso_crs *crs;
    double precision;   /* a new layer rounds heights to this step, in metres; 0 keeps them */
    const char *recipe; /* how the layer was made; NULL: "load" */
    const hypso_control *control;
} hypso_load_options;

#define HYPSO_LOAD_DEFAULTS                                   \
    {                                                         \
        sizeof(hypso_load_options), NULL, NULL, 0, NULL, NULL \
    }

/* Makes, extends or updates a grid layer, all or nothing. Where sources overlap the later one wins,
 * except where it is void. All must lie on the layer's lattice. Repeating a load that was killed
 * or cancelled continues it. */
HYPSO_API hypso_status hypso_grid_load(hypso_store *store, const hypso_sources *sources,
                                       const hypso_load_options *options, hypso_error *error);

/* The same, for one raster in memory. */
HYPSO_API hypso_status hypso_grid_load_raster(hypso_store *store, const hypso_raster *raster,
                                              const hypso_load_options *options,
                                              hypso_error *error);

typedef struct hypso_synth_options {
    size_t size;
    const char *layer; /* NULL: "terrain" */
    int64_t side;      /* posts along each edge */
    uint64_t seed;
    double spacing; /* metres between posts */
    const hypso_control *control;
} hypso_synth_options;

#define HYPSO_SYNTH_DEFAULTS                                 \
    {                                                        \
        sizeof(hypso_synth_options), NULL, 1025, 1, 30, NULL \
    }

/* Makes a new layer of fractal terrain in whole metres, with no CRS and its south-west post at 0,0.
 * A post's height depends only on its position and the seed, not on `side`. */
HYPSO_API hypso_status hypso_grid_synth(hypso_store *store, const hypso_synth_options *options,
                                        hypso_error *error);

/* The posts of a grid, or of the grid that a layer was built from. HYPSO_ERROR_KIND if it has no
 * lattice. */
HYPSO_API hypso_status hypso_layer_lattice(hypso_layer *layer, hypso_lattice *lattice,
                                           hypso_error *error);

#endif
