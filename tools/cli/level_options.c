#include "tools/cli/level_options.h"

#include <limits.h>

hypso_status call_level(struct call *call, int *level, hypso_error *error)
{
    int64_t given = HYPSO_FINEST_LEVEL;
    TRY(call_integer(call, "level", 0, INT_MAX, &given, error));
    *level = (int)given;
    if (!call_has(call, "tolerance"))
        return HYPSO_OK;
    if (call_has(call, "level"))
        return FAIL_USAGE(error, "give --level or --tolerance, not both");
    double allowed = 0;
    TRY(call_number(call, "tolerance", &allowed, error));
    return hypso_hierarchy_level_within(call->layer, allowed, level, error);
}

hypso_status run_on_level(struct call *call, hypso_status (*work)(struct call *, hypso_error *),
                          hypso_error *error)
{
    int level;
    hypso_layer *whole = call->layer, *surface;
    TRY(call_level(call, &level, error));
    TRY(hypso_hierarchy_open_level(whole, level, &surface, error));
    call->layer = surface;
    hypso_status status = work(call, error);
    call->layer = whole;
    hypso_layer_close(surface);
    return status;
}
