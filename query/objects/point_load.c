#include "query/objects/point_load.h"

#include "engine/points/point_edits.h"
#include "storage/base/parallel.h"
#include "storage/base/sorter.h"

#include <inttypes.h>

/* Building anew costs about as much as inserting one point in INSERT_COST singly. */
enum { INSERT_COST = 32, READ_BYTES = 1 << 18, REPORT_EVERY = 1 << 16 };

struct numbered_point {
    hypso_point3 point;
    uint64_t id;
};

/* The points at one position, so far. */
struct position {
    struct numbered_point kept;
    uint64_t key, count;
};

struct sorted_points {
    struct point_load *load;
    struct pmr_header space; /* gives the keys */
    struct sorter sorter;
    struct sorted next;
    uint64_t taken;

    /* Positions that are resolved but not yet stored, from `first` on. */
    struct point_list queue;
    ARRAY(uint64_t) keys;
    size_t first;
};

void point_load_init(struct point_load *load, struct pmr *pmr, const hypso_control *control)
{
    *load =
        (struct point_load){.pmr = pmr, .control = control, .summary = HYPSO_POINTS_SUMMARY_INIT};
    spool_init(&load->waiting, pmr->layer->store->path, pmr->layer->store->options.memory / 8);
}

void point_load_free(struct point_load *load)
{
    spool_clear(&load->waiting);
}

static hypso_status check_points(const struct point_load *load, const hypso_point3 *points,
                                 size_t count, hypso_error *error)
{
    const struct pmr *pmr = load->pmr;
    double most = PMR_LARGEST_COORDINATE;
    double most_y = frame_is_geographic(&pmr->layer->frame) ? 90 : most;
    for (size_t i = 0; i < count; i++) {
        const hypso_point3 p = points[i];
        if (fabs(p.x) <= most && fabs(p.y) <= most_y && fabs(p.z) <= most)
            continue;
        bool is_finite = fabs(p.x) <= most && fabs(p.y) <= most && fabs(p.z) <= most;
        return FAIL(error, HYPSO_ERROR_INPUT, "point %" PRIu64 " (%.10g,%.10g,%.10g) %s",
                    load->summary.given + i + 1, p.x, p.y, p.z,
                    is_finite ? "has a latitude past a pole; check the CRS and the order of X and Y"
                              : "has a coordinate that is not a finite number below 1e100");
    }
    return HYPSO_OK;
}

hypso_status point_load_add(struct point_load *load, const hypso_point3 *points, size_t count,
                            hypso_error *error)
{
    TRY(check_points(load, points, count, error));
    struct pmr_header *header = &load->pmr->header;
    if (load->waiting_count == 0) {
        load->first_id = MAX(header->id_limit, 1);
        load->bounds = bounds_reaching(-INFINITY);
        load->last_west = -INFINITY;
        load->first_east = INFINITY;
    }
    for (size_t i = 0; i < count; i++) {
        hypso_point3 point = points[i];
        if (header->count > 0)
            point.x = layer_near(load->pmr->layer, (hypso_point){point.x, point.y}).x;
        const double numbers[] = {point.x, point.y, point.z};
        TRY(spool_write(&load->waiting, numbers, sizeof numbers, error));
        bounds_include(&load->bounds, numbers, numbers, 3);
        load->last_west = MAX(load->last_west, point.x < 0 ? point.x : -INFINITY);
        load->first_east = MIN(load->first_east, point.x < 0 ? INFINITY : point.x);
        header->id_limit = load->first_id + ++load->waiting_count;
        load->summary.given++;
    }
    return HYPSO_OK;
}

/* A survey across 180 degrees becomes one piece if its western longitudes gain a turn. */
static bool straddles_180(const struct point_load *load)
{
    return frame_is_geographic(&load->pmr->layer->frame) && load->pmr->header.count == 0 &&
           isfinite(load->first_east - load->last_west) &&
           load->first_east - load->last_west > 180 && load->bounds.high[0] <= 180 &&
           load->bounds.low[0] >= -180;
}

static int compare_positions(const void *a, const void *b)
{
    const hypso_point3 *p = a;
    const hypso_point3 *q = b;
    return p->x != q->x ? COMPARE(p->x, q->x) : COMPARE(p->y, q->y);
}

static hypso_status sort_point(struct sorted_points *sorted, hypso_point3 point, uint64_t id,
                               hypso_error *error)
{
    const struct numbered_point record = {point, id};
    uint64_t key = pmr_key(&sorted->space, (const double[]){point.x, point.y}, false);
    return sorter_add(&sorted->sorter, key, &record, sizeof record, error);
}

static hypso_status sort_leaf(void *context, const struct pmr_block *block,
                              const struct pmr_node *leaf, hypso_error *error)
{
    (void)block;
    struct sorted_points *sorted = context;
    struct point_list *list = &sorted->queue;
    TRY(points_of_leaf(sorted->load->pmr, leaf, list, error));
    for (size_t i = 0; i < list->points.count; i++)
        TRY(sort_point(sorted, list->points.items[i], list->ids.items[i], error));
    point_list_truncate(list, 0);
    return control_report(sorted->load->control, "reading the layer", sorted->sorter.count,
                          sorted->load->pmr->header.count, error);
}

static hypso_status sort_waiting(struct sorted_points *sorted, struct spool_reader *reader,
                                 bool turns, hypso_error *error)
{
    const struct point_load *load = sorted->load;
    for (uint64_t i = 0; i < load->waiting_count; i++) {
        if (i % REPORT_EVERY == 0)
            TRY(control_report(load->control, "sorting points", i, load->waiting_count, error));
        const uint8_t *bytes;
        hypso_point3 point;
        TRY(spool_read(reader, sizeof point, &bytes, error));
        memcpy(&point, bytes, sizeof point);
        point.x = turns && point.x < 0 ? point.x + 360 : point.x;
        TRY(sort_point(sorted, point, load->first_id + i, error));
    }
    return sorter_next(&sorted->sorter, &sorted->next, error);
}

static double resolve(hypso_repeat_rule rule, double so_far, uint64_t count, double height)
{
    switch (rule) {
    case HYPSO_REPEAT_FIRST:
        return so_far;
    case HYPSO_REPEAT_LOWEST:
        return MIN(so_far, height);
    case HYPSO_REPEAT_HIGHEST:
        return MAX(so_far, height);
    case HYPSO_REPEAT_MEAN:
        return so_far + (height - so_far) / (double)(count + 1);
    default:
        return height;
    }
}

/* Adds all the points at the next position to `position`, which may hold one already. */
static hypso_status take_position(struct sorted_points *sorted, struct position *position,
                                  hypso_error *error)
{
    struct point_load *load = sorted->load;
    position->key = sorted->next.key;
    do {
        const struct numbered_point *next = sorted->next.data;
        hypso_point3 *kept = &position->kept.point;
        if (position->count == 0)
            position->kept = *next;
        else
            kept->z = resolve(load->rule, kept->z, position->count, next->point.z);
        position->count++;
        if (sorted->taken++ % REPORT_EVERY == 0)
            TRY(control_report(load->control, "storing points", sorted->taken, sorted->sorter.count,
                               error));
        TRY(sorter_next(&sorted->sorter, &sorted->next, error));
    } while (sorted->next.data && compare_positions(sorted->next.data, &position->kept) == 0);
    load->summary.repeats += position->count - 1;
    load->summary.repeated_positions += position->count > 1;
    hypso_layer *layer = load->pmr->layer;
    double height = position->kept.point.z;
    layer->lowest = layer->lowest <= height ? layer->lowest : height;
    layer->highest = layer->highest >= height ? layer->highest : height;
    return HYPSO_OK;
}

static hypso_status insert_singly(struct sorted_points *sorted, hypso_error *error)
{
    struct pmr *pmr = sorted->load->pmr;
    struct point_list *leaf = &sorted->queue;
    while (sorted->next.data) {
        size_t at;
        TRY(points_find(pmr, *(const hypso_point3 *)sorted->next.data, leaf, &at, error));
        struct position position = {.count = at < leaf->points.count};
        if (position.count > 0)
            position.kept = (struct numbered_point){leaf->points.items[at], leaf->ids.items[at]};
        TRY(take_position(sorted, &position, error));
        TRY(points_put(pmr, position.kept.point, position.kept.id, error));
    }
    return HYPSO_OK;
}

/* Whether the position `ahead` places down the queue lies in a block. */
static hypso_status look_ahead(struct sorted_points *sorted, size_t ahead, struct code code,
                               bool *is_in, hypso_error *error)
{
    while (sorted->keys.count - sorted->first <= ahead && sorted->next.data) {
        struct position position = {0};
        TRY(take_position(sorted, &position, error));
        TRY(point_list_push(&sorted->queue, position.kept.point, position.kept.id, error));
        TRY(ARRAY_PUSH(&sorted->keys, position.key, error));
    }
    *is_in = sorted->first + ahead < sorted->keys.count &&
             pmr_key_is_in(&sorted->space, sorted->keys.items[sorted->first + ahead], code);
    return HYPSO_OK;
}

static void drop_stored(struct sorted_points *sorted, size_t count)
{
    sorted->first += count;
    size_t left = sorted->keys.count - sorted->first;
    if (sorted->first < 8 * left)
        return;
    for (size_t i = 0; i < left; i++) {
        point_list_move(&sorted->queue, sorted->first + i, i);
        sorted->keys.items[i] = sorted->keys.items[sorted->first + i];
    }
    point_list_truncate(&sorted->queue, left);
    sorted->keys.count = left;
    sorted->first = 0;
}

static hypso_status build_leaf(struct sorted_points *sorted, struct code code,
                               struct pmr_node *node, hypso_error *error)
{
    struct pmr *pmr = sorted->load->pmr;
    size_t most = MAX(pmr->header.threshold, pmr->layer->store->options.memory / 512);
    size_t count = 0;
    for (bool is_in = true; is_in; count += is_in) {
        if (count > most)
            return FAIL(error, HYPSO_ERROR_LIMIT,
                        "more than %zu points lie too close together for a layer that spans X "
                        "%.10g to %.10g and Y %.10g to %.10g; look for a stray coordinate",
                        most, pmr->header.bounds.low[0], pmr->header.bounds.high[0],
                        pmr->header.bounds.low[1], pmr->header.bounds.high[1]);
        TRY(look_ahead(sorted, count, code, &is_in, error));
    }
    TRY(points_write_leaf(pmr, code, node, &sorted->queue, sorted->first, count, error));
    pmr->header.count += count;
    drop_stored(sorted, count);
    return HYPSO_OK;
}

static hypso_status build(struct sorted_points *sorted, struct code code, struct pmr_node *node,
                          hypso_error *error)
{
    struct pmr *pmr = sorted->load->pmr;
    *node = (struct pmr_node){0};
    bool is_overfull;
    TRY(look_ahead(sorted, pmr->header.threshold, code, &is_overfull, error));
    if (!is_overfull || code.level == pmr->header.deepest)
        return build_leaf(sorted, code, node, error);
    for (unsigned i = 0; i < pmr_fanout(pmr); i++) {
        struct pmr_node child;
        TRY(build(sorted, code_child(code, 2, i), &child, error));
        pmr_mark_child(node, i, pmr_is_stored(&child));
    }
    return pmr_write_inner(pmr, code, node, error);
}

static hypso_status store(struct sorted_points *sorted, struct spool_reader *reader,
                          hypso_error *error)
{
    struct point_load *load = sorted->load;
    struct pmr *pmr = load->pmr;
    struct pmr_header *header = &pmr->header;
    bool turns = straddles_180(load);
    if (turns) {
        load->bounds.low[0] = load->first_east;
        load->bounds.high[0] = load->last_west + 360;
    }
    bounds_include(&header->bounds, load->bounds.low, load->bounds.high, 2);
    bool are_few = load->waiting_count <= 1 + header->count / INSERT_COST;
    if (are_few && pmr_root_holds(pmr, &load->bounds)) {
        sorted->space = *header;
        TRY(sort_waiting(sorted, reader, turns, error));
        return insert_singly(sorted, error);
    }
    const hypso_bounds room = are_few ? pmr_room_to_grow(pmr) : header->bounds;
    sorted->space = pmr_fit_root(pmr, &room, header->count + load->waiting_count);
    TRY(pmr_visit_leaves(pmr, NULL, sort_leaf, sorted, error));
    TRY(sort_waiting(sorted, reader, turns, error));
    spool_clear(&load->waiting);
    pmr_restart(pmr, &sorted->space);
    pmr->layer->lowest = pmr->layer->highest = NAN;
    struct pmr_node root;
    return build(sorted, CODE_ROOT, &root, error);
}

hypso_status point_load_flush(struct point_load *load, hypso_error *error)
{
    if (load->waiting_count == 0)
        return HYPSO_OK;
    const hypso_store *target = load->pmr->layer->store;
    struct sorted_points sorted = {.load = load};
    sorter_init(&sorted.sorter, target->path, target->options.memory / 3,
                sizeof(struct numbered_point));
    sorted.sorter.compare = compare_positions;
    struct spool_reader reader =
        spool_reader_of(&load->waiting, 0, spool_size(&load->waiting), READ_BYTES);
    hypso_status status = store(&sorted, &reader, error);
    spool_reader_free(&reader);
    sorter_clear(&sorted.sorter);
    point_list_free(&sorted.queue);
    ARRAY_FREE(&sorted.keys);
    spool_clear(&load->waiting);
    load->waiting_count = 0;
    pmr_save(load->pmr);
    return status;
}
