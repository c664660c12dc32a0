#include "query/surface/hierarchy_levels.h"

const char *method_name(unsigned method)
{
    static const char *const NAMES[] = {"adaptive", "ternary", "refined"};
    return method < COUNT_OF(NAMES) ? NAMES[method] : "unknown";
}

hypso_status level_resolve(const hypso_layer *layer, const struct hierarchy *hierarchy, int given,
                           unsigned *level, hypso_error *error)
{
    *level = given == HYPSO_FINEST_LEVEL ? hierarchy_finest(hierarchy) : (unsigned)given;
    if (*level < hierarchy->level_count)
        return HYPSO_OK;
    return FAIL(error, HYPSO_ERROR_ARGUMENT,
                "layer '%s' has no level %d: its levels go from 0, the coarsest, to %u",
                layer->name, given, hierarchy_finest(hierarchy));
}

hypso_level_info level_info(const struct hierarchy *hierarchy, unsigned level)
{
    const struct level_summary *summary = &hierarchy->levels[level];
    double count = (double)summary->triangles;
    return (hypso_level_info){.size = sizeof(hypso_level_info),
                              .level = level,
                              .level_count = hierarchy->level_count,
                              .triangles = summary->triangles,
                              .tolerance = summary->tolerance,
                              /* Rounding alone can exceed a tolerance of 0. */
                              .error = fmin(summary->error, summary->tolerance),
                              .sliveriness = summary->sliveriness / count,
                              .children = (double)summary->children / count};
}

hypso_status hypso_hierarchy_level(hypso_layer *layer, int level, hypso_level_info *info,
                                   hypso_error *error)
{
    struct hierarchy hierarchy;
    unsigned index;
    TRY(hierarchy_of_layer(layer, &hierarchy, error));
    TRY(level_resolve(layer, &hierarchy, level, &index, error));
    const hypso_level_info found = level_info(&hierarchy, index);
    results_deliver(info, &found);
    return HYPSO_OK;
}

hypso_status hypso_hierarchy_level_within(hypso_layer *layer, double allowed, int *level,
                                          hypso_error *error)
{
    struct hierarchy hierarchy;
    TRY(hierarchy_of_layer(layer, &hierarchy, error));
    TRY(require_range("the error allowed", allowed, 0, INFINITY, error));
    for (*level = 0; *level < (int)hierarchy.level_count; ++*level)
        if (level_info(&hierarchy, (unsigned)*level).error <= allowed)
            return HYPSO_OK;
    return FAIL(error, HYPSO_ERROR_LIMIT,
                "no level of layer '%s' is within %g m: the finest has an error of %g m; allow "
                "that, or build a finer hierarchy",
                layer->name, allowed, level_info(&hierarchy, hierarchy_finest(&hierarchy)).error);
}

hypso_status hypso_hierarchy_open_level(hypso_layer *layer, int level, hypso_layer **surface,
                                        hypso_error *error)
{
    *surface = NULL;
    struct hierarchy hierarchy;
    unsigned index;
    TRY(hierarchy_of_layer(layer, &hierarchy, error));
    TRY(level_resolve(layer, &hierarchy, level, &index, error));
    TRY(layer_attach(layer->txn, layer->name, surface, error));
    (*surface)->levels_hidden = hierarchy_finest(&hierarchy) - index;
    return HYPSO_OK;
}

int hypso_hierarchy_level_shown(const hypso_layer *layer)
{
    struct hierarchy hierarchy;
    return layer->levels_hidden > 0 && hierarchy_of_layer(layer, &hierarchy, NULL) == HYPSO_OK
               ? (int)(hierarchy_finest(&hierarchy) - layer->levels_hidden)
               : HYPSO_FINEST_LEVEL;
}
