/* What a hierarchy does for the queries that take any surface. */
#include "query/mesh/level_mesh.h"
#include "query/surface/kind.h"
#include "query/upkeep/checks.h"
#include "query/visibility/mesh/sweep.h"
#include "query/visibility/rays/horizon_rays.h"
#include "query/visibility/rays/sight_line.h"

static void state_level(const struct hierarchy *hierarchy, unsigned level, struct facts *facts)
{
    const hypso_level_info info = level_info(hierarchy, level);
    facts->index = level;
    fact_number(facts, "level", level);
    fact_number(facts, "triangles", (double)info.triangles);
    if (hierarchy->is_tree)
        fact_number(facts, "tolerance", info.tolerance);
    fact_number(facts, "greatest_error", info.error);
    fact_number(facts, "sliveriness", info.sliveriness);
    fact_number(facts, "children", info.children);
    if (hierarchy->is_tree) {
        fact_number(facts, "rounds", (double)hierarchy->levels[level].rounds);
        fact_number(facts, "splits", (double)hierarchy->levels[level].splits);
    }
}

static hypso_status state_facts(hypso_layer *layer, struct facts *facts, hypso_error *error)
{
    struct hierarchy hierarchy;
    TRY(hierarchy_of_layer(layer, &hierarchy, error));
    uint64_t triangles = 0;
    for (unsigned level = 0; level < hierarchy.level_count; level++)
        triangles += hierarchy.levels[level].triangles;
    fact_text(facts, "method", method_name(hierarchy.method));
    if (hierarchy.method == HYPSO_HIERARCHY_ADAPTIVE)
        fact_number(facts, "significance", hierarchy.significance);
    fact_number(facts, "triangles", (double)triangles);
    facts->list = "levels";
    for (unsigned level = 0; level < hierarchy.level_count; level++)
        state_level(&hierarchy, level, facts);
    return HYPSO_OK;
}

static hypso_status give_lattice(hypso_layer *layer, struct grid *grid, hypso_error *error)
{
    struct hierarchy hierarchy;
    TRY(hierarchy_of_layer(layer, &hierarchy, error));
    if (!hierarchy.on_lattice)
        return FAIL(error, HYPSO_ERROR_KIND,
                    "layer '%s' was not made from a grid, so it has no lattice", layer->name);
    *grid = hierarchy.grid;
    return HYPSO_OK;
}

struct hierarchy_sampler {
    struct level_reader reader;
    struct facet_node last;
};

static hypso_status open_sampler(hypso_layer *layer, void **opened, hypso_error *error)
{
    struct hierarchy_sampler *sampler = *opened = malloc(sizeof *sampler);
    if (!sampler)
        return FAIL_MEMORY(error);
    sampler->last.id = NO_TRIANGLE;
    return level_reader_open(&sampler->reader, layer, error);
}

static hypso_status sample(void *opened, hypso_point point, double *height, hypso_error *error)
{
    struct hierarchy_sampler *sampler = opened;
    struct level_reader *reader = &sampler->reader;
    struct facet_node *last = &sampler->last;
    *height = NAN;
    const hypso_point at = level_reader_model(reader, point);
    if (!isfinite(at.x + at.y))
        return HYPSO_OK;
    if (last->id == NO_TRIANGLE || id_level(last->id) != level_reader_shown(reader) ||
        !triangle_holds(&last->shape, at))
        TRY(hierarchy_locate(reader, level_reader_shown(reader), at, last, error));
    if (last->id != NO_TRIANGLE)
        *height = triangle_height(&last->shape, at);
    return HYPSO_OK;
}

static void close_sampler(void *opened)
{
    struct hierarchy_sampler *sampler = opened;
    if (sampler)
        level_reader_close(&sampler->reader);
    free(sampler);
}

static hypso_status filtered_los(hypso_layer *layer, const hypso_los_options *options,
                                 hypso_los_result *result, hypso_error *error)
{
    return hypso_hierarchy_los(layer, options, HYPSO_SIGHT_FILTERED, result, error);
}

const struct kind hierarchy_kind = {
    .id = HYPSO_LAYER_HIERARCHY,
    .facts = state_facts,
    .check = hierarchy_check,
    .sampler_open = open_sampler,
    .sample = sample,
    .sampler_close = close_sampler,
    .triangles = hierarchy_triangles,
    .lattice = give_lattice,
    .sight_line = filtered_los,
    .horizon = cast_over_triangles,
    .ordered_facets = level_facets_in_order,
};
