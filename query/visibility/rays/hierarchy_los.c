/* Hierarchical line of sight (Scarlatos, 5.4). A coarse triangle is passed over if its descendants
 * cannot change the answer, which therefore comes from the finest level's own crossing test. */
#include "query/surface/hierarchy_levels.h"
#include "query/visibility/rays/hierarchy_bounds.h"
#include "storage/base/number_set.h"
#include "storage/base/parallel.h"

enum {
    /* A graph's levels differ little, so a step goes on to one with this many times the triangles.
     */
    GRAPH_STEP = 8,
    REPORT_EVERY = 1 << 12
};

struct undecided_facet {
    uint64_t id;
    struct sight_bound bound;
};

struct sight_filter {
    struct level_reader reader;
    struct sight_line sight;
    struct sight_gauge gauge;
    const hypso_control *control;
    bool verdict_only, surely_hidden;

    ARRAY(struct undecided_facet) stack;
    id_list children;
    struct number_set seen; /* in a graph, where several triangles lead to one */
};

static bool is_settled(const struct sight_filter *filter)
{
    return filter->verdict_only && (filter->surely_hidden || !isinf(filter->sight.obstruction.out));
}

/* Whether the descendants may hold the first obstruction, or raise the required height. */
static bool matters(const struct sight_filter *filter, const struct sight_bound *bound)
{
    const struct sight_line *sight = &filter->sight;
    if (bound->steepest > sight->slope && bound->nearest <= sight->obstruction.out)
        return true;
    return !filter->verdict_only &&
           bound->steepest > MAX(sight->steepest, sight->ground.up / sight->ground.out);
}

static hypso_status examine(void *context, const struct facet_node *node, bool *done,
                            hypso_error *error)
{
    struct sight_filter *filter = context;
    const struct hierarchy *hierarchy = &filter->reader.hierarchy;
    if (!hierarchy->is_tree) {
        if (number_set_has(&filter->seen, node->id))
            return HYPSO_OK;
        TRY(number_set_add(&filter->seen, node->id, NULL, error));
    }
    struct undecided_facet facet = {.id = node->id};
    if (id_level(node->id) == level_reader_shown(&filter->reader)) {
        const hypso_triangle world = hierarchy_world_triangle(hierarchy, &node->shape);
        sight_line_cross(&filter->sight, &world);
    } else if (sight_bound_of(&filter->gauge, node, &facet.bound)) {
        filter->sight.examined++;
        filter->surely_hidden |= facet.bound.hides;
        if (matters(filter, &facet.bound))
            TRY(ARRAY_PUSH(&filter->stack, facet, error));
    }
    *done = is_settled(filter);
    if (filter->reader.retrieves % REPORT_EVERY)
        return HYPSO_OK;
    return control_report(filter->control, "sight line", filter->sight.examined, 0, error);
}

static hypso_status examine_children(struct sight_filter *filter, uint64_t id, hypso_error *error)
{
    filter->children.count = 0;
    TRY(hierarchy_relatives(&filter->reader, id, TO_CHILDREN, &filter->children, error));
    bool done = false;
    for (size_t i = 0; i < filter->children.count && !done; i++) {
        struct facet_node child;
        TRY(hierarchy_retrieve(&filter->reader, filter->children.items[i], &child, error));
        TRY(examine(filter, &child, &done, error));
    }
    return HYPSO_OK;
}

static hypso_status examine_overlaps(struct sight_filter *filter,
                                     const struct undecided_facet *facet, hypso_error *error)
{
    const struct hierarchy *hierarchy = &filter->reader.hierarchy;
    struct level_search search = {id_level(facet->id), box_test_meets, &facet->bound.box, examine,
                                  filter};
    const uint64_t enough = GRAPH_STEP * hierarchy->levels[search.level].triangles;
    do
        search.level++;
    while (search.level < hierarchy_finest(hierarchy) &&
           hierarchy->levels[search.level].triangles < enough);
    return hierarchy_search(&filter->reader, &search, error);
}

static int compare_undecided(const void *first, const void *second)
{
    const struct undecided_facet *a = first, *b = second;
    int order = COMPARE(a->bound.steepest, b->bound.steepest);
    return order ? order : COMPARE(a->id, b->id);
}

/* Depth first, and the steepest first, since that is the likeliest to rule the others out. */
static hypso_status decide_facets(struct sight_filter *filter, hypso_error *error)
{
    for (size_t sorted = 0; filter->stack.count > 0 && !is_settled(filter);) {
        qsort(filter->stack.items + sorted, filter->stack.count - sorted,
              sizeof(struct undecided_facet), compare_undecided);
        const struct undecided_facet facet = filter->stack.items[--filter->stack.count];
        sorted = filter->stack.count;
        if (matters(filter, &facet.bound))
            TRY(filter->reader.hierarchy.is_tree ? examine_children(filter, facet.id, error)
                                                 : examine_overlaps(filter, &facet, error));
    }
    return HYPSO_OK;
}

static hypso_status follow(struct sight_filter *filter, hypso_layer *layer,
                           const hypso_los_options *options, hypso_sight_method method,
                           hypso_error *error)
{
    TRY(level_reader_open(&filter->reader, layer, error));
    TRY(require_range("the method", method, 0, HYPSO_SIGHT_PLAIN, error));
    TRY(sight_line_open(&filter->sight, layer, options, error));
    filter->control = options->control;
    filter->verdict_only = method == HYPSO_SIGHT_VERDICT;
    const bool is_plain = method == HYPSO_SIGHT_PLAIN || layer->levels_hidden > 0;
    const unsigned first = is_plain ? level_reader_shown(&filter->reader) : 0;
    filter->gauge = sight_gauge_of(&filter->sight, &filter->reader, first);
    const struct level_search search = {first, box_may_meet_sight, &filter->gauge, examine, filter};
    TRY(hierarchy_search(&filter->reader, &search, error));
    return decide_facets(filter, error);
}

hypso_status hypso_hierarchy_los(hypso_layer *layer, const hypso_los_options *given,
                                 hypso_sight_method method, hypso_los_result *result,
                                 hypso_error *error)
{
    hypso_los_options options = HYPSO_LOS_DEFAULTS;
    TRY(options_adopt(&options, given, error));
    struct sight_filter filter = {.seen = number_set_within(layer->store->options.memory / 8)};
    hypso_status status = follow(&filter, layer, &options, method, error);
    ARRAY_FREE(&filter.stack);
    ARRAY_FREE(&filter.children);
    number_set_free(&filter.seen);
    level_reader_close(&filter.reader);
    TRY(status);
    hypso_los_result ours = HYPSO_LOS_RESULT_INIT;
    sight_line_result(&filter.sight, &ours);
    if (filter.verdict_only) {
        ours.visible = !is_settled(&filter);
        ours.obstruction = (hypso_point3){NAN, NAN, NAN};
        ours.obstruction_distance = ours.required_height = NAN;
    }
    results_deliver(result, &ours);
    return HYPSO_OK;
}
