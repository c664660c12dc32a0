/* The job of who sees what. The targets, or else the observers themselves, are cut into slices, so
 * that one mast and a million homes make many pieces too.
 *
 * There is a record for each observer and slice: the number of targets within its limits, and for
 * each its number, its flags, its distance, its required height and any Fresnel zone. */
#include "query/visibility/batch/batch.h"
#include "query/visibility/rays/sight_line.h"

enum { IS_VISIBLE = 1, IS_SCREENED = 2 };

/* Slices grow past the least only to keep the records to about this many. */
enum { MIN_SLICE = 1024, RECORDS_WANTED = 1 << 18 };

static const struct place_list *looked_at(const hypso_batch *batch)
{
    return batch->targets.count ? &batch->targets : &batch->observers;
}

static hypso_status accept(const hypso_batch *batch, hypso_error *error)
{
    if (batch->options.frequency == 0)
        return HYPSO_OK;
    return fresnel_check(batch->options.frequency, batch->options.fresnel_share, error);
}

/* Bits that sort as the numbers do. */
static uint64_t sortable(double value)
{
    const uint64_t bits = bits_of_double(value);
    return bits >> 63 ? ~bits : bits | 1ULL << 63;
}

static hypso_status prepare(hypso_batch *batch, hypso_error *error)
{
    const struct place_list *others = looked_at(batch);
    const size_t count = others->count;
    const size_t most = MAX(RECORDS_WANTED / batch->observers.count, 1);
    batch->slice_size = MAX((count + most - 1) / most, MIN(count, MIN_SLICE));
    batch->slices = (count + batch->slice_size - 1) / batch->slice_size;
    free(batch->by_north);
    batch->by_north = malloc(count * sizeof *batch->by_north);
    if (!batch->by_north)
        return FAIL_MEMORY(error);
    for (size_t i = 0; i < count; i++)
        batch->by_north[i] = (struct ranked_observer){sortable(others->items[i].at.y), (uint32_t)i};
    for (size_t first = 0; first < count; first += batch->slice_size)
        qsort(batch->by_north + first, MIN(batch->slice_size, count - first),
              sizeof *batch->by_north, ranked_compare);
    return HYPSO_OK;
}

static size_t first_north_of(const hypso_batch *batch, size_t low, size_t high, double y)
{
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (looked_at(batch)->items[batch->by_north[middle].number].at.y < y)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

typedef ARRAY(struct ranked_observer) neighbour_list;

/* Those of the piece's slice, in the order in which they were added. */
static hypso_status find_neighbours(const struct batch_piece *piece, size_t number,
                                    neighbour_list *neighbours, hypso_error *error)
{
    const hypso_batch *batch = piece->batch;
    const struct place_list *others = looked_at(batch);
    const struct frame *frame = &batch->layer->frame;
    const hypso_observer from = batch_observer(batch, number);
    struct view view;
    TRY(observer_view(batch, number, &view, error));
    const hypso_box reach = isinf(from.radius)
                                ? BOX_EVERYTHING
                                : frame_circle_bounds(frame, from.at, from.radius * 1.001);
    const size_t first = piece->slice * batch->slice_size;
    const size_t end = MIN(first + batch->slice_size, others->count);
    for (size_t i = first_north_of(batch, first, end, reach.south); i < end; i++) {
        const struct ranked_observer other = {0, batch->by_north[i].number};
        hypso_point at = others->items[other.number].at;
        if (at.y > reach.north)
            break;
        at.x = frame_x_near(frame, at.x, from.at.x);
        if ((others == &batch->observers && other.number == number) || at.x < reach.west ||
            at.x > reach.east)
            continue;
        const double distance = frame_distance(frame, from.at, at);
        if (distance <= from.radius && distance >= from.min_radius &&
            (arc_is_all(view.sector) || view_holds(&view, layer_near(batch->layer, at))))
            TRY(ARRAY_PUSH(neighbours, other, error));
    }
    ARRAY_SORT(neighbours, ranked_compare);
    return HYPSO_OK;
}

/* A target's own height comes first, but another observer's eye comes last. */
static double height_to_look_at(const hypso_batch *batch, const hypso_observer *from, size_t other)
{
    const struct job_observer *to = &looked_at(batch)->items[other];
    const double own = place_height(to);
    const double asked =
        isnan(from->target_height) ? batch->options.target_height : from->target_height;
    if (batch->targets.count == 0)
        return isnan(asked) ? own : asked;
    return isnan(own) ? fmax(asked, 0) : own;
}

static hypso_status look_at(struct batch_piece *piece, const hypso_observer *from, size_t other,
                            struct buffer *record, hypso_error *error)
{
    const hypso_batch *batch = piece->batch;
    hypso_los_options options = HYPSO_LOS_DEFAULTS;
    options.from = from->at;
    options.to = looked_at(batch)->items[other].at;
    options.height = from->height;
    options.altitude = from->altitude;
    options.target_height = height_to_look_at(batch, from, other);
    options.refraction = batch->options.refraction;
    options.flat = batch->options.flat;
    hypso_los_result sight = HYPSO_LOS_RESULT_INIT;
    TRY(hypso_los(batch->layer, &options, &sight, error));
    put_varint(record, other);
    put_u8(record, (sight.visible ? IS_VISIBLE : 0) | (sight.screened ? IS_SCREENED : 0));
    put_f64(record, sight.distance);
    put_f64(record, sight.required_height);
    if (batch->options.frequency == 0)
        return HYPSO_OK;
    const hypso_fresnel_options radio = {sizeof radio, batch->options.frequency,
                                         batch->options.fresnel_share};
    hypso_fresnel_result zone = HYPSO_FRESNEL_RESULT_INIT;
    TRY(hypso_fresnel(batch->layer, &options, &radio, &zone, error));
    put_f64(record, zone.clearance);
    put_f64(record, zone.target_mast);
    put_f64(record, zone.observer_mast);
    return HYPSO_OK;
}

static hypso_status observe(struct batch_piece *piece, size_t number, struct buffer *record,
                            hypso_error *error)
{
    const hypso_observer from = batch_observer(piece->batch, number);
    neighbour_list neighbours = {0};
    hypso_status status = find_neighbours(piece, number, &neighbours, error);
    size_t count = neighbours.count;
    put_varint(record, count);
    for (size_t i = 0; status == HYPSO_OK && i < count; i++) {
        status = look_at(piece, &from, neighbours.items[i].number, record, error);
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
    const struct place_list *others = looked_at(batch);
    const bool is_radio = batch->options.frequency != 0;
    const hypso_observer from = batch_observer(batch, number / batch->slices);
    struct view view;
    TRY(observer_view(batch, number / batch->slices, &view, error));
    for (uint64_t left = take_varint(in); left > 0; left--) {
        const uint64_t other = take_varint(in);
        const uint8_t flags = take_u8(in);
        hypso_sight sight = {sizeof sight, &from, .visible = flags & IS_VISIBLE,
                             .screened = flags & IS_SCREENED};
        sight.distance = take_f64(in);
        sight.required_height = take_f64(in);
        sight.fresnel_clearance = is_radio ? take_f64(in) : NAN;
        sight.target_mast = is_radio ? take_f64(in) : NAN;
        sight.observer_mast = is_radio ? take_f64(in) : NAN;
        in->failed |= other >= others->count;
        if (in->failed)
            break;
        const hypso_observer to = place_list_observer(others, other);
        const hypso_point at = layer_near(batch->layer, to.at);
        sight.to = &to;
        sight.target_height = height_to_look_at(batch, &from, other);
        sight_measure(&view, (hypso_point3){at.x, at.y, others->items[other].ground}, &sight);
        TRY(batch->merger.output.sight(batch->merger.output.context, &sight, error));
    }
    return HYPSO_OK;
}

static hypso_status deliver(hypso_batch *batch, hypso_error *error)
{
    const struct merger *merger = &batch->merger;
    return records_visit(merger->work,
                         merger->output.sight ? batch->observers.count * batch->slices : 0,
                         merger->output.control, deliver_one, batch, error);
}

const struct batch_job intervisibility_job = {"intervisibility", .accept = accept,
                                              .prepare = prepare, .observe = observe,
                                              .deliver = deliver};
