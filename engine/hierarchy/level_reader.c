#include "engine/hierarchy/level_reader.h"

/* A decoded page takes about 60 KiB, and the readers of all threads share an eighth of the budget.
 */
enum { BYTES_FOR_EACH_HELD = 512 << 10 };

hypso_status level_reader_open(struct level_reader *reader, hypso_layer *layer, hypso_error *error)
{
    const hypso_store *store = layer->store;
    uint64_t affordable =
        store->options.memory / control_threads(NULL, store) / BYTES_FOR_EACH_HELD;
    reader->layer = layer;
    reader->retrieves = 0;
    reader->held_count = MAX_READER_HELD;
    while (reader->held_count > MAX(affordable, 4))
        reader->held_count /= 2;
    memset(reader->held, 0, sizeof reader->held);
    return hierarchy_of_layer(layer, &reader->hierarchy, error);
}

void level_reader_close(struct level_reader *reader)
{
    for (size_t i = 0; i < reader->held_count; i++)
        page_cache_unpin(&reader->layer->cache, reader->held[i]);
    store_count(reader->layer->store, COUNT_RETRIEVES, reader->retrieves);
}

hypso_status level_reader_pin(struct level_reader *reader, unsigned level, unsigned tier,
                              uint64_t number, struct cached_page **page, hypso_error *error)
{
    hypso_layer *layer = reader->layer;
    reader->retrieves += tier > 0;
    return page_cache_pin(&layer->cache, level_page_key(layer, level, tier, number),
                          tier ? &index_page_type : &level_page_type, layer, page, error);
}

static hypso_status refuse_link(const struct level_reader *reader, hypso_error *error)
{
    return layer_damaged(reader->layer, "a link leads to no triangle", error);
}

hypso_status level_reader_page(struct level_reader *reader, uint64_t id,
                               const struct level_page **page, hypso_error *error)
{
    unsigned level = id_level(id);
    uint64_t number = id_page(id);
    struct cached_page **held = &reader->held[(number + level * 37) & (reader->held_count - 1)];
    if (!*held || (*held)->key.code.morton != number || (*held)->key.tree != level) {
        if (level >= reader->hierarchy.level_count)
            return refuse_link(reader, error);
        page_cache_unpin(&reader->layer->cache, *held);
        *held = NULL;
        TRY(level_reader_pin(reader, level, 0, number, held, error));
    }
    *page = (*held)->content;
    return id_slot(id) < (*page)->count ? HYPSO_OK : refuse_link(reader, error);
}

struct facet_node level_page_node(struct level_reader *reader, const struct level_page *page,
                                  uint64_t id)
{
    struct facet_node node = {.id = id, .shape = level_page_shape(page, id_slot(id))};
    float level_error = float_above(reader->hierarchy.levels[id_level(id)].error);
    if (page->margins) {
        uint32_t bits[MARGIN_COUNT];
        for (size_t i = 0; i < MARGIN_COUNT; i++)
            bits[i] = (uint32_t)page->margins[id_slot(id)][i] << MARGIN_SHIFT;
        memcpy(&node.margins, bits, sizeof bits);
    }
    if (!page->margins || node.margins.error > level_error)
        node.margins.error = level_error;
    reader->retrieves++;
    return node;
}

hypso_status hierarchy_retrieve(struct level_reader *reader, uint64_t id, struct facet_node *node,
                                hypso_error *error)
{
    const struct level_page *page;
    TRY(level_reader_page(reader, id, &page, error));
    *node = level_page_node(reader, page, id);
    return HYPSO_OK;
}

static uint64_t link_target(const struct level_page *page, uint64_t id, enum direction direction,
                            uint32_t link)
{
    const struct page_links *links = &page->links[direction];
    unsigned level = direction == TO_PARENTS ? id_level(id) - 1 : id_level(id) + 1;
    return id_of(level, links->base_page, links->targets[link]);
}

hypso_status hierarchy_relatives(struct level_reader *reader, uint64_t id, enum direction direction,
                                 id_list *relatives, hypso_error *error)
{
    if (id_level(id) == (direction == TO_PARENTS ? 0 : hierarchy_finest(&reader->hierarchy)))
        return HYPSO_OK;
    const struct level_page *page;
    TRY(level_reader_page(reader, id, &page, error));
    const uint32_t *starts = page->links[direction].starts;
    if (!starts)
        return refuse_link(reader, error);
    for (uint32_t link = starts[id_slot(id)]; link < starts[id_slot(id) + 1]; link++)
        TRY(ARRAY_PUSH(relatives, link_target(page, id, direction, link), error));
    return HYPSO_OK;
}

static hypso_point3 moved_along(hypso_point3 point, hypso_point3 from, hypso_point3 to,
                                double share)
{
    return (hypso_point3){point.x + share * (to.x - from.x), point.y + share * (to.y - from.y),
                          point.z + share * (to.z - from.z)};
}

static hypso_point3 origin_place(struct page_origin origin, const hypso_point3 parent[3])
{
    if (origin.kind == ORIGIN_INSIDE)
        return moved_along(moved_along(parent[0], parent[0], parent[1], origin.weights[0]),
                           parent[0], parent[2], origin.weights[1]);
    hypso_point3 a = parent[origin.corner], b = parent[(origin.corner + 1) % 3];
    if (origin.kind == ORIGIN_CORNER)
        return a;
    /* Both triangles at the edge must get the same bits. */
    return point_precedes(xy_of(a), xy_of(b)) ? moved_along(a, a, b, origin.weights[0])
                                              : moved_along(b, b, a, origin.weights[0]);
}

hypso_status hierarchy_reduced(struct level_reader *reader, uint64_t id, hypso_triangle *reduced,
                               hypso_error *error)
{
    for (int k = 0; k < 3; k++) {
        const struct level_page *page;
        TRY(level_reader_page(reader, id, &page, error));
        uint16_t vertex = page->corners[id_slot(id)][k];
        struct page_origin origin = page->origins[vertex];
        reduced->corners[k] = page->vertices[vertex];
        if (origin.kind == ORIGIN_NONE)
            continue;
        const uint32_t *starts = page->links[TO_PARENTS].starts;
        if (!starts)
            return refuse_link(reader, error);
        uint64_t parent = link_target(page, id, TO_PARENTS, starts[origin.user]);
        TRY(level_reader_page(reader, parent, &page, error));
        hypso_triangle shape = level_page_shape(page, id_slot(parent));
        reduced->corners[k] = origin_place(origin, shape.corners);
    }
    return HYPSO_OK;
}
