#include "engine/pmr/large_objects.h"

#include "engine/geometry/predicates.h"
#include "engine/geometry/rings.h"
#include "engine/pmr/table.h"

enum { RUN_EDGES = 16, BYTES_PER_POINT = 24, MEMORY_SHARE = 8 };

static void free_object(struct large_object *large)
{
    if (!large)
        return;
    outline_free(&large->outline);
    box_tree_free(&large->runs);
    ARRAY_FREE(&large->run_starts);
    free(large);
}

void large_objects_clear(struct pmr *pmr)
{
    for (size_t i = 0; i < pmr->large.table.capacity; i++)
        free_object(pmr->large.entries[i].value);
    HASH_FREE(&pmr->large);
    pmr->large_points = pmr->large_points_refused = 0;
}

static hypso_status copy_footprint(struct large_object *large, const hypso_object *object,
                                   hypso_error *error)
{
    outline_reset(&large->outline, 2);
    TRY(ARRAY_RESERVE(&large->outline.coordinates, 2 * object->point_count, error));
    for (size_t part = 0; part < object->part_count; part++) {
        for (size_t i = part_start(object, part); i < object->part_ends[part]; i++)
            TRY(outline_add(&large->outline, object_point(object, i), error));
        TRY(outline_end_part(&large->outline, 1, error));
    }
    large->shape = outline_as_object(&large->outline, &(hypso_object){0}, object->type);
    return HYPSO_OK;
}

static hypso_status index_edges(struct large_object *large, hypso_error *error)
{
    const hypso_object *shape = &large->shape;
    TRY(box_tree_open(&large->runs, (shape->point_count - 1) / RUN_EDGES + 1, error));
    struct edge e = {0};
    for (size_t run = 0; run < large->runs.count; run++) {
        TRY(ARRAY_PUSH(&large->run_starts, e, error));
        hypso_box box = BOX_EMPTY;
        for (unsigned i = 0; i < RUN_EDGES && next_edge(shape, &e); i++)
            box = box_joining(box, box_around(object_xy(shape, e.from), object_xy(shape, e.to)));
        large->runs.boxes[run] = box;
    }
    box_tree_build(&large->runs);
    return HYPSO_OK;
}

/* When the room is full, it is cleared only after refusing a few times as much, so that objects
 * that do not fit together are not indexed over and over. */
static bool makes_room(struct pmr *pmr, size_t points)
{
    const size_t room = pmr->layer->store->options.memory / MEMORY_SHARE / BYTES_PER_POINT;
    if (pmr->large_points == 0 || pmr->large_points + points <= room)
        return true;
    pmr->large_points_refused += points;
    if (pmr->large_points_refused < 8 * MAX(room, pmr->large_points))
        return false;
    large_objects_clear(pmr);
    return true;
}

static hypso_status keep(struct pmr *pmr, uint64_t slot, const hypso_object *object,
                         const struct large_object **kept, hypso_error *error)
{
    TRY(HASH_RESERVE(&pmr->large, 1, error));
    struct large_object *large = calloc(1, sizeof *large);
    hypso_status status = large ? copy_footprint(large, object, error) : FAIL_MEMORY(error);
    if (status == HYPSO_OK)
        status = index_edges(large, error);
    if (status != HYPSO_OK) {
        free_object(large);
        return status;
    }
    item_describe(&large->item, slot, object);
    pmr->large_points += object->point_count;
    *kept = HASH_ADD(&pmr->large, &slot)->value = large;
    return HYPSO_OK;
}

hypso_status large_object_fetch(struct pmr *pmr, uint64_t slot, const struct large_object **large,
                                hypso_object *object, hypso_error *error)
{
    const struct large_entry *entry = HASH_FIND(&pmr->large, &slot);
    *large = entry ? entry->value : NULL;
    if (entry)
        return HYPSO_OK;
    TRY(table_fetch(pmr, slot, object, error));
    if (object->point_count < LARGE_OBJECT_POINTS || pmr->header.dimensions > 2 ||
        !makes_room(pmr, object->point_count))
        return HYPSO_OK;
    return keep(pmr, slot, object, large, error);
}

/* Steps through the runs of edges whose bounds meet a box. Starts zeroed but for the first two. */
struct run_search {
    const struct large_object *large;
    hypso_box box;
    size_t next_run;
    unsigned edges_left;
    struct edge edge;
    hypso_point from, to;
};

static bool next_edge_near(struct run_search *search)
{
    const struct large_object *large = search->large;
    while (search->edges_left == 0 || !next_edge(&large->shape, &search->edge)) {
        size_t run = box_tree_next(&large->runs, search->next_run, box_test_meets, &search->box);
        if (run == large->runs.count)
            return false;
        search->next_run = run + 1;
        search->edges_left = RUN_EDGES;
        search->edge = large->run_starts.items[run];
    }
    search->edges_left--;
    search->from = object_xy(&large->shape, search->edge.from);
    search->to = object_xy(&large->shape, search->edge.to);
    return true;
}

bool large_object_meets(const struct large_object *large, hypso_box box)
{
    for (struct run_search near = {.large = large, .box = box}; next_edge_near(&near);)
        if (segment_meets_box(near.from, near.to, box))
            return true;
    const hypso_point corner = {box.west, box.south};
    struct run_search east = {.large = large, .box = {corner.x, corner.y, INFINITY, corner.y}};
    bool is_inside = false;
    while (object_is_area(&large->shape) && next_edge_near(&east))
        is_inside ^= ray_crossing(east.from, east.to, corner) == INSIDE;
    return is_inside;
}

size_t large_object_points_in(const struct large_object *large, hypso_box box)
{
    const hypso_object *shape = &large->shape;
    size_t count = 0;
    for (struct run_search near = {.large = large, .box = box}; next_edge_near(&near);) {
        bool ends_line = shape->type == HYPSO_OBJECT_LINE &&
                         near.edge.to + 1 == shape->part_ends[near.edge.part];
        count += (size_t)box_owns(box, near.from) + (ends_line && box_owns(box, near.to));
    }
    return count;
}
