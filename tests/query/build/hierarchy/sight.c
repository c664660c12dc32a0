#include "tests/query/build/hierarchy/cases.h"
#include "tests/query/build/hierarchy/tests.h"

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
