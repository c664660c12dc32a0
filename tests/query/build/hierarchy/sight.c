#include "tests/query/build/hierarchy/cases.h"
#include "tests/query/build/hierarchy/tests.h"

#include "engine/grid/grid.h"
#include "query/visibility/rays/sight_line.h"

/* Every third is a source point, so that lines run along edges and through vertices. */
static hypso_point random_end(const struct hierarchy_case *example, uint64_t *seed)
{
    if (random_below(seed, 3))
        return random_place(example, seed);
    return xy_of(example->points.items[random_below(seed, (int64_t)example->points.count)]);
}

static hypso_los_options random_sight(const struct hierarchy_case *example, uint64_t *seed)
{
    static const double HEIGHTS[] = {0, 2, 30, 300, 20000};
    static const double REFRACTIONS[] = {HYPSO_REFRACTION, HYPSO_REFRACTION, 0, -5, 8};
    hypso_los_options options = HYPSO_LOS_DEFAULTS;
    options.from = random_end(example, seed);
    options.to = random_end(example, seed);
    options.height = HEIGHTS[random_below(seed, 5)];
    options.target_height = HEIGHTS[random_below(seed, 4)];
    options.refraction = REFRACTIONS[random_below(seed, 5)];
    options.flat = random_below(seed, 6) == 0;
    if (random_below(seed, 8) == 0) {
        options.altitude = random_between(seed, example->info.lowest, 3 * example->info.highest);
        options.from.x -= (options.to.x - options.from.x) * random_between(seed, 0, 3);
    }
    return options;
}

static hypso_los_result sight_by(hypso_layer *layer, const hypso_los_options *options,
                                 hypso_sight_method method)
{
    hypso_los_result result = HYPSO_LOS_RESULT_INIT;
    assert_ok(hypso_hierarchy_los(layer, options, method, &result, &failure));
    return result;
}

static void assert_same_answer(hypso_los_result found, hypso_los_result expected)
{
    assert_int_equal(found.visible, expected.visible);
    assert_near(found.obstruction_distance, expected.obstruction_distance, 0);
    assert_true(found.required_height == expected.required_height);
}

/* With the target just under or just over its required height, the bounds have no room to be wrong.
 */
void filtered_sight_lines_agree_with_plain_ones(void **state)
{
    uint64_t seed = 11, filtered_work = 0, plain_work = 0, hidden = 0, lines = 0;
    FOR_EACH_CASE(example, state)
    for (int i = 0; i < 300; i++) {
        hypso_layer *layer = example->layer;
        hypso_los_options options = random_sight(example, &seed);
        hypso_los_result expected = HYPSO_LOS_RESULT_INIT;
        if (mesh_los(layer, &options, &expected, &failure) == HYPSO_ERROR_OUTSIDE)
            continue;
        const hypso_los_result plain = sight_by(layer, &options, HYPSO_SIGHT_PLAIN);
        const hypso_los_result verdict = sight_by(layer, &options, HYPSO_SIGHT_VERDICT);
        assert_same_answer(plain, expected);
        assert_same_answer(sight_by(layer, &options, HYPSO_SIGHT_FILTERED), expected);
        assert_int_equal(verdict.visible, expected.visible);
        hypso_los_result usual = HYPSO_LOS_RESULT_INIT;
        assert_ok(hypso_los(layer, &options, &usual, &failure));
        assert_same_answer(usual, expected);
        assert_int_equal(usual.examined, sight_by(layer, &options, HYPSO_SIGHT_FILTERED).examined);
        filtered_work += verdict.examined;
        plain_work += plain.examined;
        hidden += !expected.visible;
        lines++;
        if (expected.required_height < 0.1 || expected.required_height > 1e5)
            continue;
        options.target_height = expected.required_height + (i % 2 ? 0.01 : -0.01);
        assert_int_equal(sight_by(layer, &options, HYPSO_SIGHT_VERDICT).visible, i % 2);
    }
    assert_true(filtered_work < plain_work);
    assert_in_range(hidden, lines / 5, lines * 4 / 5);
}

void a_coarse_level_has_its_own_sight_lines(void **state)
{
    const struct hierarchy_case *example = *state;
    hypso_layer *coarse;
    assert_ok(hypso_hierarchy_open_level(example->layer, 1, &coarse, &failure));
    uint64_t seed = 12, differing = 0;
    for (int i = 0; i < 100; i++) {
        const hypso_los_options options = random_sight(example, &seed);
        hypso_los_result expected = HYPSO_LOS_RESULT_INIT;
        assert_ok(mesh_los(coarse, &options, &expected, &failure));
        assert_same_answer(sight_by(coarse, &options, HYPSO_SIGHT_FILTERED), expected);
        differing +=
            sight_by(example->layer, &options, HYPSO_SIGHT_VERDICT).visible != expected.visible;
    }
    assert_true(differing > 0);
    hypso_layer_close(coarse);
}

/* Returns how many posts are visible. */
static uint64_t check_viewshed(hypso_layer *level, const hypso_viewshed_options *options,
                               uint64_t *seed)
{
    hypso_raster seen;
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    hypso_raster_collect(&seen, &sink);
    assert_ok(hypso_viewshed(level, options, &sink, NULL, &failure));
    const struct grid grid = grid_of_lattice(seen.lattice);
    hypso_los_options line = HYPSO_LOS_DEFAULTS;
    line.from = options->observer;
    line.height = options->height;
    line.target_height = options->target_height;
    uint64_t visible = 0;
    for (int i = 0; i < 80; i++) {
        const int64_t column = random_below(seed, seen.lattice.columns);
        const int64_t row = random_below(seed, seen.lattice.rows);
        line.to = grid_point(&grid, (double)column, (double)row);
        hypso_los_result sight = HYPSO_LOS_RESULT_INIT;
        const bool has_ground = hypso_los(level, &line, &sight, &failure) == HYPSO_OK;
        assert_near(hypso_raster_value(&seen, column, row),
                    has_ground ? (double)sight.visible : NAN, 0);
        visible += sight.visible;
    }
    hypso_raster_free(&seen);
    return visible;
}

void viewsheds_of_levels_agree_with_sight_lines(void **state)
{
    uint64_t seed = 13, visible = 0, views = 0;
    FOR_EACH_CASE(example, state)
    for (int i = 0; i < 4; i++) {
        hypso_layer *level;
        const int number = i % 2 ? example->levels - 1 : (int)random_below(&seed, example->levels);
        assert_ok(hypso_hierarchy_open_level(example->layer, number, &level, &failure));
        hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
        options.observer = random_end(example, &seed);
        options.height = i < 2 ? 2 : 150;
        options.target_height = i == 1 ? 10 : 0;
        options.resolution = example->crs == HYPSO_CRS_NONE ? 37 : 0;
        double ground;
        assert_ok(hypso_elevations(level, NULL, &options.observer, 1, &ground, &failure));
        views += !isnan(ground);
        visible += isnan(ground) ? 0 : check_viewshed(level, &options, &seed);
        hypso_layer_close(level);
    }
    assert_in_range(visible, 8 * views, 72 * views);
}
