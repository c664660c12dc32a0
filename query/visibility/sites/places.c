/* A list of weighted places as what the sites are to see. */
#include "query/visibility/sites/job.h"

#include "query/visibility/rays/sight_line.h"

static size_t tile_count(const hypso_batch *batch)
{
    return (batch->targets.count + TILE_PLACES - 1) / TILE_PLACES;
}

static size_t places_in_tile(const hypso_batch *batch, size_t tile)
{
    return MIN(batch->targets.count - tile * TILE_PLACES, TILE_PLACES);
}

static double total_weight(const struct sites_job *job)
{
    double total = 0;
    for (size_t i = 0; i < job->weights.count; i++)
        total += job->weights.items[i];
    return total;
}

hypso_status places_prepare(hypso_batch *batch, hypso_error *error)
{
    struct sites_job *job = batch->own;
    if (total_weight(job) < 1e-100)
        return FAIL_USAGE(error, "none of the places has any weight");
    free(job->place_order);
    free(job->place_boxes);
    job->place_order = malloc(batch->targets.count * sizeof *job->place_order);
    job->place_boxes = malloc(tile_count(batch) * sizeof *job->place_boxes);
    if (!job->place_order || !job->place_boxes)
        return FAIL_MEMORY(error);
    order_places(batch->layer, &batch->targets, job->place_order);
    for (size_t i = 0; i < batch->targets.count; i++) {
        hypso_box *box = &job->place_boxes[i / TILE_PLACES];
        const hypso_point at = batch->targets.items[job->place_order[i].number].at;
        *box = box_including(i % TILE_PLACES ? *box : BOX_EMPTY, layer_near(batch->layer, at));
    }
    return HYPSO_OK;
}

/* As intervisibility judges a target. */
static hypso_status sees_place(const hypso_batch *batch, const hypso_observer *candidate,
                               const hypso_viewshed_options *limits, const struct view *view,
                               const struct job_observer *place, bool *sees, hypso_error *error)
{
    const hypso_point at = layer_near(batch->layer, place->at);
    const double own = place_height(place);
    const double height = isnan(own) ? limits->target_height : own;
    const double distance = frame_distance(&batch->layer->frame, limits->observer, at);
    *sees = distance <= limits->radius && distance >= limits->min_radius &&
            (arc_is_all(view->sector) || view_holds(view, at));
    if (!*sees)
        return HYPSO_OK;
    const hypso_los_options line = {sizeof line,        limits->observer, at,
                                    limits->height,     limits->altitude, height,
                                    limits->refraction, limits->flat,     NULL};
    hypso_los_result result = HYPSO_LOS_RESULT_INIT;
    TRY(hypso_los(batch->layer, &line, &result, error));
    hypso_sight sight = {sizeof sight, candidate, .visible = result.visible,
                         .required_height = result.required_height, .target_height = height};
    sight_measure(view, (hypso_point3){at.x, at.y, place->ground}, &sight);
    *sees = sight.visible;
    return HYPSO_OK;
}

static bool may_meet(const struct frame *frame, hypso_box reach, hypso_box box)
{
    bool meets = boxes_meet(reach, box);
    for (int turn = -360; frame_is_geographic(frame) && turn <= 360; turn += 720)
        meets |=
            boxes_meet(reach, (hypso_box){box.west + turn, box.south, box.east + turn, box.north});
    return meets;
}

hypso_status places_look(const struct batch_piece *piece, const hypso_observer *candidate,
                         struct buffer *record, hypso_error *error)
{
    const hypso_batch *batch = piece->batch;
    const struct sites_job *job = batch->own;
    const struct frame *frame = &batch->layer->frame;
    const hypso_viewshed_options limits = observer_viewshed(batch, candidate);
    struct view view;
    TRY(view_at_any_distance(&view, batch->layer, limits, error));
    const hypso_box reach =
        isinf(limits.radius) ? BOX_EVERYTHING
                             : frame_circle_bounds(frame, layer_near(batch->layer, candidate->at),
                                                   limits.radius * 1.001);
    for (size_t tile = 0; tile < tile_count(batch); tile++) {
        if (!may_meet(frame, reach, job->place_boxes[tile]))
            continue;
        uint64_t seen = 0;
        for (size_t bit = 0; bit < places_in_tile(batch, tile); bit++) {
            const size_t number = job->place_order[tile * TILE_PLACES + bit].number;
            bool sees;
            TRY(sees_place(batch, candidate, &limits, &view, &batch->targets.items[number], &sees,
                           error));
            seen |= (uint64_t)sees << bit;
        }
        put_view_tile(record, tile, &seen, 1);
        TRY(control_report(piece->control, "sight lines", tile + 1, tile_count(batch), error));
    }
    return HYPSO_OK;
}

/* The unit is a power of two, so that whole weights stay exact. */
void places_want(const hypso_batch *batch, struct cover *cover, double *unit)
{
    const struct sites_job *job = batch->own;
    *unit = ldexp(1, ilogb(total_weight(job)) - 60);
    for (size_t tile = 0; tile < tile_count(batch); tile++) {
        uint64_t weights[TILE_PLACES] = {0};
        for (size_t bit = 0; bit < places_in_tile(batch, tile); bit++)
            weights[bit] = (uint64_t)ceil(
                job->weights.items[job->place_order[tile * TILE_PLACES + bit].number] / *unit);
        cover_want(cover, tile, &(uint64_t){UINT64_MAX}, weights);
    }
}
