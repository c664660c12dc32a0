/* How the maker of a derived layer brings it up to date. query/refresh/refresh.c lists the makers.
 *
 * To rebuild, a maker calls its builder with the layer's own name: layer_create() then replaces the
 * layer, within that builder's write. To redo only what changed:
 *
 *     refresh_changes(); if (is_known) { refresh_begin(); ...edit...; return refresh_end(); }
 */
#ifndef QUERY_BUILD_REFRESH_H
#define QUERY_BUILD_REFRESH_H

#include "engine/grid/grid_changes.h"
#include "engine/recipe.h"

#include <hypso/refresh.h>

struct refresh {
    hypso_store *store;
    hypso_refresh_options options; /* whole */
    /* Snapshots. The source and the other inputs are up to date, and no one else can write. */
    hypso_layer *layer, *source;
    struct recipe recipe;    /* its maker is "" if the layer has none */
    struct scanner settings; /* of the recipe */

    struct grid_changes changes;
    hypso_refresh_work work;
    char note[256]; /* for the user */
};

typedef hypso_status refresh_fn(struct refresh *refresh, hypso_error *error);

/* Lists the changes to the source. `is_known` is false if the layer must be rebuilt instead: that
 * was asked for, the source is no grid or was replaced, or another input has changed. */
hypso_status refresh_changes(struct refresh *refresh, bool *is_known, hypso_error *error);

/* Begins a write, and opens the layer in it, with the source's present CRS and revision. Its extent
 * is the maker's to set. End it even if this fails. */
hypso_status refresh_begin(struct refresh *refresh, hypso_layer **layer, hypso_error *error);
/* Publishes the layer if `status` is HYPSO_OK, and closes it. */
hypso_status refresh_end(struct refresh *refresh, hypso_layer *layer, hypso_status status,
                         hypso_error *error);

/* Call it after taking the settings: fails unless they were whole. */
hypso_status refresh_settings_done(const struct refresh *refresh, hypso_error *error);

/* The error for a layer that cannot be made again. `why` completes "... cannot be refreshed: ". */
hypso_status refresh_refuse(const struct refresh *refresh, const char *why, hypso_error *error);
/* The same for a layer that was changed after it was made. */
hypso_status refresh_refuse_edited(const struct refresh *refresh, hypso_error *error);

/* Appends to the settings what a surface is made of: a stack's members, its obstacles, and a
 * hierarchy's level. Lists all of those as inputs. */
hypso_status recipe_put_surface(struct recipe *recipe, hypso_layer *surface, hypso_error *error);
/* Takes that from the settings, and opens the surface as it is now. Close it even if this fails. */
hypso_status refresh_open_surface(struct refresh *refresh, hypso_layer **surface,
                                  hypso_error *error);

#endif
