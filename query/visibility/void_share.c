/* How much of a viewshed's area has no ground. */
#include "query/surface/surface.h"
#include "query/visibility/model/view.h"

enum { SAMPLES = 4096 };

/* The summaries mostly tell, and then nothing is decoded. */
static hypso_status coverage_of(struct surface *surface, hypso_box box, enum coverage *coverage,
                                hypso_error *error)
{
    struct post_reader *reader = &surface->reader;
    *coverage = COVERAGE_MIXED;
    if (!reader->layer || !(box_covers(surface->layer->extent, box) || reader->grid.period > 0))
        return HYPSO_OK;
    const struct grid *grid = &reader->grid;
    box = (hypso_box){box.west - grid->step_x, box.south - grid->step_y, box.east + grid->step_x,
                      box.north + grid->step_y};
    return posts_coverage(reader, grid_posts_in(grid, box, 0), coverage, error);
}

/* The surface of the member that gives the lattice, which usually is the widest. */
static hypso_status base_of(struct surface *surface, struct surface **base, hypso_error *error)
{
    *base = surface;
    return surface->members ? surface_member(surface, surface->layer->stack->lattice, base, error)
                            : HYPSO_OK;
}

/* Place `index` of a Fibonacci lattice, which gives each the same area. */
static hypso_point sample_place(const struct view *view, const hypso_viewshed_options *options,
                                size_t index)
{
    const double inner = view->min_range.radius, outer = view->max_range.radius;
    const double distance =
        sqrt(inner * inner + (outer * outer - inner * inner) * ((double)index + 0.5) / SAMPLES);
    const double turn = options->azimuth_to - options->azimuth_from;
    const double azimuth = options->azimuth_from + fmod((double)index * (sqrt(5) - 1) / 2, 1) *
                                                       (turn < 0 ? turn + 360 : turn);
    if (view->geographic)
        return geodesic_advance(view->frame->ellipsoid, view->at, azimuth, distance);
    return view_place_along(view, azimuth_vector(view, azimuth), distance);
}

static hypso_status count_voids(struct surface *surface, const struct view *view,
                                const hypso_viewshed_options *options, size_t *voids,
                                hypso_error *error)
{
    struct surface *base;
    enum coverage coverage;
    TRY(base_of(surface, &base, error));
    TRY(coverage_of(base, frame_circle_bounds(view->frame, view->at, view->max_range.radius),
                    &coverage, error));
    if (coverage == COVERAGE_FULL)
        return HYPSO_OK;
    for (size_t i = 0; i < SAMPLES; i++) {
        const hypso_point place = layer_near(base->layer, sample_place(view, options, i));
        double height = 0;
        TRY(coverage_of(base, box_around(place, place), &coverage, error));
        if (coverage != COVERAGE_FULL)
            TRY(surface_height(surface, place, &height, error));
        *voids += isnan(height) != 0;
    }
    return HYPSO_OK;
}

hypso_status hypso_viewshed_void_share(hypso_layer *layer, const hypso_viewshed_options *given,
                                       double *share, hypso_error *error)
{
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    TRY(options_adopt(&options, given, error));
    TRY(view_check_viewshed(&options, error));
    *share = NAN;
    if (isinf(options.radius))
        return HYPSO_OK;
    struct view view;
    options.altitude = 0;
    TRY(view_open_limited(&view, layer, &options, error));
    struct surface surface;
    size_t voids = 0;
    hypso_status status = surface_open(&surface, layer, HYPSO_INTERPOLATION_BILINEAR, error);
    if (status == HYPSO_OK)
        status = count_voids(&surface, &view, &options, &voids, error);
    surface_close(&surface);
    *share = (double)voids / SAMPLES;
    return status;
}
