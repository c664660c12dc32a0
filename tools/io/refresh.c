/* Refreshing with PROJ and attributes, and saying what had to be guessed. */
#include "tools/io/crs/crs.h"

struct noted_refresh {
    hypso_refresh_options given;
    hypso_notes notes;
};

static hypso_status pass_on(void *context, const hypso_refreshed *refreshed, hypso_error *error)
{
    const struct noted_refresh *call = context;
    if (refreshed->note)
        notes_add(&call->notes, "layer '%s': %s", refreshed->layer, refreshed->note);
    return call->given.visit ? call->given.visit(call->given.context, refreshed, error) : HYPSO_OK;
}

hypso_status hypso_refresh_noted(hypso_store *store, const hypso_refresh_options *given,
                                 hypso_notes notes, hypso_error *error)
{
    struct noted_refresh call = {HYPSO_REFRESH_DEFAULTS, notes};
    TRY(options_adopt(&call.given, given, error));
    hypso_refresh_options options = call.given;
    options.transformer = options.transformer ? options.transformer : hypso_proj_transformer();
    options.height = options.height ? options.height : hypso_object_field;
    options.visit = pass_on;
    options.context = &call;
    return hypso_refresh(store, &options, error);
}
