#include "query/upkeep/checks.h"

#include "engine/geometry/predicates.h"
#include "engine/pmr/id_index.h"
#include "engine/pmr/items.h"
#include "engine/pmr/large_objects.h"
#include "engine/pmr/table.h"
#include "engine/points/points.h"
#include "storage/base/parallel.h"

struct pmr_audit {
    struct pmr pmr;
    const hypso_control *control;
    uint64_t leaves, inner_blocks, objects;
    /* Each vertex belongs to one leaf, which must refer to its object. So the two counts agree. */
    uint64_t vertices_in_leaves, vertices_in_table;
    bool locates_vertices; /* to find the leaf that is wrong, if they do not */
    struct id_index ids;
    struct pmr_entries entries;
    struct point_list points;
};

static hypso_status check_points(struct pmr_audit *audit, const struct pmr_block *block,
                                 const struct pmr_node *leaf, hypso_error *error)
{
    struct point_list *list = &audit->points;
    point_list_truncate(list, 0);
    TRY(points_of_leaf(&audit->pmr, leaf, list, error));
    const hypso_box box = bounds_footprint(&block->bounds);
    for (size_t i = 0; i < leaf->count; i++) {
        const hypso_point3 p = list->points.items[i];
        if (!(box_owns(box, xy_of(p)) && isfinite(p.z) &&
              list->ids.items[i] < audit->pmr.header.id_limit))
            return pmr_damaged(&audit->pmr, block->code, "a point is out of place", error);
    }
    audit->objects += leaf->count;
    return HYPSO_OK;
}

static size_t vertices_owned(const struct pmr *pmr, const struct pmr_block *block,
                             const hypso_object *object)
{
    size_t owned = 0;
    for (size_t i = 0; i < object->point_count && !object_is_custom(object); i++) {
        const double *vertex = object_point(object, i);
        bool is_owned = true;
        for (unsigned axis = 0; axis < pmr->header.dimensions; axis++)
            is_owned &= (vertex[axis] >= block->bounds.low[axis]) &
                        (vertex[axis] < block->bounds.high[axis]);
        owned += is_owned;
    }
    return owned;
}

static hypso_status check_references(struct pmr_audit *audit, const struct pmr_block *block,
                                     const struct pmr_node *leaf, hypso_error *error)
{
    struct pmr *pmr = &audit->pmr;
    TRY(pmr_entries(pmr, leaf, &audit->entries, error));
    if (pmr->header.content != PMR_OBJECTS)
        return HYPSO_OK;
    for (size_t i = 0; i < leaf->count; i++) {
        const struct large_object *large;
        hypso_object object;
        hypso_bounds bounds;
        TRY(large_object_fetch(pmr, audit->entries.items[i].slot, &large, &object, error));
        if (large)
            bounds = large->item.bounds;
        else
            object_bounds(&object, &bounds);
        audit->vertices_in_leaves +=
            large ? large_object_points_in(large, bounds_footprint(&block->bounds))
                  : vertices_owned(pmr, block, &object);
        uint8_t spans[HYPSO_MOST_DIMENSIONS];
        spans_of_bounds(pmr, block, &bounds, spans);
        if (!bounds_overlap(&block->bounds, bounds.low, bounds.high, pmr->header.dimensions) ||
            memcmp(spans, audit->entries.items[i].spans, pmr->header.dimensions) != 0)
            return pmr_damaged(pmr, block->code, "a block refers to an object elsewhere", error);
    }
    return HYPSO_OK;
}

static hypso_status check_block(struct pmr_audit *audit, const struct pmr_block *block,
                                hypso_error *error)
{
    struct pmr *pmr = &audit->pmr;
    struct pmr_node node;
    TRY(pmr_read(pmr, block->code, &node, error));
    audit->inner_blocks += node.is_inner;
    audit->leaves += node.count > 0;
    for (unsigned i = 0; i < pmr_fanout(pmr); i++) {
        if (!pmr_has_child(&node, i))
            continue;
        struct pmr_block child;
        pmr_child(pmr, block, i, &child);
        TRY(check_block(audit, &child, error));
    }
    if (node.is_inner)
        return control_report(audit->control, "checking blocks", audit->leaves, pmr->header.leaves,
                              error);
    return pmr->header.content == PMR_POINTS ? check_points(audit, block, &node, error)
                                             : check_references(audit, block, &node, error);
}

/* The leaf of each of an object's vertices must refer to it. */
static hypso_status check_vertices(struct pmr_audit *audit, uint64_t slot,
                                   const hypso_object *object, hypso_error *error)
{
    struct pmr *pmr = &audit->pmr;
    struct pmr_block block = {.bounds = bounds_reaching(-INFINITY)};
    for (size_t i = 0; i < object->point_count; i++) {
        const double *vertex = object_point(object, i);
        if (bounds_hold(&block.bounds, vertex, vertex, pmr->header.dimensions))
            continue;
        struct pmr_node leaf;
        TRY(pmr_locate(pmr, vertex, &block, &leaf, error));
        TRY(pmr_entries(pmr, &leaf, &audit->entries, error));
        size_t at = 0;
        while (at < leaf.count && audit->entries.items[at].slot != slot)
            at++;
        if (at == leaf.count)
            return pmr_damaged(pmr, block.code, "a block has lost an object", error);
    }
    return HYPSO_OK;
}

static hypso_status check_row(void *context, uint64_t slot, struct scanner encoded,
                              hypso_error *error)
{
    struct pmr_audit *audit = context;
    struct pmr *pmr = &audit->pmr;
    if (audit->objects++ % 1024 == 0)
        TRY(control_report(audit->control, "checking objects", audit->objects, pmr->header.count,
                           error));
    hypso_object object;
    uint64_t indexed;
    TRY(object_decode(pmr, encoded, &object, error));
    TRY(id_index_find(&audit->ids, object.id, &indexed, error));
    if (indexed != slot || object.id >= pmr->header.id_limit)
        return layer_damaged(pmr->layer, "its index of ids has lost an object", error);
    if (object_is_custom(&object))
        return HYPSO_OK;
    audit->vertices_in_table += object.point_count;
    return audit->locates_vertices ? check_vertices(audit, slot, &object, error) : HYPSO_OK;
}

static hypso_status run_audit(struct pmr_audit *audit, hypso_layer *layer, hypso_error *error)
{
    TRY(pmr_open(&audit->pmr, layer, error));
    const struct pmr_header *header = &audit->pmr.header;
    const struct pmr_block root = pmr_root(&audit->pmr);
    TRY(check_block(audit, &root, error));
    if (header->content == PMR_OBJECTS) {
        id_index_open(&audit->ids, layer);
        TRY(table_scan(&audit->pmr, check_row, audit, error));
    }
    if (audit->vertices_in_leaves != audit->vertices_in_table) {
        audit->locates_vertices = true;
        audit->objects = 0;
        TRY(table_scan(&audit->pmr, check_row, audit, error));
    }
    if (audit->leaves != header->leaves || audit->inner_blocks != header->inner_blocks ||
        (header->content != PMR_SLOTS && audit->objects != header->count))
        return layer_damaged(layer, "it holds more or less than its header says", error);
    return HYPSO_OK;
}

hypso_status pmr_check(hypso_layer *layer, const hypso_control *control, hypso_error *error)
{
    struct pmr_audit audit = {.control = control};
    hypso_status status = id_index_close(&audit.ids, run_audit(&audit, layer, error), error);
    pmr_close(&audit.pmr);
    ARRAY_FREE(&audit.entries);
    point_list_free(&audit.points);
    return status;
}
