#include "query/objects/search.h"

#include "engine/pmr/items.h"
#include "storage/base/heap.h"

static inline bool ranks_lower(const void *a, const void *b)
{
    return ((const struct ranked *)a)->rank < ((const struct ranked *)b)->rank;
}

void search_close(struct nearest_search *search)
{
    object_source_close(&search->source);
    ARRAY_FREE(&search->found);
    ARRAY_FREE(&search->farthest);
    number_set_free(&search->measured);
    ARRAY_FREE(&search->queue);
    ARRAY_FREE(&search->blocks);
    ARRAY_FREE(&search->gaps);
}

static hypso_status accept(struct nearest_search *search, struct nearest_candidate candidate,
                           hypso_error *error)
{
    TRY(ARRAY_PUSH(&search->found, candidate, error));
    if (search->farthest.count == search->wanted)
        HEAP_REMOVE_TOP(&search->farthest, ranks_lower);
    TRY(HEAP_PUSH(&search->farthest, &(struct ranked){.rank = -candidate.distance}, ranks_lower,
                  error));
    if (search->farthest.count == search->wanted)
        search->reach = -search->farthest.items[0].rank;
    return HYPSO_OK;
}

static hypso_status measure_point(struct nearest_search *search, size_t index, hypso_error *error)
{
    const struct point_list *list = &search->source.points;
    struct nearest_candidate candidate = {.id = list->ids.items[index],
                                          .point = list->points.items[index]};
    candidate.distance = ruler_to_point(&search->ruler, (const double *)&list->points.items[index]);
    bool is_new = false;
    if (candidate.distance <= search->reach)
        TRY(number_set_add(&search->measured, candidate.id, &is_new, error));
    return is_new ? accept(search, candidate, error) : HYPSO_OK;
}

static hypso_status measure_entry(struct nearest_search *search, size_t index, hypso_error *error)
{
    struct object_source *source = &search->source;
    struct nearest_candidate candidate = {.slot = source->entries.items[index].slot};
    bool is_new;
    TRY(number_set_add(&search->measured, candidate.slot, &is_new, error));
    hypso_object object = {0};
    if (is_new)
        TRY(object_source_fetch(source, candidate.slot, &object, error));
    if (object.point_count == 0)
        return HYPSO_OK;
    const hypso_object_types *types = &source->pmr.types;
    if (object_is_custom(&object) && !types->distance)
        return pmr_lacks_callback(&source->pmr, "distance", error);
    candidate.id = object.id;
    candidate.distance = object_is_custom(&object)
                             ? types->distance(types->context, &object, search->ruler.at)
                             : ruler_to_object(&search->ruler, &object, search->reach);
    return candidate.distance <= search->reach ? accept(search, candidate, error) : HYPSO_OK;
}

/* An entry's spans bound only the part of its object in this block, which is enough: the block with
 * the object's nearest point is searched too. */
static hypso_status find_gaps(struct nearest_search *search, const struct pmr_block *block,
                              const struct pmr_node *leaf, hypso_error *error)
{
    struct object_source *source = &search->source;
    TRY(ARRAY_RESERVE(&search->gaps, leaf->count, error));
    if (source->pmr.header.content == PMR_POINTS) {
        point_list_truncate(&source->points, 0);
        TRY(points_of_leaf(&source->pmr, leaf, &source->points, error));
        for (size_t i = 0; i < leaf->count; i++) {
            const double *point = (const double *)&source->points.points.items[i];
            search->gaps.items[i] = ruler_lower_bound(&search->ruler, point, point, 2);
        }
        return HYPSO_OK;
    }
    TRY(pmr_entries(&source->pmr, leaf, &source->entries, error));
    for (size_t i = 0; i < leaf->count; i++) {
        hypso_bounds part;
        bounds_of_spans(&source->pmr, block, source->entries.items[i].spans, &part);
        search->gaps.items[i] = search_gap(search, &part);
    }
    return HYPSO_OK;
}

/* The likeliest object goes first, so that most others need not be fetched. */
static hypso_status search_leaf(struct nearest_search *search, const struct pmr_block *block,
                                const struct pmr_node *leaf, hypso_error *error)
{
    TRY(find_gaps(search, block, leaf, error));
    const double *gaps = search->gaps.items;
    size_t likeliest = 0;
    for (size_t i = 1; i < leaf->count; i++)
        likeliest = gaps[i] < gaps[likeliest] ? i : likeliest;
    bool has_points = search->source.pmr.header.content == PMR_POINTS;
    for (size_t turn = 0; turn < leaf->count; turn++) {
        size_t i = turn == 0 ? likeliest : turn == likeliest ? 0 : turn;
        if (gaps[i] <= search->reach)
            TRY(has_points ? measure_point(search, i, error) : measure_entry(search, i, error));
    }
    return HYPSO_OK;
}

static hypso_status queue_children(struct nearest_search *search, const struct pmr_block *block,
                                   const struct pmr_node *node, hypso_error *error)
{
    const struct pmr *pmr = &search->source.pmr;
    TRY(ARRAY_RESERVE(&search->blocks, MAX(64, search->blocks.count + pmr_fanout(pmr)), error));
    for (unsigned i = 0; i < pmr_fanout(pmr); i++) {
        if (!pmr_has_child(node, i))
            continue;
        struct pmr_block *child = &search->blocks.items[search->blocks.count];
        pmr_child(pmr, block, i, child);
        double gap = search_gap(search, &child->bounds);
        if (gap <= search->reach)
            TRY(HEAP_PUSH(&search->queue, (&(struct ranked){gap, search->blocks.count++}),
                          ranks_lower, error));
    }
    return HYPSO_OK;
}

hypso_status search_under(struct nearest_search *search, const struct pmr_block *block,
                          const struct pmr_node *node, hypso_error *error)
{
    search->queue.count = search->blocks.count = 0;
    struct pmr_block next = *block;
    struct pmr_node next_node = *node;
    for (;;) {
        if (next_node.is_inner)
            TRY(queue_children(search, &next, &next_node, error));
        else if (next_node.count > 0)
            TRY(search_leaf(search, &next, &next_node, error));
        if (search->queue.count == 0 || search->queue.items[0].rank > search->reach)
            return HYPSO_OK;
        next = search->blocks.items[search->queue.items[0].index];
        HEAP_REMOVE_TOP(&search->queue, ranks_lower);
        TRY(pmr_read(&search->source.pmr, next.code, &next_node, error));
    }
}
