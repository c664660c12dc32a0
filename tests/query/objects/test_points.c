/* Points layers, against a plain array. */
#include "tests/query/objects/support.h"

enum { MOST = 30000 };

static struct fixture fixture;
static hypso_point3 points[MOST]; /* by id, from 1; a NaN height is no point */
static size_t point_count;

static hypso_points_summary load(const hypso_point3 *added, size_t count, hypso_repeat_rule rule)
{
    hypso_points_options options = HYPSO_POINTS_DEFAULTS;
    options.repeats = rule;
    options.threshold = 16;
    hypso_points_summary report = HYPSO_POINTS_SUMMARY_INIT;
    hypso_points_load *loading;
    assert_ok(hypso_points_open(fixture.store, &options, &loading, &failure));
    assert_ok(hypso_points_close(loading, hypso_points_add(loading, added, count, &failure),
                                 &report, &failure));
    return report;
}

static hypso_status assert_same_bits(void *context, const hypso_point3 *read, const uint64_t *ids,
                                     size_t count, hypso_error *error)
{
    (void)error;
    for (size_t i = 0; i < count; i++)
        assert_memory_equal(&read[i], &points[ids[i]], sizeof *read);
    *(size_t *)context += count;
    return HYPSO_OK;
}

static void compare_queries(hypso_layer *layer, uint64_t *seed, unsigned turn)
{
    static struct hit all[MOST];
    hypso_nearest_options nearest = HYPSO_NEAREST_DEFAULTS;
    double *at = nearest.at;
    for (unsigned axis = 0; axis < 3; axis++)
        at[axis] = round(random_between(seed, -20, 220));
    hypso_objects_window_options options = box_window(at[0], at[1], at[0] + 70, at[1] + 50);
    options.limits = turn % 2 ? &(hypso_bounds){{0, 0, 20}, {0, 0, 90}} : NULL;
    size_t count = run_window(layer, &options);
    size_t expected = 0;
    size_t near = 0;
    for (size_t id = 1; id <= point_count; id++) {
        const hypso_point3 p = {points[id].x - at[0], points[id].y - at[1], points[id].z};
        if (isnan(p.z))
            continue;
        if (p.x >= 0 && p.x <= 70 && p.y >= 0 && p.y <= 50 &&
            (turn % 2 == 0 || (p.z >= 20 && p.z <= 90)))
            assert_int_equal(hits[expected++].id, id);
        double rise = turn % 2 ? p.z - at[2] : 0;
        all[near] = (struct hit){id, sqrt(p.x * p.x + p.y * p.y + rise * rise)};
        near += all[near].distance < 45 || id % 20 == 0 || point_count < 5000;
    }
    assert_int_equal(count, expected);
    if (turn < 2)
        assert_window_into(&fixture, layer, &options);
    nearest.dimensions = 2 + turn % 2;
    nearest.count = 1 + turn % 5;
    nearest.ties = true;
    assert_nearest(layer, nearest, all, near, 0);
}

static void compare(uint64_t *seed, size_t present)
{
    assert_sound(&fixture);
    hypso_layer *layer = fixture_layer(&fixture, NULL);
    size_t read = 0;
    assert_ok(hypso_points_read(layer, NULL, assert_same_bits, &read, &failure));
    assert_int_equal(read, present);
    for (unsigned turn = 0; turn < 10; turn++)
        compare_queries(layer, seed, turn);
    hypso_layer_close(layer);
}

static void loads_inserts_and_removals_keep_every_bit(void **state)
{
    (void)state;
    /* Whole numbers, decimals, feet and noise each pack in their own way. */
    static const size_t LOADS[] = {2000, 30, 25000, 1};
    static uint64_t ids[MOST];
    uint64_t seed = 5;
    size_t present = 0;
    fixture_open(&fixture, 1, 1 << 23);
    for (size_t k = 0; k < COUNT_OF(LOADS); k++) {
        hypso_point3 *added = points + point_count + 1;
        for (size_t i = 0; i < LOADS[k]; i++) {
            const double z = random_between(&seed, 0, 200);
            const div_t place = div((int)i, 50);
            added[i] = k == 0 ? (hypso_point3){4 * place.rem, 5 * place.quot, round(z * 100) / 100}
                              : (hypso_point3){random_between(&seed, 0, 200),
                                               random_between(&seed, 0, 200), round(z) * 0.3048};
        }
        point_count += LOADS[k];
        present += LOADS[k];
        assert_int_equal(load(added, LOADS[k], HYPSO_REPEAT_LAST).count, present);
        size_t removed = 0;
        for (uint64_t id = 1; id <= point_count; id++)
            if (!isnan(points[id].z) && random_below(&seed, 3) == 0)
                points[ids[removed++] = id].z = NAN;
        hypso_editor *editor = edit(&fixture, 0, 0);
        assert_ok(hypso_editor_remove(editor, ids, removed, &failure));
        finish(editor);
        compare(&seed, present -= removed);
    }
    fixture_close(&fixture);
}

static void repeated_positions_follow_the_rule(void **state)
{
    (void)state;
    static const double KEPT[] = {[HYPSO_REPEAT_LAST] = 4,
                                  [HYPSO_REPEAT_FIRST] = 2,
                                  [HYPSO_REPEAT_LOWEST] = 1,
                                  [HYPSO_REPEAT_HIGHEST] = 9,
                                  [HYPSO_REPEAT_MEAN] = 4};
    const hypso_point3 given[] = {{1, 1, 2}, {5, 5, 0}, {1, 1, 1}, {1, 1, 9}, {1, 1, 4}};
    for (hypso_repeat_rule rule = HYPSO_REPEAT_LAST; rule <= HYPSO_REPEAT_MEAN; rule++) {
        fixture_open(&fixture, 1, 0);
        load(given, 2, rule);
        const hypso_points_summary report = load(given + 2, 3, rule);
        assert_true(report.repeats == 3 && report.repeated_positions == 1 && report.count == 2);
        points[1] = (hypso_point3){1, 1, KEPT[rule]};
        hypso_layer *layer = fixture_layer(&fixture, NULL);
        size_t read = 0;
        assert_ok(
            hypso_points_read(layer, &(hypso_box){0, 0, 1, 1}, assert_same_bits, &read, &failure));
        assert_int_equal(read, 1);
        hypso_layer_close(layer);
        fixture_close(&fixture);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(loads_inserts_and_removals_keep_every_bit),
        cmocka_unit_test(repeated_positions_follow_the_rule),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
