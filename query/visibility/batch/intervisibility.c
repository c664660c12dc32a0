/* The job of who sees whom. An observer's record is the number of others within its radius, and
 * for each its number, whether it is seen, its distance and its required height. */
#include "query/visibility/batch/batch.h"

/* Bits that sort as the numbers do. */
static uint64_t sortable(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits >> 63 ? ~bits : bits | 1ULL << 63;
}

static hypso_status prepare(hypso_batch *batch, hypso_error *error)
{
    size_t count = batch->observers.count;
    free(batch->by_north);
    batch->by_north = malloc(count * sizeof *batch->by_north);
    if (!batch->by_north)
        return FAIL_MEMORY(error);
    for (size_t i = 0; i < count; i++)
        batch->by_north[i] =
            (struct ranked_observer){sortable(batch->observers.items[i].at.y), (uint32_t)i};
    qsort(batch->by_north, count, sizeof *batch->by_north, ranked_compare);
    return HYPSO_OK;
}

static size_t first_north_of(const hypso_batch *batch, double y)
{
    size_t low = 0;
    for (size_t high = batch->observers.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (batch->observers.items[batch->by_north[middle].number].at.y < y)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

typedef ARRAY(struct ranked_observer) neighbour_list;

/* In the order in which they were added. */
static hypso_status find_neighbours(const hypso_batch *batch, size_t number,
                                    neighbour_list *neighbours, hypso_error *error)
{
    const struct frame *frame = &batch->layer->frame;
    const struct job_observer *from = &batch->observers.items[number];
    const hypso_box reach = isinf(from->radius)
                                ? BOX_EVERYTHING
                                : frame_circle_bounds(frame, from->at, from->radius * 1.001);
    for (size_t i = first_north_of(batch, reach.south); i < batch->observers.count; i++) {
        const struct ranked_observer other = {0, batch->by_north[i].number};
        hypso_point at = batch->observers.items[other.number].at;
        if (at.y > reach.north)
            break;
        at.x = frame_x_near(frame, at.x, from->at.x);
        if (other.number != number && at.x >= reach.west && at.x <= reach.east &&
            frame_distance(frame, from->at, at) <= from->radius)
            TRY(ARRAY_PUSH(neighbours, other, error));
    }
    ARRAY_SORT(neighbours, ranked_compare);
    return HYPSO_OK;
}

static hypso_status look_at(struct batch_piece *piece, size_t number, size_t other,
                            struct buffer *record, hypso_error *error)
{
    const hypso_batch *batch = piece->batch;
    const struct job_observer *from = &batch->observers.items[number];
    const struct job_observer *to = &batch->observers.items[other];
    hypso_los_options options = HYPSO_LOS_DEFAULTS;
    options.from = from->at;
    options.to = to->at;
    options.height = from->height;
    options.altitude = from->altitude;
    options.target_height = batch->options.target_height;
    if (isnan(options.target_height))
        options.target_height = isnan(to->altitude) ? to->height : to->altitude - to->ground;
    options.refraction = batch->options.refraction;
    options.flat = batch->options.flat;
    hypso_los_result sight = HYPSO_LOS_RESULT_INIT;
    TRY(hypso_los(batch->layer, &options, &sight, error));
    put_varint(record, other);
    put_u8(record, sight.visible);
    put_f64(record, sight.distance);
    put_f64(record, sight.required_height);
    return HYPSO_OK;
}

static hypso_status observe(struct batch_piece *piece, size_t number, struct buffer *record,
                            hypso_error *error)
{
    neighbour_list neighbours = {0};
    hypso_status status = find_neighbours(piece->batch, number, &neighbours, error);
    size_t count = neighbours.count;
    put_varint(record, count);
    for (size_t i = 0; status == HYPSO_OK && i < count; i++) {
        status = look_at(piece, number, neighbours.items[i].number, record, error);
        if (status == HYPSO_OK)
            status = control_report(piece->control, "sight lines", i + 1, count, error);
    }
    ARRAY_FREE(&neighbours);
    return status;
}

static hypso_status deliver_one(void *context, size_t number, struct scanner *in,
                                hypso_error *error)
{
    const hypso_batch *batch = context;
    const hypso_observer from = batch_observer(batch, number);
    for (uint64_t left = take_varint(in); left > 0; left--) {
        uint64_t other = take_varint(in);
        hypso_sight sight = {.size = sizeof sight, .from = &from, .visible = take_u8(in)};
        sight.distance = take_f64(in);
        sight.required_height = take_f64(in);
        in->failed |= other >= batch->observers.count;
        if (in->failed)
            break;
        const hypso_observer to = batch_observer(batch, other);
        sight.to = &to;
        TRY(batch->merger.output.sight(batch->merger.output.context, &sight, error));
    }
    return HYPSO_OK;
}

static hypso_status deliver(hypso_batch *batch, hypso_error *error)
{
    const struct merger *merger = &batch->merger;
    return records_visit(merger->work, merger->output.sight ? batch->observers.count : 0,
                         merger->output.control, deliver_one, batch, error);
}

const struct batch_job intervisibility_job = {"intervisibility", .prepare = prepare,
                                              .observe = observe, .deliver = deliver};
