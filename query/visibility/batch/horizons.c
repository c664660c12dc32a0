/* The job of horizons. An observer's record is its eye, its count of work, and its points. */
#include "query/visibility/batch/batch.h"

static hypso_status accept(const hypso_batch *batch, hypso_error *error)
{
    return require_range("the step", batch->options.step, 0.01, 180, error);
}

static bool is_in_sector(const hypso_observer *observer, double azimuth)
{
    const double from = observer->azimuth_from, to = observer->azimuth_to;
    return to - from >= 360 || fmod(azimuth - from + 360, 360) <= fmod(to - from + 360, 360);
}

static hypso_status observe(struct batch_piece *piece, size_t number, struct buffer *record,
                            hypso_error *error)
{
    const hypso_batch *batch = piece->batch;
    const hypso_observer observer = batch_observer(batch, number);
    hypso_horizon_options options = HYPSO_HORIZON_DEFAULTS;
    options.observer = observer.at;
    options.height = observer.height;
    options.altitude = observer.altitude;
    options.radius = observer.radius;
    options.refraction = batch->options.refraction;
    options.flat = batch->options.flat;
    options.step = batch->options.step;
    options.control = piece->control;
    hypso_horizon_result horizon = HYPSO_HORIZON_RESULT_INIT;
    TRY(hypso_horizon(batch->layer, &options, &horizon, error));
    put_f64(record, horizon.eye);
    put_u64(record, horizon.examined);
    for (size_t i = 0; i < horizon.count; i++)
        if (is_in_sector(&observer, horizon.points[i].azimuth))
            put_bytes(record, &horizon.points[i], sizeof *horizon.points);
    hypso_horizon_free(&horizon);
    return HYPSO_OK;
}

static hypso_status deliver_one(void *context, size_t number, struct scanner *in,
                                hypso_error *error)
{
    const hypso_batch *batch = context;
    hypso_horizon_result horizon = HYPSO_HORIZON_RESULT_INIT;
    horizon.eye = take_f64(in);
    horizon.examined = take_u64(in);
    horizon.count = in->left / sizeof *horizon.points;
    horizon.points = calloc(horizon.count + 1, sizeof *horizon.points);
    if (!horizon.points)
        return FAIL_MEMORY(error);
    take_into(in, horizon.points, horizon.count * sizeof *horizon.points);
    const hypso_observer observer = batch_observer(batch, number);
    const hypso_batch_output *output = &batch->merger.output;
    hypso_status status = output->horizon(output->context, &observer, &horizon, error);
    free(horizon.points);
    return status;
}

static hypso_status deliver(hypso_batch *batch, hypso_error *error)
{
    const struct merger *merger = &batch->merger;
    return records_visit(merger->work, merger->output.horizon ? batch->observers.count : 0,
                         merger->output.control, deliver_one, batch, error);
}

const struct batch_job horizons_job = {"horizons", .accept = accept, .observe = observe,
                                       .deliver = deliver};
