/* Taking in a job's observers and targets. */
#include "query/visibility/batch/batch.h"

hypso_viewshed_options observer_viewshed(const hypso_batch *batch, const hypso_observer *observer)
{
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    options.observer = observer->at;
    options.height = observer->height;
    options.altitude = observer->altitude;
    options.radius = observer->radius;
    options.min_radius = observer->min_radius;
    options.azimuth_from = observer->azimuth_from;
    options.azimuth_to = observer->azimuth_to;
    options.pitch_low = observer->pitch_low;
    options.pitch_high = observer->pitch_high;
    options.target_height = isnan(observer->target_height) ? fmax(batch->options.target_height, 0)
                                                           : observer->target_height;
    options.refraction = batch->options.refraction;
    options.flat = batch->options.flat;
    options.resolution = batch->options.resolution;
    return options;
}

hypso_status view_at_any_distance(struct view *view, hypso_layer *layer,
                                  hypso_viewshed_options options, hypso_error *error)
{
    options.min_radius = 0;
    options.radius = INFINITY;
    return view_open_limited(view, layer, &options, error);
}

hypso_status observer_view(const hypso_batch *batch, size_t number, struct view *view,
                           hypso_error *error)
{
    const hypso_observer observer = batch_observer(batch, number);
    hypso_viewshed_options options = observer_viewshed(batch, &observer);
    if (isnan(options.altitude))
        options.altitude = batch->observers.items[number].ground + options.height;
    return view_at_any_distance(view, batch->layer, options, error);
}

hypso_status batch_ground(hypso_batch *batch, hypso_point at, double *ground, hypso_error *error)
{
    *ground = NAN;
    if (batch->job->cut)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "%s takes no observers", batch->job->name);
    if (batch->plan.pieces)
        return FAIL(error, HYPSO_ERROR_ARGUMENT,
                    "the job is prepared, and takes no more observers or targets");
    if (!isfinite(at.x + at.y))
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the coordinates are not finite");
    const size_t count = batch->observers.count + batch->targets.count;
    if (count >= INT32_MAX ||
        place_list_bytes(&batch->observers) + place_list_bytes(&batch->targets) >
            batch->layer->store->options.memory / 4)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "more than %zu observers%s do not fit in the memory budget; raise it", count,
                    batch->targets.count ? " and targets" : "");
    return surface_height(&batch->surface, at, ground, error);
}

/* The model words the refusals. It reads the ground again only when there is none. */
static hypso_status check_target(const hypso_batch *batch, const char *who,
                                 const hypso_observer *target, double ground, hypso_error *error)
{
    if (isnan(ground))
        return view_ground(batch->layer, target->at, who, &ground, error);
    if (target->altitude < ground)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the altitude %g is under the ground, at %g",
                    target->altitude, ground);
    const double height = isnan(target->altitude) ? target->height : target->altitude - ground;
    return isnan(height) ? HYPSO_OK : view_check_target_height(height, error);
}

hypso_status batch_check_observer(const hypso_batch *batch, const hypso_observer *observer,
                                  double ground, hypso_error *error)
{
    if (!(observer->radius > 0))
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the radius must be more than 0, and is %g",
                    observer->radius);
    const hypso_viewshed_options viewshed = observer_viewshed(batch, observer);
    TRY(view_check_viewshed(&viewshed, error));
    if (batch->options.job == HYPSO_BATCH_INTERVISIBILITY && batch->targets.count == 0)
        TRY(check_target(batch, "the observer", observer, ground, error));
    struct stance stance = {observer->at, observer->height, observer->altitude,
                            batch->options.refraction, batch->options.flat};
    struct view view;
    if (isnan(ground))
        return view_open(&view, batch->layer, stance, error);
    if (isnan(stance.altitude))
        stance.altitude = ground + stance.height;
    return view_at_altitude(&view, batch->layer, stance, error);
}

hypso_status batch_admit(hypso_batch *batch, const hypso_observer *observer, double ground,
                         hypso_error *error)
{
    TRY(batch_check_observer(batch, observer, ground, error));
    double top = NAN;
    if (hypso_surface_has_obstacles(batch->layer))
        TRY(surface_top(&batch->surface, observer->at, &top, error));
    TRY(place_list_add(&batch->observers, "observer", observer, ground, error));
    const double eye = isnan(observer->altitude) ? ground + observer->height : observer->altitude;
    batch->in_obstacles += top > fmax(eye, ground) + LEAST_OBSTACLE;
    return HYPSO_OK;
}

hypso_status hypso_batch_add(hypso_batch *batch, const hypso_observer *observer, hypso_error *error)
{
    hypso_observer adopted = HYPSO_OBSERVER_DEFAULTS;
    TRY(options_adopt(&adopted, observer, error));
    double ground;
    TRY(batch_ground(batch, adopted.at, &ground, error));
    return batch_admit(batch, &adopted, ground, error);
}

hypso_status batch_admit_target(hypso_batch *batch, const hypso_target *target, hypso_error *error)
{
    hypso_observer place = HYPSO_OBSERVER_DEFAULTS;
    place.id = target->id;
    place.at = target->at;
    place.height = target->height;
    place.altitude = target->altitude;
    double ground;
    TRY(batch_ground(batch, place.at, &ground, error));
    TRY(check_target(batch, "the target", &place, ground, error));
    return place_list_add(&batch->targets, "target", &place, ground, error);
}

hypso_status hypso_batch_add_target(hypso_batch *batch, const hypso_target *given,
                                    hypso_error *error)
{
    hypso_target target = HYPSO_TARGET_DEFAULTS;
    TRY(options_adopt(&target, given, error));
    if (batch->job != &intervisibility_job)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "%s takes no targets", batch->job->name);
    return batch_admit_target(batch, &target, error);
}

static hypso_status visit_list(const struct place_list *list, hypso_observer_fn *visit,
                               void *context, hypso_error *error)
{
    for (size_t number = 0; number < list->count; number++) {
        const hypso_observer observer = place_list_observer(list, number);
        TRY(visit(context, &observer, error));
    }
    return HYPSO_OK;
}

hypso_status hypso_batch_observers(const hypso_batch *batch, hypso_observer_fn *visit,
                                   void *context, hypso_error *error)
{
    return visit_list(&batch->observers, visit, context, error);
}

hypso_status hypso_batch_targets(const hypso_batch *batch, hypso_observer_fn *visit, void *context,
                                 hypso_error *error)
{
    return visit_list(&batch->targets, visit, context, error);
}
