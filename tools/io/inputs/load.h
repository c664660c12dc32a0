/* What the loaders of rasters, points and vectors share: the request, and the layer's CRS. */
#ifndef TOOLS_IO_INPUTS_LOAD_H
#define TOOLS_IO_INPUTS_LOAD_H

#include "tools/io/crs/crs.h"
#include "tools/io/inputs/inputs.h"

struct compared_crs {
    char *text;
    bool fits;
};

struct files_load {
    hypso_store *store;
    hypso_store_options settings;
    hypso_files_options options; /* with a layer, a kind and a control */
    hypso_control control;       /* the one that `options` has */
    struct inputs inputs;
    hypso_files_summary summary;
    int64_t started; /* in seconds since 1970 */

    /* Of the layer, if it exists and has them. */
    bool layer_exists;
    unsigned dimensions;

    /* The layer's CRS is its own if it exists, and else the first file's. */
    bool is_settled;
    struct named_crs crs;
    /* The latest that a file stated. Tiles mostly share one, so it is parsed once. */
    struct named_crs stated;
    char *stated_text;
    bool stated_fits;                    /* its coordinates mean the same as the layer's */
    ARRAY(struct compared_crs) compared; /* since a comparison takes PROJ up to 0.1 s */

    bool noted_depths, noted_unknown_unit, noted_missing_unit;
};

typedef hypso_status loader_fn(struct files_load *load, hypso_error *error);

/* Takes what an existing layer settles, and refuses one of another kind. */
hypso_status load_adopt_layer(struct files_load *load, hypso_error *error);

/* Takes the CRS that the file `name` states, which may be NULL; `assign_crs` overrules it. */
hypso_status load_state_crs(struct files_load *load, const char *name, const char *text,
                            hypso_error *error);
/* Says that the stated CRS is not the layer's, and what to do. */
hypso_status load_refuse_crs(const struct files_load *load, const char *name, const char *advice,
                             hypso_error *error);
/* For libhypso's options: NULL leaves the layer's as it is. */
const hypso_crs *load_crs(const struct files_load *load);

/* What a file says of its heights, beside its CRS. */
struct height_unit {
    double metres;    /* 0 if it names no unit that is known */
    const char *text; /* the unit as the file spells it; may be NULL */
    bool is_depth;
    bool follows_xy; /* if nothing names a unit, it is that of X and Y */
};

/* What turns the file's values into metres upward; negative for depths. `z_unit` overrules the
 * file, and the file the CRS that was stated last. Each kind of doubt gets one note in a load. */
double load_height_scale(struct files_load *load, const char *name, struct height_unit own);

/* Footprints start as this, and grow point by point. */
#define NO_FOOTPRINT ((hypso_box){INFINITY, INFINITY, -INFINITY, -INFINITY})

static inline hypso_box footprint_with(hypso_box box, double x, double y)
{
    return (hypso_box){MIN(box.west, x), MIN(box.south, y), MAX(box.east, x), MAX(box.north, y)};
}

/* A file of points or vectors, as its layer lists it. */
hypso_source_file load_source_file(const struct files_load *load, const char *path,
                                   hypso_box footprint);

/* Refuses an option that was given, unless it applies. */
hypso_status load_refuse_unused(const char *option, bool is_unused, hypso_error *error);

void load_free(struct files_load *load);

#endif
