#include "query/objects/search.h"

#include <hypso/objects.h>

static hypso_status aim(struct nearest_search *search, hypso_nearest_options *options,
                        hypso_error *error)
{
    const struct pmr *pmr = &search->source.pmr;
    const hypso_layer *layer = pmr->layer;
    unsigned own = pmr->header.dimensions;
    unsigned given = options->dimensions ? options->dimensions : own;
    bool may_add_height = pmr->header.content != PMR_OBJECTS;
    if (given != own && !(may_add_height && given == 3))
        return FAIL(error, HYPSO_ERROR_ARGUMENT,
                    "the point has %u coordinates, and layer '%s' takes %u%s", given, layer->name,
                    own, may_add_height ? " or 3" : "");
    for (unsigned axis = 0; axis < given; axis++)
        TRY(require_range("a coordinate", options->at[axis], -PMR_LARGEST_COORDINATE,
                          PMR_LARGEST_COORDINATE, error));
    const hypso_point at = {options->at[0], options->at[1]};
    if (frame_is_geographic(&layer->frame) && fabs(at.y) > 90)
        return hypso_layer_contains(layer, at, error);
    options->at[0] = layer_near(layer, at).x;
    ruler_init(&search->ruler, &layer->frame, options->at, given);
    search->wanted = options->count;
    search->reach = INFINITY;
    return HYPSO_OK;
}

static hypso_status search_best_first(struct nearest_search *search, hypso_error *error)
{
    const struct pmr_block root = pmr_root(&search->source.pmr);
    struct pmr_node node;
    TRY(pmr_read(&search->source.pmr, root.code, &node, error));
    return search_under(search, &root, &node, error);
}

static int compare_candidates(const void *a, const void *b)
{
    const struct nearest_candidate *p = a;
    const struct nearest_candidate *q = b;
    return p->distance != q->distance ? COMPARE(p->distance, q->distance) : COMPARE(p->id, q->id);
}

static hypso_status report(struct nearest_search *search, bool ties, hypso_neighbour_fn *visit,
                           void *context, hypso_error *error)
{
    struct object_source *source = &search->source;
    size_t count = 0;
    for (size_t i = 0; i < search->found.count; i++)
        if (search->found.items[i].distance <= search->reach)
            search->found.items[count++] = search->found.items[i];
    search->found.count = count;
    ARRAY_SORT(&search->found, compare_candidates);
    for (size_t i = 0; i < count && (ties || i < search->wanted); i++) {
        const struct nearest_candidate *candidate = &search->found.items[i];
        hypso_object object;
        if (source->pmr.header.content == PMR_POINTS) {
            point_list_truncate(&source->points, 0);
            TRY(point_list_push(&source->points, candidate->point, candidate->id, error));
            object = point_as_object(&source->points, 0);
        } else {
            TRY(object_source_fetch(source, candidate->slot, &object, error));
        }
        TRY(visit(context, &object, candidate->distance, error));
    }
    return HYPSO_OK;
}

hypso_status hypso_objects_nearest(hypso_layer *layer, const hypso_nearest_options *given,
                                   hypso_neighbour_fn *visit, void *context, hypso_error *error)
{
    hypso_nearest_options options = HYPSO_NEAREST_DEFAULTS;
    TRY(options_adopt(&options, given, error));
    TRY(require_range("the method", options.method, 0, HYPSO_NEAREST_BLOCK_LIST, error));
    if (options.count == 0)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the count must be at least 1");
    struct nearest_search search = {0};
    hypso_status status = object_source_open(&search.source, layer, options.types, error);
    if (status == HYPSO_OK)
        status = aim(&search, &options, error);
    if (status == HYPSO_OK)
        status = options.method == HYPSO_NEAREST_BLOCK_LIST ? search_by_list(&search, error)
                                                            : search_best_first(&search, error);
    if (status == HYPSO_OK)
        status = report(&search, options.ties, visit, context, error);
    search_close(&search);
    return status;
}
