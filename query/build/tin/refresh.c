#include "query/build/tin/refresh.h"

#include "engine/tin/tin.h"

#include <hypso/tin.h>

hypso_status tin_refresh(struct refresh *refresh, hypso_error *error)
{
    struct tin tin;
    struct pmr pmr;
    const hypso_status status = tin_open(&tin, &pmr, refresh->layer, error);
    pmr_close(&pmr);
    TRY(status);
    TRY(refresh_settings_done(refresh, error));
    hypso_tin_options options = HYPSO_TIN_DEFAULTS;
    options.source = refresh->source->name;
    options.into = refresh->layer->name;
    options.tolerance = tin.tolerance < 0 ? HYPSO_TIN_ALL_POINTS : tin.tolerance;
    if (strstr(refresh->layer->recipe, "--method bjorke"))
        options.method = HYPSO_TIN_BJORKE;
    options.control = refresh->options.control;
    return hypso_tin_build(refresh->store, &options, error);
}
