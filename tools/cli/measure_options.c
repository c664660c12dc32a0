#include "tools/cli/measure_options.h"

static hypso_status read_levels(struct call *call, struct contour_request *request,
                                hypso_error *error)
{
    hypso_contour_options *options = &request->options;
    if (call_has(call, "interval") == call_has(call, "levels"))
        return FAIL_USAGE(error, "give either --interval M or --levels A,B,...");
    if (call_has(call, "levels")) {
        options->levels = request->levels;
        return call_numbers(call, "levels", 1, MAX_LISTED_LEVELS, request->levels,
                            &options->level_count, error);
    }
    TRY(call_number(call, "base", &options->base, error));
    return call_number(call, "interval", &options->interval, error);
}

hypso_status call_contour_options(struct call *call, struct contour_request *request,
                                  hypso_error *error)
{
    request->options = (hypso_contour_options)HYPSO_CONTOUR_DEFAULTS;
    TRY(read_levels(call, request, error));
    TRY(call_region(call, &request->region, error));
    request->options.box = region_box(&request->region);
    request->options.control = &call->control;
    request->with_z = call_has(call, "3d");
    return HYPSO_OK;
}

hypso_status call_exact_region(struct call *call, struct box_ring *ring, hypso_region *region,
                               hypso_error *error)
{
    struct transform *transform = NULL;
    TRY(call_region(call, region, error));
    if (region->shape == HYPSO_SHAPE_BOX)
        TRY(call_transform(call, &transform, error));
    if (!transform)
        return HYPSO_OK;
    double sides[4];
    TRY(call_numbers(call, "bbox", 4, 4, sides, NULL, error));
    ring->end = COUNT_OF(ring->points);
    hypso_transform_outline((hypso_transform *)transform,
                            (hypso_box){sides[0], sides[1], sides[2], sides[3]}, ring->points);
    *region =
        (hypso_region){.shape = HYPSO_SHAPE_POLYGON, .polygon = {ring->points, &ring->end, 1}};
    return HYPSO_OK;
}

hypso_status call_volume_options(struct call *call, struct box_ring *ring,
                                 hypso_volume_options *options, hypso_error *error)
{
    options->control = &call->control;
    options->below = call_has(call, "below");
    if (call_has(call, "above") == options->below)
        return FAIL_USAGE(error, "give one of --above Z, --below Z and --against LAYER");
    TRY(call_number(call, options->below ? "below" : "above", &options->level, error));
    return call_exact_region(call, ring, &options->region, error);
}

hypso_surface_options call_against(struct call *call)
{
    return (hypso_surface_options){sizeof(hypso_surface_options), call_text(call, "against"),
                                   .lattice = call_text(call, "against-lattice")};
}

hypso_status call_against_level(struct call *call, hypso_layer *against, hypso_layer **level,
                                hypso_error *error)
{
    int64_t number = HYPSO_FINEST_LEVEL;
    *level = NULL;
    TRY(call_integer(call, "against-level", 0, INT_MAX, &number, error));
    return call_has(call, "against-level")
               ? hypso_hierarchy_open_level(against, (int)number, level, error)
               : HYPSO_OK;
}

hypso_status call_nearest_options(struct call *call, hypso_nearest_options *options,
                                  hypso_error *error)
{
    size_t dimensions = 0;
    int64_t count = 1;
    struct transform *transform;
    TRY(call_require(call, "at", error));
    TRY(call_numbers(call, "at", 2, HYPSO_MOST_DIMENSIONS, options->at, &dimensions, error));
    TRY(call_integer(call, "count", 1, INT32_MAX, &count, error));
    TRY(call_transform(call, &transform, error));
    transform_to_layer(transform, options->at, 1, sizeof options->at);
    if (isnan(options->at[0]))
        return FAIL(error, HYPSO_ERROR_OUTSIDE,
                    "--at %s cannot be converted to the layer's CRS; X, the longitude, comes first",
                    call_text(call, "at"));
    options->dimensions = (unsigned)dimensions;
    options->count = (size_t)count;
    options->ties = call_has(call, "ties");
    return HYPSO_OK;
}
