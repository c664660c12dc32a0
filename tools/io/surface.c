/* Opening a surface with PROJ, and saying which of its layers are stale or disagree. */
#include "tools/io/crs/crs.h"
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

/* The registered datums on GRS 80 and WGS 84 either have a known shift or lie within metres of each
 * other. That saves PROJ a search that takes longer than most queries. */
static bool is_geocentric(const hypso_crs *crs)
{
    return crs->epsg && crs->semi_major == 6378137;
}

static hypso_status note_missing_shift(const hypso_layer *stack, const hypso_layer *member,
                                       const hypso_notes *notes, hypso_error *error)
{
    const hypso_crs ours = crs_of(stack), theirs = crs_of(member);
    bool lacks = false;
    if (!is_geocentric(&ours) || !is_geocentric(&theirs))
        TRY(crs_lacks_shift(&theirs, &ours, &lacks, error));
    if (lacks)
        notes_add(notes,
                  "no shift is known between the datum of layer '%s' and that of the stack, so "
                  "none is made, and positions may be off by up to hundreds of metres",
                  info_of(member).name);
    return HYPSO_OK;
}

static hypso_status note_staleness(hypso_layer *layer, const hypso_notes *notes, hypso_error *error)
{
    hypso_staleness staleness = HYPSO_STALENESS_INIT;
    TRY(hypso_layer_staleness(layer, &staleness, error));
    if (staleness.changed)
        notes_add(notes,
                  "layer '%s' is stale: '%s' has changed since it was made; refresh brings it up "
                  "to date",
                  info_of(layer).name, staleness.changed);
    return HYPSO_OK;
}

static hypso_status note_differences(hypso_layer *layer, bool has_tops, const hypso_notes *notes,
                                     hypso_error *error)
{
    struct first_datum first = {0};
    hypso_layer *member, *tops;
    for (size_t i = 0; (member = hypso_surface_member(layer, i)); i++) {
        TRY(note_missing_shift(layer, member, notes, error));
        compare_datum(member, &first, notes);
        TRY(note_staleness(member, notes, error));
        for (size_t k = 0; (tops = hypso_surface_obstacles(member, k)); k++) {
            if (has_tops)
                compare_datum(tops, &first, notes);
            TRY(note_staleness(tops, notes, error));
        }
    }
    return HYPSO_OK;
}

void note_vertical_datums(hypso_layer *one, hypso_layer *other, const hypso_notes *notes)
{
    struct first_datum first = {0};
    compare_datum(one, &first, notes);
    compare_datum(other, &first, notes);
}

hypso_status hypso_surface_open_noted(hypso_store *store, const hypso_surface_options *given,
                                      hypso_notes notes, hypso_layer **layer, hypso_error *error)
{
    hypso_surface_options options = HYPSO_SURFACE_DEFAULTS;
    *layer = NULL;
    TRY(options_adopt(&options, given, error));
    options.transformer = options.transformer ? options.transformer : hypso_proj_transformer();
    TRY(hypso_surface_open(store, &options, layer, error));
    const hypso_status status = note_differences(*layer, options.obstacles != NULL, &notes, error);
    if (status != HYPSO_OK) {
        hypso_layer_close(*layer);
        *layer = NULL;
    }
    return status;
}
