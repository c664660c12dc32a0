#include "query/objects/lookup.h"

#include "engine/pmr/id_index.h"
#include "engine/points/point_edits.h"
#include "query/objects/object_source.h"
#include "storage/base/number_set.h"

#include <hypso/objects.h>

#include <inttypes.h>

struct point_search {
    struct pmr *pmr;
    const uint64_t *ids;
    size_t count;
    hypso_object_fn *visit;
    void *context;
    struct point_list list;
    struct number_set found;
};

hypso_status no_such_object(const struct pmr *pmr, uint64_t id, hypso_error *error)
{
    return FAIL(error, HYPSO_ERROR_NOT_FOUND, "layer '%s' has no object with id %" PRIu64,
                pmr->layer->name, id);
}

static hypso_status search_leaf(void *context, const struct pmr_block *block,
                                const struct pmr_node *leaf, hypso_error *error)
{
    (void)block;
    struct point_search *search = context;
    point_list_truncate(&search->list, 0);
    TRY(points_of_leaf(search->pmr, leaf, &search->list, error));
    for (size_t i = 0; i < leaf->count; i++) {
        const uint64_t *id = &search->list.ids.items[i];
        if (!bsearch(id, search->ids, search->count, sizeof *id, compare_u64))
            continue;
        TRY(number_set_add(&search->found, *id, NULL, error));
        const hypso_object point = point_as_object(&search->list, i);
        if (search->visit)
            TRY(search->visit(search->context, &point, error));
    }
    return HYPSO_OK;
}

hypso_status find_points(struct pmr *pmr, const uint64_t *ids, size_t count, hypso_object_fn *visit,
                         void *context, hypso_error *error)
{
    struct point_search search = {
        .pmr = pmr, .ids = ids, .count = count, .visit = visit, .context = context};
    hypso_status status = pmr_visit_leaves(pmr, NULL, search_leaf, &search, error);
    for (size_t i = 0; i < count && status == HYPSO_OK; i++)
        if (!number_set_has(&search.found, ids[i]))
            status = no_such_object(pmr, ids[i], error);
    point_list_free(&search.list);
    number_set_free(&search.found);
    return status;
}

static hypso_status get(struct object_source *source, uint64_t id, hypso_object_fn *visit,
                        void *context, hypso_error *error)
{
    struct pmr *pmr = &source->pmr;
    if (pmr->header.content == PMR_POINTS)
        return find_points(pmr, &id, 1, visit, context, error);
    uint64_t slot = id < pmr->header.slot_limit ? id : NO_SLOT;
    if (pmr->header.content == PMR_OBJECTS) {
        struct id_index ids;
        id_index_open(&ids, pmr->layer);
        TRY(id_index_close(&ids, id_index_find(&ids, id, &slot, error), error));
    }
    hypso_object object = {0};
    if (slot != NO_SLOT)
        TRY(object_source_fetch(source, slot, &object, error));
    return object.point_count > 0 ? visit(context, &object, error) : no_such_object(pmr, id, error);
}

hypso_status hypso_objects_get(hypso_layer *layer, uint64_t id, hypso_object_fn *visit,
                               void *context, hypso_error *error)
{
    struct object_source source;
    hypso_status status = object_source_open(&source, layer, NULL, error);
    if (status == HYPSO_OK)
        status = get(&source, id, visit, context, error);
    object_source_close(&source);
    return status;
}
