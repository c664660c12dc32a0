/* What the loaders of rasters, points and vectors share: the request, and the layer's CRS. */
#ifndef TOOLS_IO_INPUTS_LOAD_H
#define TOOLS_IO_INPUTS_LOAD_H

#include "tools/io/crs/crs.h"
#include "tools/io/inputs/inputs.h"

struct files_load {
    hypso_store *store;
    hypso_store_options settings;
    hypso_files_options options; /* with a layer, a kind and a control */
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
    bool stated_fits; /* its coordinates mean the same as the layer's */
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

/* Metres in a unit of height: as the user, the file or the stated CRS says; else 0. */
double load_z_unit(const struct files_load *load, double files_own);

/* Refuses an option that was given, unless it applies. */
hypso_status load_refuse_unused(const char *option, bool is_unused, hypso_error *error);

void load_free(struct files_load *load);

#endif
