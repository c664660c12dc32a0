/* The sweep against brute force. HYPSO_TEST_ROUNDS multiplies the number of random cases. */
#include "tests/query/visibility/grid/oracle.h"

#include "query/visibility/grid/grid_viewshed.h"

#include <stdlib.h>
#include <string.h>

static const double TIE = 1e-9;

static int rounds(int usual)
{
    const char *text = getenv("HYPSO_TEST_ROUNDS");
    return usual * (text ? (int)strtol(text, NULL, 10) : 1);
}

static bool los_sees(const struct scene *scene, const hypso_viewshed_options *options,
                     int64_t column, int64_t row)
{
    hypso_los_options line = HYPSO_LOS_DEFAULTS;
    line.from = options->observer;
    line.to = scene_point(scene, (double)column, (double)row);
    line.height = options->height;
    line.altitude = options->altitude;
    line.target_height = options->target_height;
    line.refraction = options->refraction;
    line.flat = options->flat;
    hypso_los_result result = HYPSO_LOS_RESULT_INIT;
    assert_ok(hypso_los(scene->layer, &line, &result, &failure));
    return result.visible;
}

/* Checks every post, or those of a sample that favours the edges of shadows. */
static void check_against_oracle(const struct scene *scene, const hypso_viewshed_options *options,
                                 int64_t sample, uint64_t *seed)
{
    const int64_t columns = scene->terrain.lattice.columns;
    const int64_t posts = columns * scene->terrain.lattice.rows;
    hypso_raster result = scene_viewshed(scene, options, NULL);
    struct oracle oracle;
    oracle_open(&oracle, scene, options);
    const uint8_t *bytes = result.samples;
    assert_int_equal(result.lattice.columns * result.lattice.rows, posts);
    for (int64_t i = 0; i < (sample ? sample : posts); i++) {
        int64_t post = sample ? random_below(seed, posts) : i;
        while (sample && i % 4 && post + 1 < posts && bytes[post] == bytes[post + 1])
            post++;
        post += sample && post + 1 < posts ? random_below(seed, 2) : 0;
        const int64_t column = post % columns, row = post / columns;
        const double clearance = oracle_clearance(&oracle, column, row);
        if (fabs(clearance) < TIE)
            continue;
        const int expected = isnan(clearance) ? HYPSO_NO_DATA : clearance > 0;
        const bool asks_los = !isnan(clearance) && (sample || i % 13 == 0);
        if (bytes[post] != expected ||
            (asks_los && los_sees(scene, options, column, row) != expected))
            fail_msg("post %d,%d from %.9f,%.9f is %d, but clears the terrain by %g", (int)column,
                     (int)row, oracle.eye.x, oracle.eye.y, bytes[post], clearance);
    }
    oracle_close(&oracle);
    hypso_raster_free(&result);
}

/* On a post, on a line, at the border, just beside a line, or anywhere. */
static double random_position(uint64_t *seed, int64_t posts)
{
    const double anywhere = random_between(seed, 0, (double)posts - 1);
    switch (random_below(seed, 8)) {
    case 0:
        return (double)(random_below(seed, 2) * (posts - 1));
    case 1:
    case 2:
    case 3:
        return floor(anywhere);
    case 4:
        return floor(anywhere) + (random_below(seed, 2) ? 0.5 : 0.001);
    default:
        return anywhere;
    }
}

static hypso_viewshed_options random_options(const struct scene *scene, uint64_t *seed)
{
    static const double HEIGHTS[] = {0, 2, 2, 30, 100, 3000};
    const hypso_lattice *lattice = &scene->terrain.lattice;
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    const double outward = random_below(seed, 6) ? 1 : 1.5;
    options.observer =
        scene_point(scene, (random_position(seed, lattice->columns) - 9) * outward + 9,
                    (random_position(seed, lattice->rows) - 9) * outward + 9);
    options.height = HEIGHTS[random_below(seed, 6)];
    /* In degrees, a row's edges pass microns from an eye on the row, so ties would abound. */
    options.height += scene->crs == HYPSO_CRS_GEOGRAPHIC ? 0.01 : 0;
    options.target_height = random_below(seed, 3) ? 0 : random_between(seed, 0, 20);
    options.flat = random_below(seed, 6) == 0;
    options.refraction = random_below(seed, 4) ? HYPSO_REFRACTION : random_between(seed, -1, 2);
    double ground;
    assert_ok(hypso_elevations(scene->layer, NULL, &options.observer, 1, &ground, &failure));
    if (isnan(ground))
        options.altitude = random_between(seed, 100, 500) + options.height;
    return options;
}

static struct terrain random_terrain(hypso_lattice lattice, uint64_t *seed)
{
    static const double RELIEFS[] = {0, 20, 300, 1500}, VOIDS[] = {0, 0, 0.02, 0.5};
    struct terrain terrain = {.lattice = lattice, .seed = random_bits(seed)};
    terrain.relief = RELIEFS[random_below(seed, 4)];
    terrain.roughness = random_below(seed, 4) ? random_between(seed, 0, 12) : 0;
    terrain.voids = VOIDS[random_below(seed, 4)];
    terrain.whole = random_below(seed, 2);
    return terrain;
}

static void check_lattice(hypso_lattice lattice, hypso_crs_kind crs, int eyes, int64_t sample,
                          uint64_t *seed)
{
    struct scene scene;
    scene_open(&scene, make_terrain(random_terrain(lattice, seed)), crs, 0);
    for (int i = 0; i < eyes; i++) {
        const hypso_viewshed_options options = random_options(&scene, seed);
        check_against_oracle(&scene, &options, sample, seed);
    }
    scene_close(&scene);
}

static void every_post_in_metres(void **state)
{
    (void)state;
    static const double STEPS[][2] = {{30, 30}, {30, 30}, {1, 1}, {500, 500}, {20, 70}, {90, 10}};
    uint64_t seed = 1;
    for (int i = 0; i < rounds(18); i++) {
        const hypso_lattice lattice = {{500000, 5500000},
                                       STEPS[i % 6][0],
                                       -STEPS[i % 6][1],
                                       2 + random_below(&seed, 50),
                                       2 + random_below(&seed, 50)};
        check_lattice(lattice, i % 5 ? HYPSO_CRS_PROJECTED : HYPSO_CRS_NONE, 4, 0, &seed);
    }
}

static const hypso_point CORNERS[] = {{20, 49.3}, {18, 70.2}, {179.9, 0.02}, {-70, -33}, {15, 84}};

static void every_post_in_degrees(void **state)
{
    (void)state;
    static const double STEPS[] = {1.0 / 1200, 1.0 / 120, 0.2};
    uint64_t seed = 2;
    for (int i = 0; i < rounds(15); i++) {
        const hypso_lattice lattice = {CORNERS[i % 5], STEPS[i % 3] * (1 + i % 2), -STEPS[i % 3],
                                       12 + random_below(&seed, 25), 12 + random_below(&seed, 25)};
        check_lattice(lattice, HYPSO_CRS_GEOGRAPHIC, 4, 0, &seed);
    }
}

static void large_grids_with_skipping_and_halving(void **state)
{
    (void)state;
    uint64_t seed = 3;
    for (int i = 0; i < rounds(3); i++)
        check_lattice(square_lattice(560, 300, i % 2 ? 30 : 200), HYPSO_CRS_PROJECTED, 3, 150,
                      &seed);
    for (int i = 0; i < rounds(5); i++) {
        const double step = i % 3 ? 1.0 / 1200 : 1.0 / 60;
        check_lattice(
            (hypso_lattice){CORNERS[i % 5], step, -step, i % 2 ? 500 : 150, i % 2 ? 150 : 500},
            HYPSO_CRS_GEOGRAPHIC, 2, 100, &seed);
    }
}

static void threads_memory_and_kernels_change_nothing(void **state)
{
    (void)state;
    uint64_t seed = 4;
    for (int i = 0; i < 2; i++) {
        const hypso_lattice lattice = {
            {18, 70}, i ? 1.0 / 600 : 30, i ? -1.0 / 1200 : -30, 1100, 700};
        struct scene scene;
        scene_open(&scene, make_terrain((struct terrain){lattice, 7, 200, 4, 0.001, true}),
                   i ? HYPSO_CRS_GEOGRAPHIC : HYPSO_CRS_PROJECTED, 0);
        hypso_viewshed_options options = random_options(&scene, &seed);
        options.altitude = 700;
        options.output = i ? HYPSO_OUTPUT_ANGLE : HYPSO_OUTPUT_VISIBLE;
        hypso_viewshed_summary first = HYPSO_VIEWSHED_SUMMARY_INIT, again = first;
        hypso_raster expected = scene_viewshed(&scene, &options, &first), result;
        assert_true(first.visible_posts > 10000);

        hypso_layer_close(scene.layer);
        fixture_reopen(&scene.fixture, i ? 5 : 1, 8 << 20);
        scene.layer = fixture_layer(&scene.fixture, "terrain");
        hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
        for (enum cpu_level cpu = CPU_PORTABLE; cpu <= cpu_level(); cpu++) {
            again = (hypso_viewshed_summary)HYPSO_VIEWSHED_SUMMARY_INIT;
            hypso_raster_collect(&result, &sink);
            assert_ok(grid_viewshed(scene.layer, &options, cpu, &sink, &again, &failure));
            assert_int_equal(memcmp(result.samples, expected.samples,
                                    1100 * 700 * hypso_sample_size(result.type)),
                             0);
            assert_true(again.visible_area == first.visible_area);
            hypso_raster_free(&result);
        }
        assert_int_equal(again.examined, first.examined);
        hypso_raster_free(&expected);
        scene_close(&scene);
    }
}

static void hidden_ground_is_not_decoded(void **state)
{
    (void)state;
    enum { SIDE = 1024 };
    hypso_raster terrain =
        make_terrain((struct terrain){square_lattice(SIDE, SIDE, 30), 1, 0, 5, 0, true});
    for (int64_t post = 0; post < SIDE * SIDE; post++)
        if (labs(post / SIDE - 500) <= 20 && labs(post % SIDE - 500) <= 20)
            ((double *)terrain.samples)[post] =
                labs(post / SIDE - 500) < 20 && labs(post % SIDE - 500) < 20 ? 100 : 150;
    struct scene scene;
    scene_open(&scene, terrain, HYPSO_CRS_PROJECTED, 0);
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    options.observer = scene_point(&scene, 500, 500);
    hypso_viewshed_summary summary = HYPSO_VIEWSHED_SUMMARY_INIT;
    const uint64_t before = fixture_stats(&scene.fixture).posts_decoded;
    assert_ok(hypso_viewshed(scene.layer, &options, NULL, &summary, &failure));
    assert_int_equal(summary.visible_posts, 41 * 41);
    assert_true(fixture_stats(&scene.fixture).posts_decoded - before < SIDE * SIDE / 20);
    scene_close(&scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_post_in_metres),
        cmocka_unit_test(every_post_in_degrees),
        cmocka_unit_test(large_grids_with_skipping_and_halving),
        cmocka_unit_test(threads_memory_and_kernels_change_nothing),
        cmocka_unit_test(hidden_ground_is_not_decoded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
