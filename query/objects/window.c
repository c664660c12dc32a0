#include "query/objects/window.h"

#include "engine/pmr/items.h"
#include "storage/base/parallel.h"

enum { REPORT_EVERY = 64 };

hypso_status window_open(struct object_window *window, hypso_layer *layer,
                         const hypso_objects_window_options *given, hypso_error *error)
{
    *window = (struct object_window){0};
    hypso_objects_window_options options = HYPSO_OBJECTS_WINDOW_DEFAULTS;
    TRY(options_adopt(&options, given, error));
    TRY(require_range("the mode", options.mode, 0, HYPSO_WINDOW_CLIPPED, error));
    window->mode = options.mode;
    window->control = options.control;
    TRY(object_source_open(&window->source, layer, options.types, error));
    return shape_open(&window->shape, &window->source.pmr, &options.region, options.limits, error);
}

void window_close(struct object_window *window)
{
    number_set_free(&window->seen);
    shape_close(&window->shape);
    object_source_close(&window->source);
}

hypso_status window_count_leaf(struct object_window *window, hypso_error *error)
{
    if (window->leaves_read++ % REPORT_EVERY != 0)
        return HYPSO_OK;
    return control_report(window->control, "reading blocks", window->leaves_read, 0, error);
}

hypso_status window_judge(struct object_window *window, const hypso_object *object,
                          enum relation relation, hypso_error *error)
{
    struct shape *shape = &window->shape;
    if (relation == WITHIN && window->mode == HYPSO_WINDOW_INCLUSIVE)
        return window->visit(window->context, object, error);
    /* An object in an inside block can still stick out of the window. */
    hypso_bounds bounds;
    object_bounds(object, &bounds);
    relation = shape_relate(shape, &bounds, shape->dimensions);
    bool is_taken = relation == WITHIN;
    if (relation == ASTRIDE)
        TRY(window->mode == HYPSO_WINDOW_INCLUSIVE
                ? shape_meets(shape, object, &bounds, &is_taken, error)
                : shape_covers(shape, object, &bounds, &is_taken, error));
    if (is_taken)
        return window->visit(window->context, object, error);
    bool meets = false;
    if (relation == ASTRIDE && window->mode == HYPSO_WINDOW_CLIPPED)
        TRY(shape_meets(shape, object, &bounds, &meets, error));
    return meets ? shape_clip(shape, object, &bounds, window->visit, window->context, error)
                 : HYPSO_OK;
}

hypso_status window_points(struct object_window *window, const struct pmr_node *leaf,
                           enum relation relation, hypso_error *error)
{
    struct point_list *list = &window->source.points;
    point_list_truncate(list, 0);
    TRY(points_of_leaf(&window->source.pmr, leaf, list, error));
    if (relation == WITHIN)
        return HYPSO_OK;
    const struct shape *shape = &window->shape;
    size_t kept = 0;
    for (size_t i = 0; i < leaf->count; i++) {
        const double *point = (const double *)&list->points.items[i];
        if (bounds_hold(&shape->limits, point, point, 2) && shape_holds(shape, point))
            point_list_move(list, i, kept++);
    }
    point_list_truncate(list, kept);
    return HYPSO_OK;
}

static hypso_status visit_points(struct object_window *window, const struct pmr_node *leaf,
                                 enum relation relation, hypso_error *error)
{
    TRY(window_points(window, leaf, relation, error));
    for (size_t i = 0; i < window->source.points.points.count; i++) {
        const hypso_object point = point_as_object(&window->source.points, i);
        TRY(window->visit(window->context, &point, error));
    }
    return HYPSO_OK;
}

static hypso_status visit_entries(struct object_window *window, const struct pmr_block *block,
                                  const struct pmr_node *leaf, enum relation relation,
                                  hypso_error *error)
{
    struct object_source *source = &window->source;
    unsigned dimensions = source->pmr.header.dimensions;
    uint8_t spans[HYPSO_MOST_DIMENSIONS];
    spans_of_bounds(&source->pmr, block, &window->shape.limits, spans);
    TRY(pmr_entries(&source->pmr, leaf, &source->entries, error));
    for (size_t i = 0; i < leaf->count; i++) {
        const struct pmr_entry *entry = &source->entries.items[i];
        bool is_new = spans_meet(entry->spans, spans, dimensions);
        if (is_new && spans_reach_edge(entry->spans, dimensions))
            TRY(number_set_add(&window->seen, entry->slot, &is_new, error));
        if (!is_new)
            continue;
        hypso_object object;
        TRY(object_source_fetch(source, entry->slot, &object, error));
        if (object.point_count > 0)
            TRY(window_judge(window, &object, relation, error));
    }
    return HYPSO_OK;
}

/* `relation` is the parent's. */
static hypso_status window_block(struct object_window *window, const struct pmr_block *block,
                                 enum relation relation, hypso_error *error)
{
    struct pmr *pmr = &window->source.pmr;
    if (relation == ASTRIDE)
        relation = shape_relate(&window->shape, &block->bounds, pmr->header.dimensions);
    if (relation == APART)
        return HYPSO_OK;
    struct pmr_node node;
    TRY(pmr_read(pmr, block->code, &node, error));
    if (node.count > 0) {
        TRY(window_count_leaf(window, error));
        return pmr->header.content == PMR_POINTS
                   ? visit_points(window, &node, relation, error)
                   : visit_entries(window, block, &node, relation, error);
    }
    if (node.is_inner && relation == WITHIN && window->take_subtree)
        return window->take_subtree(window, block, &node, error);
    const hypso_bounds *limits = &window->shape.limits;
    const struct pmr_reach reach = pmr_reach_of(pmr, block, limits->low, limits->high);
    for (unsigned i = 0; i < pmr_fanout(pmr); i++) {
        if (!pmr_has_child(&node, i) || !pmr_reaches(reach, i))
            continue;
        struct pmr_block child;
        pmr_child(pmr, block, i, &child);
        TRY(window_block(window, &child, relation, error));
    }
    return HYPSO_OK;
}

hypso_status window_run(struct object_window *window, hypso_error *error)
{
    const struct pmr_block root = pmr_root(&window->source.pmr);
    return window_block(window, &root, ASTRIDE, error);
}

hypso_status hypso_objects_window(hypso_layer *layer, const hypso_objects_window_options *options,
                                  hypso_object_fn *visit, void *context, hypso_error *error)
{
    struct object_window window;
    hypso_status status = window_open(&window, layer, options, error);
    window.visit = visit;
    window.context = context;
    if (status == HYPSO_OK)
        status = window_run(&window, error);
    window_close(&window);
    return status;
}
