/* Single triangles, for callers that walk a hierarchy themselves. */
#include "query/surface/hierarchy_levels.h"

#include <inttypes.h>

static hypso_status locate(struct level_reader *reader, int given, hypso_point point, uint64_t *id,
                           hypso_error *error)
{
    unsigned level;
    struct facet_node node;
    TRY(level_resolve(reader->layer, &reader->hierarchy, given, &level, error));
    TRY(hierarchy_locate(reader, level, level_reader_model(reader, point), &node, error));
    *id = node.id;
    if (node.id != NO_TRIANGLE)
        return HYPSO_OK;
    TRY(hypso_layer_contains(reader->layer, point, error));
    return FAIL(error, HYPSO_ERROR_OUTSIDE, "%.10g,%.10g is on a void of layer '%s'", point.x,
                point.y, reader->layer->name);
}

hypso_status hypso_hierarchy_locate(hypso_layer *layer, int level, hypso_point point, uint64_t *id,
                                    hypso_error *error)
{
    struct level_reader reader;
    hypso_status status = level_reader_open(&reader, layer, error);
    if (status == HYPSO_OK)
        status = locate(&reader, level, point, id, error);
    level_reader_close(&reader);
    return status;
}

/* Opens the reader, and tells a caller's wrong id from damage. Close it even if this fails. */
static hypso_status open_at(struct level_reader *reader, hypso_layer *layer, uint64_t id,
                            hypso_error *error)
{
    TRY(level_reader_open(reader, layer, error));
    const struct hierarchy *hierarchy = &reader->hierarchy;
    if (id_level(id) < hierarchy->level_count &&
        id_page(id) < hierarchy->levels[id_level(id)].pages) {
        const struct level_page *page;
        TRY(level_reader_page(reader, id - id_slot(id), &page, error));
        if (id_slot(id) < page->count)
            return HYPSO_OK;
    }
    return FAIL(error, HYPSO_ERROR_NOT_FOUND, "layer '%s' has no triangle %" PRIu64, layer->name,
                id);
}

static hypso_status describe(struct level_reader *reader, uint64_t id, id_list *relatives,
                             hypso_hierarchy_node *described, hypso_error *error)
{
    struct facet_node node;
    TRY(hierarchy_retrieve(reader, id, &node, error));
    hypso_hierarchy_node found = {.size = sizeof found,
                                  .id = id,
                                  .level = id_level(id),
                                  .triangle =
                                      hierarchy_world_triangle(&reader->hierarchy, &node.shape),
                                  .error = node.margins.error};
    for (unsigned k = 0, its_corner; k < 3; k++)
        TRY(hierarchy_neighbour(reader, &node, k, &found.neighbours[k], &its_corner, error));
    TRY(hierarchy_relatives(reader, id, TO_PARENTS, relatives, error));
    found.parent_count = relatives->count;
    TRY(hierarchy_relatives(reader, id, TO_CHILDREN, relatives, error));
    found.child_count = relatives->count - found.parent_count;
    results_deliver(described, &found);
    return HYPSO_OK;
}

hypso_status hypso_hierarchy_get(hypso_layer *layer, uint64_t id, hypso_hierarchy_node *node,
                                 hypso_error *error)
{
    struct level_reader reader;
    id_list relatives = {0};
    hypso_status status = open_at(&reader, layer, id, error);
    if (status == HYPSO_OK)
        status = describe(&reader, id, &relatives, node, error);
    ARRAY_FREE(&relatives);
    level_reader_close(&reader);
    return status;
}

static hypso_status list_relatives(hypso_layer *layer, uint64_t id, enum direction direction,
                                   uint64_t *ids, size_t capacity, hypso_error *error)
{
    struct level_reader reader;
    id_list relatives = {0};
    hypso_status status = open_at(&reader, layer, id, error);
    if (status == HYPSO_OK)
        status = hierarchy_relatives(&reader, id, direction, &relatives, error);
    for (size_t i = 0; i < MIN(capacity, relatives.count); i++)
        ids[i] = relatives.items[i];
    ARRAY_FREE(&relatives);
    level_reader_close(&reader);
    return status;
}

hypso_status hypso_hierarchy_parents(hypso_layer *layer, uint64_t id, uint64_t *ids,
                                     size_t capacity, hypso_error *error)
{
    return list_relatives(layer, id, TO_PARENTS, ids, capacity, error);
}

hypso_status hypso_hierarchy_children(hypso_layer *layer, uint64_t id, uint64_t *ids,
                                      size_t capacity, hypso_error *error)
{
    return list_relatives(layer, id, TO_CHILDREN, ids, capacity, error);
}
