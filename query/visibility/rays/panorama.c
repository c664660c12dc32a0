/* A panorama casts the rays of a horizon, and keeps all that each one meets in sight. They are cast
 * a few hundred at a time, so that memory does not grow with the sector. */
#include <hypso/panorama.h>

#include "query/surface/kind.h"
#include "query/visibility/rays/horizon_rays.h"
#include "query/visibility/rays/sight_line.h"
#include "storage/base/parallel.h"

enum { RAYS_AT_ONCE = 256 };

struct panorama_job {
    hypso_panorama_options options;
    hypso_control quiet; /* for the casts: it stops them, but shows no progress of theirs */
    struct rays rays;
    size_t first, count; /* of the rays in hand, and of all */
    struct ray items[RAYS_AT_ONCE];
    struct ray_trace traces[RAYS_AT_ONCE];
    ARRAY(hypso_panorama_point) points;
};

static double azimuth_of(const struct panorama_job *job, size_t number)
{
    const double azimuth = job->options.azimuth_from + (double)number * job->options.step;
    return fmod(round(azimuth * 1e9) / 1e9, 360);
}

static hypso_status deliver(struct panorama_job *job, struct ray_trace *trace, double azimuth,
                            hypso_panorama_fn *visit, void *context, hypso_error *error)
{
    if (trace->failed)
        return FAIL_MEMORY(error);
    trace_settle(trace);
    TRY(ARRAY_RESERVE(&job->points, trace->spans.count + 1, error));
    const struct view *view = &job->rays.view;
    for (size_t i = 0; i < trace->spans.count; i++) {
        const struct crossing far = trace->spans.items[i].far;
        const hypso_point at = {layer_near(job->rays.layer, (hypso_point){far.world.x, 0}).x,
                                far.world.y};
        job->points.items[i] = (hypso_panorama_point){DEGREES(atan(far.up / far.out)),
                                                      frame_distance(view->frame, view->at, at),
                                                      {at.x, at.y, far.world.z},
                                                      trace_hidden_behind(trace, i)};
    }
    return visit(context, azimuth, job->points.items, trace->spans.count, error);
}

static hypso_status cast_all(struct panorama_job *job, hypso_panorama_fn *visit, void *context,
                             hypso_error *error)
{
    struct rays *rays = &job->rays;
    for (job->first = 0; job->first < job->count; job->first += RAYS_AT_ONCE) {
        TRY(control_report(job->options.control, "casting rays", job->first, job->count, error));
        rays->count = MIN(RAYS_AT_ONCE, job->count - job->first);
        for (size_t i = 0; i < rays->count; i++) {
            job->traces[i].resolution = RADIANS(job->options.step / 4);
            job->traces[i].spans.count = 0;
            job->items[i] = ray_toward(&rays->view, azimuth_of(job, job->first + i), i);
            job->items[i].trace = &job->traces[i];
        }
        TRY(rays_cast(rays, error));
        for (size_t i = 0; i < rays->count; i++)
            TRY(deliver(job, &job->traces[i], azimuth_of(job, job->first + i), visit, context,
                        error));
    }
    return HYPSO_OK;
}

static bool report_of_all(void *context, const char *stage, uint64_t done, uint64_t total)
{
    (void)stage, (void)done, (void)total;
    const struct panorama_job *job = context;
    return control_report(job->options.control, "casting rays", job->first, job->count, NULL) ==
           HYPSO_OK;
}

static struct stance stance_of(const hypso_panorama_options *options)
{
    return (struct stance){options->observer, options->height, options->altitude,
                           options->refraction, options->flat};
}

static hypso_status plan(struct panorama_job *job, hypso_layer *layer,
                         const hypso_panorama_options *given, double *depth, hypso_error *error)
{
    hypso_panorama_options *options = &job->options;
    *options = (hypso_panorama_options)HYPSO_PANORAMA_DEFAULTS;
    job->quiet = (hypso_control)HYPSO_CONTROL_DEFAULTS;
    TRY(options_adopt(options, given, error));
    TRY(options_adopt(&job->quiet, options->control, error));
    job->quiet.progress = report_of_all;
    job->quiet.context = job;
    TRY(require_range("an azimuth", options->azimuth_from, 0, 360, error));
    TRY(require_range("an azimuth", options->azimuth_to, 0, 360, error));
    TRY(require_range("the step", options->step, 1e-4, 180, error));
    const double turn = options->azimuth_to - options->azimuth_from;
    job->count = (size_t)fmax(ceil((turn < 0 ? turn + 360 : turn) / options->step - 1e-6), 1);
    job->rays = (struct rays){.layer = layer, .control = &job->quiet, .items = job->items};
    return rays_open(&job->rays, stance_of(options), options->radius, depth, error);
}

hypso_status hypso_panorama(hypso_layer *layer, const hypso_panorama_options *options,
                            hypso_panorama_fn *visit, void *context,
                            hypso_panorama_summary *summary, hypso_error *error)
{
    struct panorama_job *job = calloc(1, sizeof *job);
    if (!job)
        return FAIL_MEMORY(error);
    double depth;
    hypso_status status = plan(job, layer, options, &depth, error);
    if (status == HYPSO_OK)
        status = cast_all(job, visit, context, error);
    if (status == HYPSO_OK && summary) {
        const hypso_panorama_summary ours = {sizeof ours, job->rays.view.eye, depth, job->count,
                                             job->rays.examined};
        results_deliver(summary, &ours);
    }
    for (size_t i = 0; i < RAYS_AT_ONCE; i++)
        ARRAY_FREE(&job->traces[i].spans);
    ARRAY_FREE(&job->points);
    free(job);
    return status;
}

hypso_status hypso_panorama_sight(hypso_layer *layer, const hypso_panorama_options *given,
                                  const hypso_target *given_object, hypso_sight *sight,
                                  hypso_error *error)
{
    hypso_panorama_options options = HYPSO_PANORAMA_DEFAULTS;
    hypso_target object = HYPSO_TARGET_DEFAULTS;
    struct view view;
    double ground;
    TRY(options_adopt(&options, given, error));
    TRY(options_adopt(&object, given_object, error));
    TRY(view_open(&view, layer, stance_of(&options), error));
    TRY(view_ground(layer, object.at, "the object", &ground, error));
    if (object.altitude < ground)
        return FAIL_USAGE(error, "the object's altitude is %g, which is under the ground at %g",
                          object.altitude, ground);
    const double height = !isnan(object.altitude) ? object.altitude - ground
                          : isnan(object.height)  ? 0
                                                  : object.height;
    const hypso_los_options line = {sizeof line,        options.observer, object.at,
                                    options.height,     options.altitude, height,
                                    options.refraction, options.flat,     options.control};
    hypso_los_result result = HYPSO_LOS_RESULT_INIT;
    TRY(hypso_los(layer, &line, &result, error));
    const hypso_observer unlimited = HYPSO_OBSERVER_DEFAULTS;
    hypso_sight ours = {sizeof ours,
                        &unlimited,
                        .visible = result.visible,
                        .distance = result.distance,
                        .required_height = result.required_height,
                        .target_height = height,
                        .screened = result.screened,
                        .fresnel_clearance = NAN,
                        .target_mast = NAN,
                        .observer_mast = NAN};
    const hypso_point at = layer_near(layer, object.at);
    view.slope_low = -INFINITY;
    view.slope_high = INFINITY;
    sight_measure(&view, (hypso_point3){at.x, at.y, ground}, &ours);
    ours.from = NULL;
    results_deliver(sight, &ours);
    return HYPSO_OK;
}
