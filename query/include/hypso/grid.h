/* Making and describing grid layers. */
#ifndef HYPSO_GRID_H
#define HYPSO_GRID_H

#include <hypso/control.h>
#include <hypso/layer.h>
#include <hypso/raster.h>
#include <hypso/transform.h>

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
    /* The file for the layer to list as a source, and its dates: see hypso/source_file.h. NULL
     * lists none. It must last for the load, as must `crs`. */
    const char *path;
    int64_t modified, loaded;
    const hypso_crs *crs; /* NULL: the layer's */
    /* Of a rotated raster: X grows by skew.x from row to row, and Y by skew.y from column to
     * column. */
    hypso_point skew;
} hypso_source;

#define HYPSO_SOURCE_DEFAULTS                                                                      \
    {                                                                                              \
        sizeof(hypso_source), "the raster", {{0, 0}, 1, -1, 0, 0}, HYPSO_FLOAT64, NAN, 1, 0, 0, 0, \
            0, NULL, 0, 0, NULL, {0, 0},                                                           \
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

typedef enum hypso_resampling {
    HYPSO_RESAMPLING_NONE = 0, /* refuses a source that is off the layer's lattice */
    HYPSO_RESAMPLING_NEAREST = 1,
    HYPSO_RESAMPLING_BILINEAR = 2,
    HYPSO_RESAMPLING_CUBIC = 3,
    HYPSO_RESAMPLING_AVERAGE = 4,
    HYPSO_RESAMPLING_MIN = 5,
    HYPSO_RESAMPLING_MAX = 6
} hypso_resampling;

/* What a load did that its user may want to hear. Files go by their numbers in the layer. */
typedef struct hypso_load_summary {
    size_t size;
    /* Posts that had a height already, from an earlier load or an earlier source; and those of them
     * that changed by more than 10 m. The second can fall short, because a square of 64 x 64 posts
     * whose tops and bottom stay within 2.5 m is not compared. */
    uint64_t replaced_posts, changed_posts;
    double largest_change; /* metres, with its sign */
    hypso_point largest_change_at;
    uint32_t largest_change_file;
    /* Posts that went to a clearly coarser file, and one such pair of files. */
    uint32_t coarse_file, fine_file;
    uint64_t coarsened_posts;
    uint64_t resampled_sources;
    double finest_spacing;    /* among those, as in hypso_source_file; 0 if there are none */
    uint64_t outside_sources; /* that lie wholly off the layer `like` */
    uint64_t filled_holes, filled_posts;
    bool chose_step;       /* for a new layer, as no source has its lattice */
    bool needs_resampling; /* the load failed, and `resample` would let it go on */
} hypso_load_summary;

#define HYPSO_LOAD_SUMMARY_INIT                                                              \
    {                                                                                        \
        sizeof(hypso_load_summary), 0, 0, 0, {0, 0}, 0, 0, 0, 0, 0, 0, 0, 0, 0, false, false \
    }

typedef struct hypso_load_options {
    size_t size;
    const char *layer; /* NULL: "terrain" */
    /* Of the layer, and of the sources that name none. NULL: as it is, or none for a new layer. */
    const hypso_crs *crs;
    double precision;   /* a new layer rounds heights to this step, in metres; 0 keeps them */
    const char *recipe; /* how the layer was made; NULL: "load" */
    const hypso_control *control;

    hypso_resampling resample;
    const hypso_transformer *transformer; /* for sources that have a CRS of their own */
    /* The spacing of the posts, in the units of the CRS, with the cells' edges on its multiples.
     * 0: a new layer takes the first source's lattice, or if that is rotated or in another CRS, a
     * round step near its spacing. */
    hypso_point step;
    /* A layer whose CRS and posts this one takes. What lies outside them is left out. */
    const char *like;
    /* Fills the holes, in and beside the sources, that are at most this many metres across. */
    double fill_voids;
    hypso_load_summary *summary; /* optional; filled in even if the load fails */
} hypso_load_options;

#define HYPSO_LOAD_DEFAULTS                                                                 \
    {                                                                                       \
        sizeof(hypso_load_options), NULL, NULL, 0, NULL, NULL, HYPSO_RESAMPLING_NONE, NULL, \
            {0, 0}, NULL, 0, NULL                                                           \
    }

/* Makes, extends or updates a grid layer, all or nothing. Where sources overlap the later one wins,
 * except where it is void. Those on the layer's lattice are copied, and the others resampled as one
 * surface. Repeating a load that was killed or cancelled continues it. */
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
