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

static hypso_status cast_at_target(struct sight_line *sight, struct surface *stack, size_t member,
                                   bool is_bare, hypso_error *error)
{
    enum { BLOCKS_KEPT = 8 };
    struct post_reader reader;
    struct grid_cast cast = {
        .reader = &reader,
        .view = &sight->view,
        .direction = sight->direction,
        .reach = sqrt(view_distance_squared(&sight->view, xy_of(sight->ground.world))),
        .slope = slope_that_matters(sight),
        .meet = meet_ground,
        .context = sight,
        .stack = stack,
        .member = member};
    hypso_status status =
        post_reader_open(&reader, hypso_surface_member(stack->layer, member), BLOCKS_KEPT, error);
    reader.has_obstacles &= !is_bare;
    if (status == HYPSO_OK && sight->ground.out > AT_THE_EYE)
        status = grid_cast_run(&cast, error);
    post_reader_close(&reader);
    sight->examined = cast.examined;
    return status;
}

static void obstruct(const struct sight_line *sight, hypso_point3 at, hypso_los_result *result)
{
    const double distance = frame_distance(sight->view.frame, sight->view.at, xy_of(at));
    if (result->visible || distance < result->obstruction_distance) {
        result->obstruction = at;
        result->obstruction_distance = distance;
    }
    result->visible = false;
}

/* The line is blocked if any member blocks it. */
static hypso_status judge_members(const struct sight_line *sight, struct surface *stack,
                                  bool is_bare, hypso_los_result *result, hypso_error *error)
{
    sight_line_result(sight, result);
    for (size_t i = 0; i < member_count(stack->layer); i++) {
        struct sight_line own;
        bool is_in_reach;
        TRY(sight_line_of_member(&own, sight, stack->layer, i, &is_in_reach, error));
        if (!is_in_reach)
            continue;
        TRY(cast_at_target(&own, stack, i, is_bare, error));
        result->examined += own.examined;
        result->required_height =
            fmax(result->required_height, sight_line_height_for(&own, own.steepest));
        if (isinf(own.obstruction.out))
            continue;
        hypso_point at = xy_of(own.obstruction.world);
        TRY(hypso_surface_move(stack->layer, i, true, &at, 1, error));
        obstruct(sight, (hypso_point3){at.x, at.y, own.obstruction.world.z}, result);
    }
    return HYPSO_OK;
}

/* Adds what obstacles do at the two ends, and finds out whether they alone hide the target. */
static hypso_status judge_obstacles(const struct sight_line *sight, struct surface *stack,
                                    hypso_los_result *result, hypso_error *error)
{
    const hypso_point3 foot = sight->ground.world;
    double depth;
    TRY(view_depth_in_obstacles(stack->layer, sight->view.at, sight->view.eye, &result->eye_depth,
                                error));
    TRY(view_depth_in_obstacles(stack->layer, xy_of(foot), foot.z, &depth, error));
    result->required_height = fmax(result->required_height, depth);
    if (depth > sight->target_height + LEAST_OBSTACLE)
        obstruct(sight, (hypso_point3){foot.x, foot.y, foot.z + depth}, result);
    hypso_los_result bare = HYPSO_LOS_RESULT_INIT;
    if (!result->visible)
        TRY(judge_members(sight, stack, true, &bare, error));
    result->screened = bare.visible;
    return HYPSO_OK;
}

hypso_status grid_los(hypso_layer *layer, const hypso_los_options *options,
                      hypso_los_result *result, hypso_error *error)
{
    struct sight_line sight;
    TRY(sight_line_open(&sight, layer, options, error));
    struct surface stack = {.layer = layer};
    hypso_status status =
        layer->stack ? surface_open(&stack, layer, HYPSO_INTERPOLATION_BILINEAR, error) : HYPSO_OK;
    if (status == HYPSO_OK)
        status = judge_members(&sight, &stack, false, result, error);
    if (status == HYPSO_OK && hypso_surface_has_obstacles(layer))
        status = judge_obstacles(&sight, &stack, result, error);
    surface_close(&stack);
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
