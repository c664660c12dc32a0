/* Terrain that is built to sit on the filter's margins. The filter, forced on, must agree with the
 * skyline at every post and with brute force on a sample. HYPSO_TEST_ROUNDS multiplies the cases.
 */
#include "tests/query/visibility/grid/oracle.h"

#include "query/visibility/grid/grid_viewshed.h"

#include <stdlib.h>
#include <string.h>

enum { COLUMNS = 230, ROWS = 150, POSTS = COLUMNS * ROWS, SAMPLE = 12 };

struct setting {
    hypso_crs_kind crs;
    hypso_point corner, step;
    double base; /* the height round which the terrain lies */
};

static const struct setting SETTINGS[] = {
    {HYPSO_CRS_PROJECTED, {500000, 5500000}, {30, 30}, 200},
    {HYPSO_CRS_GEOGRAPHIC, {20, 52}, {1.0 / 1200, 1.0 / 1200}, 200},
    {HYPSO_CRS_NONE, {0, 0}, {0.001, 0.001}, 0},
    {HYPSO_CRS_PROJECTED, {500000, 5500000}, {20, 70}, 1e6},
    {HYPSO_CRS_GEOGRAPHIC, {-70, -20}, {1.0 / 60, 1.0 / 120}, 4000},
};

/* A case before its terrain is loaded. */
struct design {
    struct scene scene;
    hypso_viewshed_options options;
    double *heights, base, cell;
    int64_t column, row; /* of the eye, or just before it */
    uint64_t *seed;
};

static double random_size(uint64_t *seed, double least, double most)
{
    return (random_below(seed, 2) ? 1 : -1) * exp(random_between(seed, log(least), log(most)));
}

/* Moves each post until it lies on a plane through the eye or on a cone round it, or up to `noise`
 * in slope beside that. */
static void graze(struct design *design, double cone, hypso_point tilt, double noise)
{
    const uint64_t first_seed = random_bits(design->seed);
    for (int round = 0; round < 3; round++) {
        struct oracle oracle;
        hypso_viewshed_options bare = design->options;
        bare.target_height = 0;
        oracle_open(&oracle, &design->scene, &bare);
        uint64_t seed = first_seed;
        for (int64_t post = 0; post < POSTS; post++) {
            const hypso_point3 at = oracle.posts[post];
            const double slope = cone + (noise > 0 ? random_size(&seed, 1e-11, noise) : 0);
            design->heights[post] +=
                slope * hypot(at.x, at.y) + tilt.x * at.x + tilt.y * at.y - at.z;
        }
        oracle_close(&oracle);
    }
}

static double cells_from_eye(const struct design *design, int64_t post)
{
    const int64_t east = post % COLUMNS - design->column, south = post / COLUMNS - design->row;
    return hypot((double)east, (double)south);
}

static hypso_point random_tilt(struct design *design)
{
    return (hypso_point){random_size(design->seed, 1e-3, 0.2),
                         random_size(design->seed, 1e-3, 0.2)};
}

static void plane_through_the_eye(struct design *design)
{
    graze(design, 0, random_tilt(design), 0);
}

/* The noise grows outward, so that new posts keep reaching the horizon. */
static void plane_that_nearly_grazes(struct design *design)
{
    graze(design, 0, random_tilt(design), 1e-7);
    for (int64_t post = 0; post < POSTS; post++) {
        const double cells = cells_from_eye(design, post);
        design->heights[post] += design->cell * cells * (cells * 2e-8 - 1e-3 * (cells < 8));
    }
}

static void cone_that_grazes(struct design *design)
{
    graze(design, random_size(design->seed, 1e-4, 0.05), (hypso_point){0, 0}, 1e-6);
}

static void lakes(struct design *design)
{
    const double relief = 3 * design->cell;
    hypso_raster hills = make_terrain((struct terrain){
        design->scene.terrain.lattice, random_bits(design->seed), 1, 0.01, 0, false});
    const double *shape = hills.samples, shore = shape[design->row * COLUMNS + design->column];
    for (int64_t post = 0; post < POSTS; post++)
        design->heights[post] = design->base + relief * fmax(shape[post] - shore - 0.05, 0);
    hypso_raster_free(&hills);
    design->options.altitude += random_below(design->seed, 2) ? 0 : 1e-3 * design->cell;
}

/* On the lines where stretches meet, on sight lines that pass through posts, and anywhere. */
static void spikes(struct design *design)
{
    design->options.altitude += design->cell;
    for (int i = 0; i < 600; i++) {
        int64_t x = random_below(design->seed, COLUMNS), y = random_below(design->seed, ROWS);
        if (i % 3 == 0) {
            x = x / 16 * 16 - random_below(design->seed, 2);
            y = y / 16 * 16 - random_below(design->seed, 2);
        } else if (i % 12 == 1) {
            const int64_t far = 8 + random_below(design->seed, 40);
            x = design->column + far * (random_below(design->seed, 7) - 3);
            y = design->row + far * (random_below(design->seed, 7) - 3);
        }
        if (x >= 0 && x < COLUMNS && y >= 0 && y < ROWS &&
            llabs(x - design->column) + llabs(y - design->row) > 8)
            design->heights[y * COLUMNS + x] +=
                random_size(design->seed, 1e-2, 1e3) * fmin(design->cell, 30);
    }
}

/* Every edge is a cliff, so the least error sideways is a large one upward. */
static void needles_in_a_bowl(struct design *design)
{
    for (int64_t post = 0; post < POSTS; post++) {
        const double cells = cells_from_eye(design, post);
        design->heights[post] +=
            design->cell * cells * (cells * 1e-4 - (random_below(design->seed, 2) ? 0.3 : 0));
    }
}

static void (*const SHAPES[])(struct design *) = {
    plane_through_the_eye, plane_that_nearly_grazes, cone_that_grazes, lakes, spikes,
    needles_in_a_bowl};

static hypso_raster sweep_with(const struct design *design, enum filter_use use, enum cpu_level cpu,
                               hypso_viewshed_summary *summary)
{
    hypso_raster result;
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    hypso_raster_collect(&result, &sink);
    struct sweep_set set = sweep_set_of(design->scene.layer, NULL);
    set.filter_use = use;
    set.cpu = cpu;
    *summary = (hypso_viewshed_summary)HYPSO_VIEWSHED_SUMMARY_INIT;
    assert_ok(sweep_set_run(&set, &design->options, (struct viewshed_output){.sink = &sink},
                            summary, &failure));
    sweep_set_close(&set);
    return result;
}

/* Brute force settles each post where two sweeps differ, and a sample of the others. */
static void check_verdicts(const struct design *design, const hypso_raster *one,
                           const hypso_raster *other, int number)
{
    const uint8_t *verdicts[] = {one->samples, other->samples};
    const bool in_degrees = design->scene.crs == HYPSO_CRS_GEOGRAPHIC;
    /* Doubles cannot tell a tie from grazing more closely, and the oracle's slopes are radial. */
    const double rounding = 1e-11 + (4e-16 * design->base + (in_degrees ? 4e-9 : 0)) / design->cell;
    struct oracle oracle;
    oracle_open(&oracle, &design->scene, &design->options);
    int settled = 0;
    for (int64_t post = 0; post < POSTS && settled < 400; post++) {
        if (verdicts[0][post] == verdicts[1][post] &&
            random_below(design->seed, POSTS / SAMPLE) > 0)
            continue;
        settled++;
        const double clearance = oracle_clearance(&oracle, post % COLUMNS, post / COLUMNS);
        if (clearance > -1e-10 - rounding && clearance < -2e-11 + rounding)
            continue;
        const int expected = isnan(clearance) ? HYPSO_NO_DATA : clearance > -1e-10;
        if (verdicts[0][post] != expected || verdicts[1][post] != expected)
            fail_msg("case %d: post %d,%d is %d and %d, but clears the terrain by %g", number,
                     (int)(post % COLUMNS), (int)(post / COLUMNS), verdicts[0][post],
                     verdicts[1][post], clearance);
    }
    oracle_close(&oracle);
}

static void start_design(struct design *design, const struct setting *setting, uint64_t *seed)
{
    const hypso_lattice lattice = {setting->corner, setting->step.x, -setting->step.y, COLUMNS,
                                   ROWS};
    *design = (struct design){
        .scene = {.terrain = make_terrain((struct terrain){.lattice = lattice}),
                  .crs = setting->crs},
        .options = HYPSO_VIEWSHED_DEFAULTS,
        .base = setting->base,
        .cell = setting->step.y * (setting->crs == HYPSO_CRS_GEOGRAPHIC ? 111000 : 1),
        .column = random_below(seed, COLUMNS - 1),
        .row = random_below(seed, ROWS - 1),
        .seed = seed};
    design->heights = design->scene.terrain.samples;
    for (int64_t post = 0; post < POSTS; post++)
        design->heights[post] = setting->base;
    /* On tiny cells, a sight line from just anywhere often passes within 0.1 um of a post, which is
     * a tie. */
    const double anywhere = design->cell < 1 ? 0.5 : random_between(seed, 0.1, 0.9);
    const double off = random_below(seed, 2) ? 0 : anywhere;
    design->options.observer =
        scene_point(&design->scene, (double)design->column + off, (double)design->row + off * off);
    design->options.altitude = setting->base;
    design->options.flat = random_below(seed, 4) == 0;
    design->options.target_height = random_below(seed, 4) ? 0 : 1e-5 * design->cell;
}

static void check_case(int number, uint64_t *seed)
{
    struct design design;
    start_design(&design, &SETTINGS[number % COUNT_OF(SETTINGS)], seed);
    SHAPES[number % COUNT_OF(SHAPES)](&design);
    for (int64_t voids = random_below(seed, 3) ? 0 : POSTS / 8; voids > 0; voids--)
        design.heights[random_below(seed, POSTS)] = NAN;
    scene_open(&design.scene, design.scene.terrain, design.scene.crs, 0);

    hypso_viewshed_summary on, off, usual;
    hypso_raster results[] = {sweep_with(&design, FILTER_WHEREVER_SOUND, cpu_level(), &on),
                              sweep_with(&design, FILTER_NOWHERE, cpu_level(), &off),
                              sweep_with(&design, FILTER_WHERE_IT_PAYS, cpu_level(), &usual)};
    assert_true(off.undecided == off.examined);
    assert_true(on.undecided != on.examined);
    check_verdicts(&design, &results[0], &results[1], number);
    check_verdicts(&design, &results[2], &results[1], number);
    /* The levels round differently and so leave other posts undecided, but their verdicts agree. */
    const enum cpu_level lower =
        cpu_level() == CPU_AVX512 && number / (int)COUNT_OF(SHAPES) % 2 ? CPU_AVX2 : CPU_PORTABLE;
    hypso_raster twin = sweep_with(&design, FILTER_WHEREVER_SOUND, lower, &usual);
    assert_memory_equal(results[0].samples, twin.samples, POSTS);
    hypso_raster_free(&twin);
    for (size_t i = 0; i < COUNT_OF(results); i++)
        hypso_raster_free(&results[i]);
    scene_close(&design.scene);
}

static void the_filter_changes_no_verdict(void **state)
{
    (void)state;
    const char *rounds = getenv("HYPSO_TEST_ROUNDS");
    const long cases =
        (long)(COUNT_OF(SETTINGS) * COUNT_OF(SHAPES)) * (rounds ? strtol(rounds, NULL, 10) : 1);
    uint64_t seed = 15;
    for (int number = 0; number < cases; number++)
        check_case(number, &seed);
}

static const int WAYS[][2] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}, {1, 1}, {-1, 1}, {-1, -1}, {1, -1}};
enum { MIDDLE = ROWS / 2, FIRST_LONE = 6, LONE_SPACING = 3, LAST_LONE = MIDDLE - 3 };

static int64_t post_along(size_t way, int64_t steps)
{
    return (MIDDLE + steps * WAYS[way][1]) * COLUMNS + MIDDLE + steps * WAYS[way][0];
}

/* On each sight line along posts, some are just high enough to hide the next from 10 m up. Voids
 * take all of their edges but one. */
static void plant_lone_posts(double *heights, size_t edge)
{
    for (size_t way = 0; way < COUNT_OF(WAYS); way++)
        for (int64_t steps = FIRST_LONE; steps <= LAST_LONE; steps += LONE_SPACING) {
            double *post = &heights[post_along(way, steps)];
            *post += 15 / ((double)steps + 1.5);
            for (size_t side = 0; side < 4; side++)
                if (side != edge)
                    post[WAYS[side][1] * COLUMNS + WAYS[side][0]] = NAN;
        }
}

static void a_post_with_one_edge_hides_the_next(void **state)
{
    (void)state;
    uint64_t seed = 16;
    for (size_t number = 0; number < 8; number++) {
        struct design design;
        start_design(&design, &SETTINGS[number / 4], &seed);
        plant_lone_posts(design.heights, number % 4);
        design.options.observer = scene_point(&design.scene, MIDDLE, MIDDLE);
        design.options.altitude += 10;
        design.options.target_height = 0;
        design.options.flat = true;
        scene_open(&design.scene, design.scene.terrain, design.scene.crs, 0);
        hypso_viewshed_summary summary;
        hypso_raster results[] = {sweep_with(&design, FILTER_WHEREVER_SOUND, cpu_level(), &summary),
                                  sweep_with(&design, FILTER_NOWHERE, cpu_level(), &summary)};
        check_verdicts(&design, &results[0], &results[1], (int)number);
        const uint8_t *verdicts = results[0].samples;
        for (size_t way = 0; way < COUNT_OF(WAYS) && number < 4; way++)
            for (int64_t steps = FIRST_LONE; steps <= LAST_LONE; steps += LONE_SPACING)
                assert_int_not_equal(verdicts[post_along(way, steps + 1)], 1);
        hypso_raster_free(&results[0]);
        hypso_raster_free(&results[1]);
        scene_close(&design.scene);
    }
}

/* The wedges pass more stretches than the history keeps in detail. */
static void a_long_sector_is_mostly_decided_by_the_bounds(void **state)
{
    (void)state;
    for (int in_degrees = 0; in_degrees < 2; in_degrees++) {
        const double step = in_degrees ? 1.0 / 3600 : 30;
        hypso_raster terrain =
            make_terrain((struct terrain){{{20, 0.005}, step, -step, 4000, 40}, 3, 2, 1, 0, false});
        struct design design = {.options = HYPSO_VIEWSHED_DEFAULTS};
        scene_open(&design.scene, terrain, in_degrees ? HYPSO_CRS_GEOGRAPHIC : HYPSO_CRS_PROJECTED,
                   0);
        design.options.observer = scene_point(&design.scene, 2.5, 20);
        design.options.height = 1500;
        hypso_viewshed_summary on, off;
        hypso_raster results[] = {sweep_with(&design, FILTER_WHEREVER_SOUND, cpu_level(), &on),
                                  sweep_with(&design, FILTER_NOWHERE, cpu_level(), &off)};
        assert_memory_equal(results[0].samples, results[1].samples, 4000 * 40);
        assert_true(on.visible_posts > 50000 && on.undecided < on.examined / 20);
        hypso_raster_free(&results[0]);
        hypso_raster_free(&results[1]);
        scene_close(&design.scene);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_filter_changes_no_verdict),
        cmocka_unit_test(a_post_with_one_edge_hides_the_next),
        cmocka_unit_test(a_long_sector_is_mostly_decided_by_the_bounds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
