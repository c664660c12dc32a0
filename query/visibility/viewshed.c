#include "query/surface/stack.h"
#include "query/visibility/grid/grid_viewshed.h"
#include "query/visibility/mesh/sweep.h"
#include "query/visibility/stack/stack_viewshed.h"

hypso_status hypso_viewshed(hypso_layer *layer, const hypso_viewshed_options *given,
                            const hypso_raster_sink *sink, hypso_viewshed_summary *summary,
                            hypso_error *error)
{
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    hypso_viewshed_summary ours = HYPSO_VIEWSHED_SUMMARY_INIT;
    TRY(options_adopt(&options, given, error));
    TRY(view_check_viewshed(&options, error));
    TRY(require_range("the kind of output", options.output, 0, HYPSO_OUTPUT_ANGLE, error));
    if (!layer_has_posts(raster_layer(layer)))
        TRY(mesh_viewshed(layer, &options, sink, &ours, error));
    else if (options.resolution != 0)
        return FAIL(error, HYPSO_ERROR_ARGUMENT,
                    "a grid's viewshed lies on the grid's own lattice, so it takes no resolution");
    else if (layer->stack)
        TRY(stack_viewshed(layer, &options, sink, &ours, error));
    else
        TRY(grid_viewshed(layer, &options, cpu_level(), sink, &ours, error));
    TRY(view_depth_in_obstacles(layer, options.observer, ours.eye, &ours.eye_depth, error));
    results_deliver(summary, &ours);
    return HYPSO_OK;
}
