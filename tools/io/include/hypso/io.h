/* libhypso-io: loading files, naming and converting coordinate systems, and writing rasters.
 *
 * It loads GDAL and PROJ only when a call needs them. It prints nothing. A message names an option
 * in backticks, as `z_unit` or `assign_crs=none`; see hypso_message_respell(). */
#ifndef HYPSO_IO_H
#define HYPSO_IO_H

#include <hypso/hypso.h>
#include <hypso/legend.h>
#include <hypso/notes.h>
#include <hypso/observers.h>
#include <hypso/panorama_file.h>
#include <hypso/places.h>
#include <hypso/raster_file.h>
#include <hypso/save.h>
#include <hypso/save_batch.h>
#include <hypso/tiles.h>

/* The fields are the options of `hypso load`. One that applies to none of the files is refused. */
typedef struct hypso_files_options {
    size_t size;
    const char *layer;     /* NULL: "terrain" */
    hypso_layer_kind kind; /* a grid, points or vectors; 0: as hypso_files_kind() guesses */
    double nodata;         /* marks voids, in place of the files' own; NaN: no such value */
    const hypso_control *control;
    hypso_notes notes;
    const char *assign_crs; /* as for hypso_crs_parse(); NULL: each file's own */
    double z_unit;          /* metres in one unit of height; 0: each file's own */

    /* Rasters. */
    const char *resample; /* a method, such as "bilinear"; NULL refuses what is off the lattice */
    double precision;     /* metres; 0 keeps the heights as they are */
    unsigned band;        /* from 1; 0: the only one */

    /* Points. */
    hypso_repeat_rule repeats;
    const uint8_t *classes; /* the LAS classes to keep; with none, all are kept */
    size_t class_count;
    const char *z_field;

    /* Text. Zeros leave these to detection. */
    const char *encoding, *columns;
    uint64_t skip;
    char delimiter, decimal; /* a delimiter of ' ' stands for any run of blanks */

    /* Vectors. The threshold is for points too. */
    bool repair;
    unsigned threshold, dimensions;
    const char *axes; /* names between commas */
    const char *id_field, *source_layer;

    /* Rasters, as in hypso_load_options. */
    const char *to_crs; /* of a new layer, as for hypso_crs_parse(); NULL: the first file's */
    hypso_point step;
    const char *like;
    double fill_voids;

    /* Of the files in folders and archives, takes those whose names match this shell pattern. */
    const char *only;
    const char *variable; /* of a netCDF file, or the raster table of a GeoPackage */
    bool nodata_none; /* no value marks voids: neither a file's own, nor one that looks like fill */
} hypso_files_options;

#define HYPSO_FILES_DEFAULTS                                                                      \
    {                                                                                             \
        sizeof(hypso_files_options), NULL, (hypso_layer_kind)0, NAN, NULL, {NULL, NULL}, NULL, 0, \
            NULL, 0, 0, HYPSO_REPEAT_LAST, NULL, 0, NULL, NULL, NULL, 0, 0, 0, false, 0, 0, NULL, \
            NULL, NULL, NULL, {0, 0}, NULL, 0, NULL, NULL, false                                  \
    }

typedef struct hypso_files_summary {
    size_t size;
    uint64_t files;                       /* that were loaded */
    uint64_t read, left_out;              /* points or features */
    uint64_t repeats, repeated_positions; /* as in hypso_points_summary */
    uint64_t repaired;                    /* features */
    uint64_t resampled_files, filled_holes, filled_posts;
    bool needs_resampling; /* the load failed, and `resample` would let it go on */
} hypso_files_summary;

#define HYPSO_FILES_SUMMARY_INIT                                      \
    {                                                                 \
        sizeof(hypso_files_summary), 0, 0, 0, 0, 0, 0, 0, 0, 0, false \
    }

/* Makes or extends a layer, all or nothing. Each input is a file, a folder, or "@" and a file that
 * lists them. `options` and `summary` may be NULL. */
HYPSO_API hypso_status hypso_files_load(hypso_store *store, const char *const *inputs, size_t count,
                                        const hypso_files_options *options,
                                        hypso_files_summary *summary, hypso_error *error);

/* The kind of layer that an input would make, as far as the names of its files show. */
HYPSO_API hypso_layer_kind hypso_files_kind(const char *input);

/* A hypso_object_height_fn whose context is the name of an attribute, in any case. It reads
 * numbers, and texts such as "12.5" or "40 ft"; a name such as height_ft gives the unit too.
 * Anything else is no height. */
HYPSO_API hypso_status hypso_object_field(void *name, const hypso_object *object, double *height,
                                          hypso_error *error);

/* hypso_surface_open(), with PROJ unless the options have a transformer. It notes layers whose
 * vertical datums differ, and those that are stale. */
HYPSO_API hypso_status hypso_surface_open_noted(hypso_store *store,
                                                const hypso_surface_options *options,
                                                hypso_notes notes, hypso_layer **layer,
                                                hypso_error *error);

/* hypso_refresh(), with PROJ and hypso_object_field() unless the options have their own. */
HYPSO_API hypso_status hypso_refresh_noted(hypso_store *store, const hypso_refresh_options *options,
                                           hypso_notes notes, hypso_error *error);

/* How a front end writes `assign_crs=none`. The defaults give the command's --assign-crs none. */
typedef struct hypso_spelling {
    size_t size;
    const char *before, *between_words, *before_value, *after;
    /* Optional. Only the names for which this is true are options. */
    bool (*is_option)(void *context, const char *name);
    void *context;
    /* Optional. What the user typed, ending in NULL; these texts are never changed. */
    const char *const *verbatim;
} hypso_spelling;

#define HYPSO_SPELLING_DEFAULTS                                      \
    {                                                                \
        sizeof(hypso_spelling), "--", "-", " ", "", NULL, NULL, NULL \
    }

/* Copies a message or a note to `out`, as far as `size` allows, with its options respelled. Text in
 * quotes, and backticks within a word or a path, stay as they are. `spelling` may be NULL. */
HYPSO_API void hypso_message_respell(const char *message, const hypso_spelling *spelling, char *out,
                                     size_t size);

#endif
