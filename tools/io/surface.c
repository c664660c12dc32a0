/* Opening a surface with PROJ, and saying what its layers disagree on. */
#include "tools/io/crs/vertical_datum.h"

enum { DATUM_NAME_SIZE = 200 };

struct first_datum {
    const char *layer; /* NULL until one names a datum */
    char name[DATUM_NAME_SIZE];
};

static void compare_datum(const hypso_layer *layer, struct first_datum *first,
                          const hypso_notes *notes)
{
    const hypso_crs crs = crs_of(layer);
    struct first_datum own = {.layer = info_of(layer).name};
    crs_vertical_datum(&crs, own.name, sizeof own.name);
    if (*own.name && !first->layer)
        *first = own;
    else if (*own.name && strcmp(own.name, first->name) != 0)
        notes_add(
            notes,
            "the vertical datums differ: layer '%s' has heights above %s, and layer '%s' above "
            "%s; they are used as they are",
            first->layer, first->name, own.layer, own.name);
}

hypso_status hypso_surface_open_noted(hypso_store *store, const hypso_surface_options *given,
                                      hypso_notes notes, hypso_layer **layer, hypso_error *error)
{
    hypso_surface_options options = HYPSO_SURFACE_DEFAULTS;
    *layer = NULL;
    TRY(options_adopt(&options, given, error));
    options.transformer = options.transformer ? options.transformer : hypso_proj_transformer();
    TRY(hypso_surface_open(store, &options, layer, error));
    struct first_datum first = {0};
    hypso_layer *member, *tops;
    for (size_t i = 0; (member = hypso_surface_member(*layer, i)); i++) {
        compare_datum(member, &first, &notes);
        for (size_t k = 0; options.obstacles && (tops = hypso_surface_obstacles(member, k)); k++)
            compare_datum(tops, &first, &notes);
    }
    return HYPSO_OK;
}
