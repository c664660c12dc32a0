/* Choosing a level of a hierarchy. */
#include "tools/cli/cli.h"
#include "tools/cli/query_options.h"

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

hypso_status call_take_level(struct call *call, hypso_error *error)
{
    if (!option_find(call->command->options, "level") ||
        (!call_has(call, "level") && !call_has(call, "tolerance")))
        return HYPSO_OK;
    const hypso_layer_info info = info_of(call->layer);
    if (info.kind != HYPSO_LAYER_HIERARCHY)
        return FAIL(error, HYPSO_ERROR_KIND,
                    "`%s` chooses a level of a hierarchy, and layer '%s' is of kind %s",
                    call_has(call, "level") ? "level" : "tolerance", info.name,
                    hypso_layer_kind_name(info.kind));
    int level;
    hypso_layer *surface;
    TRY(call_level(call, &level, error));
    TRY(hypso_hierarchy_open_level(call->layer, level, &surface, error));
    call->hierarchy = call->layer;
    call->layer = surface;
    return HYPSO_OK;
}
