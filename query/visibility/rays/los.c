#include <hypso/visibility.h>

#include "engine/geometry/predicates.h"
#include "query/surface/kind.h"
#include "query/visibility/rays/grid_ray.h"
#include "query/visibility/rays/sight_line.h"

/* Ground below the target's own foot can neither hide it nor raise its required height. */
static double slope_that_matters(const struct sight_line *sight)
{
    return MAX(sight->steepest, MIN(sight->ground.up / sight->ground.out, sight->slope));
}

static double meet_ground(void *sight, struct crossing crossing)
{
    sight_line_meet(sight, crossing);
    return slope_that_matters(sight);
}

hypso_status grid_los(hypso_layer *layer, const hypso_los_options *options,
                      hypso_los_result *result, hypso_error *error)
{
    enum { BLOCKS_KEPT = 8 };
    struct sight_line sight;
    TRY(sight_line_open(&sight, layer, options, error));
    struct post_reader reader;
    struct grid_cast cast = {
        .reader = &reader,
        .view = &sight.view,
        .direction = sight.direction,
        .reach = sqrt(view_distance_squared(&sight.view, xy_of(sight.ground.world))),
        .slope = slope_that_matters(&sight),
        .meet = meet_ground,
        .context = &sight};
    hypso_status status = post_reader_open(&reader, layer, BLOCKS_KEPT, error);
    if (status == HYPSO_OK && sight.ground.out > AT_THE_EYE)
        status = grid_cast_run(&cast, error);
    post_reader_close(&reader);
    sight.examined = cast.examined;
    sight_line_result(&sight, result);
    return status;
}

hypso_status hypso_los(hypso_layer *layer, const hypso_los_options *given, hypso_los_result *result,
                       hypso_error *error)
{
    hypso_los_options options = HYPSO_LOS_DEFAULTS;
    hypso_los_result ours = HYPSO_LOS_RESULT_INIT;
    TRY(options_adopt(&options, given, error));
    if (!kind_of(layer)->sight_line)
        return kind_lacks(layer, "sight lines", error);
    TRY(kind_of(layer)->sight_line(layer, &options, &ours, error));
    results_deliver(result, &ours);
    return HYPSO_OK;
}
