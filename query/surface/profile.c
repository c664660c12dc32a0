#include "query/surface/surface.h"
#include "storage/base/parallel.h"

#include <hypso/grid.h>

enum { MAX_SAMPLES = 1000000000, SAMPLES_WITHOUT_LATTICE = 513 };

double hypso_layer_distance(const hypso_layer *layer, hypso_point from, hypso_point to)
{
    return frame_distance(&layer->frame, from, to);
}

hypso_point hypso_layer_between(const hypso_layer *layer, hypso_point from, hypso_point to,
                                double fraction)
{
    return frame_between(&layer->frame, from, to, fraction);
}

/* A stack takes as many as the finest member that the line may pass. */
static size_t natural_samples(hypso_layer *layer, hypso_point from, hypso_point to)
{
    size_t most = 2;
    for (size_t i = 0; layer->stack && i < member_count(layer); i++) {
        hypso_point ends[] = {from, {frame_x_near(&layer->frame, to.x, from.x), to.y}};
        if (member_may_meet(layer, i, box_around(ends[0], ends[1])) &&
            hypso_surface_move(layer, i, false, ends, 2, NULL) == HYPSO_OK) {
            const size_t samples =
                natural_samples(hypso_surface_member(layer, i), ends[0], ends[1]);
            most = MAX(most, samples);
        }
    }
    if (layer->stack)
        return most;
    hypso_lattice lattice;
    if (hypso_layer_lattice(layer, &lattice, NULL) != HYPSO_OK)
        return SAMPLES_WITHOUT_LATTICE;
    double cells = fmax(fabs((frame_x_near(&layer->frame, to.x, from.x) - from.x) / lattice.step_x),
                        fabs((to.y - from.y) / lattice.step_y));
    return (size_t)fmin(fmax(ceil(cells - GRID_SNAP), 1) + 1, MAX_SAMPLES);
}

static hypso_status walk(struct surface *surface, const hypso_profile_options *options,
                         hypso_profile_fn *visit, void *context, hypso_error *error)
{
    enum { REPORT_EVERY = 4096 };
    const struct frame *frame = &surface->layer->frame;
    const double length = frame_distance(frame, options->from, options->to);
    for (size_t i = 0; i < options->samples; i++) {
        double fraction = (double)i / (double)(options->samples - 1);
        hypso_point point = frame_between(frame, options->from, options->to, fraction);
        double height;
        TRY((options->tops ? surface_top : surface_height)(surface, point, &height, error));
        TRY(visit(context, length * fraction, (hypso_point3){point.x, point.y, height}, error));
        if (i % REPORT_EVERY == 0)
            TRY(control_report(options->control, "sampling", i, options->samples, error));
    }
    return HYPSO_OK;
}

hypso_status hypso_profile(hypso_layer *layer, const hypso_profile_options *given,
                           hypso_profile_fn *visit, void *context, hypso_error *error)
{
    hypso_profile_options options = HYPSO_PROFILE_DEFAULTS;
    TRY(options_adopt(&options, given, error));
    const hypso_point ends[] = {options.from, options.to};
    for (size_t i = 0; i < COUNT_OF(ends); i++)
        if (!isfinite(ends[i].x + ends[i].y) ||
            (frame_is_geographic(&layer->frame) && fabs(ends[i].y) > 90))
            return hypso_layer_contains(layer, ends[i], error);
    if (options.samples == 0)
        options.samples = natural_samples(layer, options.from, options.to);
    TRY(require_range("the number of samples", (double)options.samples, 2, MAX_SAMPLES, error));
    struct surface surface;
    hypso_status status = surface_open(&surface, layer, options.interpolation, error);
    if (status == HYPSO_OK)
        status = walk(&surface, &options, visit, context, error);
    surface_close(&surface);
    return status;
}
