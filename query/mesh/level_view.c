/* Views of several levels (Scarlatos, 5.3). A first pass marks the triangles that are open, which
 * means replaced by their children, and a second streams what is left.
 *
 * Where an open triangle's edge is gone from its children, the neighbour across it must follow. In
 * a graph it opens too. In a tree that would spread without end, so it becomes a joint, and opens
 * only if the joint is unsound or too far from the ground. */
#include "query/mesh/level_output.h"
#include "query/mesh/view_demand.h"
#include "query/mesh/view_joint.h"
#include "storage/base/number_set.h"
#include "storage/base/parallel.h"

/* A triangle has a mark for each edge, and the last says that it is open. */
enum { MARKS = 4, MARK_EDGES = 7, MARK_OPEN = 8, REPORT_EVERY = 1 << 12 };

struct mixed_view {
    struct level_reader reader;
    struct triangle_output output;
    struct demand demand;
    unsigned coarsest, finest;
    hypso_box roots; /* holds the box asked for, and the open triangles of the coarsest level */

    struct number_set marks;
    id_list to_open, to_examine, to_stream, parents;
    uint64_t opened;
    struct joint joint;
};

static unsigned marks_of(const struct mixed_view *view, uint64_t id)
{
    return number_set_from(&view->marks, MARKS * id) & (MARK_EDGES | MARK_OPEN);
}

static bool is_open(const struct mixed_view *view, uint64_t id)
{
    return marks_of(view, id) & MARK_OPEN;
}

/* A triangle is part of the view only once its parents are open. */
static hypso_status open_parents(struct mixed_view *view, uint64_t id, hypso_error *error)
{
    return id_level(id) > view->coarsest
               ? hierarchy_relatives(&view->reader, id, TO_PARENTS, &view->to_open, error)
               : HYPSO_OK;
}

static hypso_status tell_neighbour(struct mixed_view *view, const struct facet_node *node,
                                   unsigned corner, hypso_error *error)
{
    uint64_t neighbour;
    unsigned its_corner;
    TRY(hierarchy_neighbour(&view->reader, node, corner, &neighbour, &its_corner, error));
    if (neighbour == NO_TRIANGLE || is_open(view, neighbour))
        return HYPSO_OK;
    if (!view->reader.hierarchy.is_tree)
        return ARRAY_PUSH(&view->to_open, neighbour, error);
    TRY(number_set_add(&view->marks, MARKS * neighbour + its_corner, NULL, error));
    TRY(open_parents(view, neighbour, error));
    return ARRAY_PUSH(&view->to_examine, neighbour, error);
}

static hypso_status open_triangle(struct mixed_view *view, uint64_t id, hypso_error *error)
{
    const unsigned marks = marks_of(view, id);
    if (marks & MARK_OPEN)
        return HYPSO_OK;
    struct facet_node node;
    TRY(hierarchy_retrieve(&view->reader, id, &node, error));
    TRY(number_set_add(&view->marks, MARKS * id + MARKS - 1, NULL, error));
    TRY(open_parents(view, id, error));
    if (id_level(id) == view->coarsest)
        view->roots = box_joining(view->roots, triangle_bounds(&node.shape));
    TRY(joint_read_family(&view->joint, &view->reader, id, error));
    for (unsigned corner = 0; corner < 3; corner++)
        if (!(marks >> corner & 1) && !joint_keeps_edge(&view->joint, &node.shape, corner))
            TRY(tell_neighbour(view, &node, corner, error));
    if (id_level(id) + 1 < view->finest)
        TRY(hierarchy_relatives(&view->reader, id, TO_CHILDREN, &view->to_examine, error));
    if (view->opened++ % REPORT_EVERY)
        return HYPSO_OK;
    return control_report(view->output.control, "choosing levels", view->opened, 0, error);
}

static hypso_status make_joint(struct mixed_view *view, const struct facet_node *node,
                               unsigned edges, hypso_error *error)
{
    TRY(joint_read_family(&view->joint, &view->reader, node->id, error));
    return joint_triangulate(&view->joint, &view->reader, node, edges, error);
}

static hypso_status judge_joint(struct mixed_view *view, const struct facet_node *node,
                                unsigned edges, bool *serves, hypso_error *error)
{
    TRY(make_joint(view, node, edges, error));
    *serves = view->joint.triangles.count > 0;
    for (size_t i = 0; *serves && view->demand.pixel > 0 && i < view->joint.triangles.count; i++) {
        const hypso_triangle shape = joint_shape(&view->joint, i);
        double bound;
        TRY(joint_error(&view->reader, id_level(node->id) + 1, &shape, &bound, error));
        *serves = bound <= demand_allowance(&view->demand, &shape, bound);
    }
    return HYPSO_OK;
}

static hypso_status examine(struct mixed_view *view, uint64_t id, hypso_error *error)
{
    const unsigned marks = marks_of(view, id);
    if (marks & MARK_OPEN)
        return HYPSO_OK;
    struct facet_node node;
    TRY(hierarchy_retrieve(&view->reader, id, &node, error));
    const double own = node.margins.error;
    bool serves = !demand_in_focus(&view->demand, &node) &&
                  own <= demand_allowance(&view->demand, &node.shape, own);
    if (serves && marks)
        TRY(judge_joint(view, &node, marks, &serves, error));
    return serves ? HYPSO_OK : open_triangle(view, id, error);
}

static hypso_status mark_from(void *context, const struct facet_node *root, bool *done,
                              hypso_error *error)
{
    (void)done;
    struct mixed_view *view = context;
    TRY(examine(view, root->id, error));
    while (view->to_open.count + view->to_examine.count > 0)
        TRY(view->to_open.count
                ? open_triangle(view, view->to_open.items[--view->to_open.count], error)
                : examine(view, view->to_examine.items[--view->to_examine.count], error));
    return HYPSO_OK;
}

/* A child of several parents comes with the first. The stack gets them in reverse. */
static hypso_status stack_children(struct mixed_view *view, uint64_t id, hypso_error *error)
{
    id_list *children = &view->joint.children;
    children->count = 0;
    TRY(hierarchy_relatives(&view->reader, id, TO_CHILDREN, children, error));
    for (size_t i = children->count; i-- > 0;) {
        view->parents.count = 0;
        TRY(hierarchy_relatives(&view->reader, children->items[i], TO_PARENTS, &view->parents,
                                error));
        if (view->parents.items[0] == id)
            TRY(ARRAY_PUSH(&view->to_stream, children->items[i], error));
    }
    return HYPSO_OK;
}

static hypso_status stream_triangle(struct mixed_view *view, uint64_t id, hypso_error *error)
{
    const unsigned marks = marks_of(view, id);
    if (marks & MARK_OPEN)
        return stack_children(view, id, error);
    struct facet_node node;
    TRY(hierarchy_retrieve(&view->reader, id, &node, error));
    if (!(marks & MARK_EDGES))
        return output_add_triangle(&view->output, &node.shape, NULL, error);
    TRY(make_joint(view, &node, marks, error));
    for (size_t i = 0; i < view->joint.triangles.count; i++) {
        const hypso_triangle shape = joint_shape(&view->joint, i);
        TRY(output_add_triangle(&view->output, &shape, NULL, error));
    }
    return HYPSO_OK;
}

static hypso_status stream_from(void *context, const struct facet_node *root, bool *done,
                                hypso_error *error)
{
    (void)done;
    struct mixed_view *view = context;
    TRY(stream_triangle(view, root->id, error));
    while (view->to_stream.count > 0)
        TRY(stream_triangle(view, view->to_stream.items[--view->to_stream.count], error));
    return HYPSO_OK;
}

static hypso_status make_view(struct mixed_view *view, hypso_layer *layer,
                              const hypso_view_options *given, hypso_error *error)
{
    TRY(level_reader_open(&view->reader, layer, error));
    const struct hierarchy *hierarchy = view->output.hierarchy = &view->reader.hierarchy;
    hypso_view_options options = HYPSO_VIEW_DEFAULTS;
    TRY(options_adopt(&options, given, error));
    TRY(level_resolve(layer, hierarchy, options.coarsest, &view->coarsest, error));
    TRY(level_resolve(layer, hierarchy, options.finest, &view->finest, error));
    if (view->coarsest > view->finest)
        return FAIL(error, HYPSO_ERROR_ARGUMENT,
                    "the coarsest level, %u, is finer than the finest, %u", view->coarsest,
                    view->finest);
    view->output.control = options.control;
    TRY(output_cut_to(&view->output, layer, options.box, &view->roots, error));
    TRY(demand_open(&view->demand, &view->reader, &options, view->coarsest, error));

    /* The marks do not depend on the box, so that adjacent boxes meet. */
    struct level_search search = {view->coarsest, box_test_meets, &view->demand.bounds, mark_from,
                                  view};
    if (view->coarsest < view->finest)
        TRY(hierarchy_search(&view->reader, &search, error));
    view->roots = box_widened(view->roots, 2 * hierarchy->levels[view->coarsest].reach);
    search.test_context = &view->roots;
    search.visit = stream_from;
    TRY(hierarchy_search(&view->reader, &search, error));
    return output_flush_triangles(&view->output, error);
}

hypso_status hypso_hierarchy_view(hypso_layer *layer, const hypso_view_options *options,
                                  hypso_triangles_fn *visit, void *context, hypso_error *error)
{
    struct mixed_view view = {.output = {.visit = visit, .context = context},
                              .marks = number_set_within(layer->store->options.memory / 8)};
    hypso_status status = make_view(&view, layer, options, error);
    ARRAY_FREE(&view.to_open);
    ARRAY_FREE(&view.to_examine);
    ARRAY_FREE(&view.to_stream);
    ARRAY_FREE(&view.parents);
    joint_free(&view.joint);
    number_set_free(&view.marks);
    demand_free(&view.demand);
    level_reader_close(&view.reader);
    return status;
}
