/* Polygons and rasters on meshes, against brute force and closed forms. */
#include "tests/query/visibility/scene.h"

#include <hypso/field_of_view.h>

#include <string.h>

/* Slopes this close are a tie. */
#define TIE 1e-7

struct polygons {
    ARRAY(hypso_point3) points;
    ARRAY(size_t) ends;
    double area;
};

static hypso_status keep_part(void *context, const hypso_visible_part *part, hypso_error *error)
{
    struct polygons *polygons = context;
    assert_true(part->count >= 3 && part->area > 0);
    for (size_t i = 0; i < part->count; i++)
        TRY(ARRAY_PUSH(&polygons->points, part->points[i], error));
    polygons->area += part->area;
    return ARRAY_PUSH(&polygons->ends, polygons->points.count, error);
}

static int winding_number(const struct polygons *polygons, hypso_point point)
{
    int winding = 0;
    for (size_t ring = 0, first = 0; ring < polygons->ends.count; ring++) {
        const size_t end = polygons->ends.items[ring];
        for (size_t i = first; i < end; i++) {
            const hypso_point3 a = polygons->points.items[i];
            const hypso_point3 b = polygons->points.items[i + 1 < end ? i + 1 : first];
            if ((a.y > point.y) != (b.y > point.y) &&
                a.x + (point.y - a.y) * (b.x - a.x) / (b.y - a.y) > point.x)
                winding += b.y > a.y ? 1 : -1;
        }
        first = end;
    }
    return winding;
}

enum expectation { EXPECT_HIDDEN, EXPECT_VISIBLE, EXPECT_NO_DATA, EXPECT_EITHER };

static enum expectation expected_at(const struct scene *scene, hypso_point point)
{
    const hypso_viewshed_options *options = &scene->options;
    const struct verdict verdict = oracle_target(scene, point, options->target_height);
    if (!verdict.has_ground)
        return EXPECT_NO_DATA;
    const double distance = oracle_distance(scene, point);
    const double within = fmin(options->radius - distance, distance - options->min_radius);
    const double width = fmod(options->azimuth_to - options->azimuth_from + 360, 360);
    const double past = fmod(verdict.azimuth - options->azimuth_from + 360, 360);
    const double past_on_map = fmod(verdict.map_azimuth - options->azimuth_from + 360, 360);
    const double angle = atan(verdict.slope) * 180 / M_PI;
    const double pitched = fmin(angle - options->pitch_low, options->pitch_high - angle);
    if (fabs(within) <= 1e-4 * distance + 1e-3 || fabs(pitched) < 1e-4 ||
        (width > 0 && fmin(fabs(past - width), fmin(past, 360 - past)) < 0.01))
        return EXPECT_EITHER;
    if (width > 0 && (past > width) != (past_on_map > width))
        return EXPECT_EITHER;
    if (within < 0 || (width > 0 && past > width))
        return EXPECT_NO_DATA;
    if (fabs(verdict.slope - verdict.steepest) < TIE)
        return EXPECT_EITHER;
    return verdict.slope > verdict.steepest && pitched > 0 ? EXPECT_VISIBLE : EXPECT_HIDDEN;
}

static void limit(const struct scene *scene, hypso_viewshed_options *options, uint64_t *seed)
{
    const double size =
        scene->crs == HYPSO_CRS_GEOGRAPHIC ? 150000 : 36 * scene_post(scene, 1, 0).x;
    if (random_below(seed, 2))
        options->radius = random_between(seed, 0.4, 0.8) * size;
    if (random_below(seed, 2))
        options->min_radius = random_between(seed, 0, 0.2) * size;
    if (random_below(seed, 2)) {
        options->azimuth_from = 15 * (double)random_below(seed, 24);
        options->azimuth_to =
            fmod(options->azimuth_from + 15 * (double)(1 + random_below(seed, 23)), 360);
    }
    if (random_below(seed, 2)) {
        options->pitch_low = random_between(seed, -10, -1);
        options->pitch_high = random_between(seed, -1, 3);
    }
}

typedef unsigned check_fn(struct scene *scene, uint64_t *seed);

/* A check returns how many visible points it met, so that none passes for want of any. */
static void in_every_scene(check_fn *check, unsigned stances, unsigned least_visible)
{
    uint64_t seed = 11;
    for (enum model model = MODEL_RQT; model <= MODEL_LINES; model++) {
        unsigned visible = 0;
        for (unsigned variety = 0; variety < SCENE_VARIETIES; variety++) {
            struct scene scene;
            scene_open_varied(&scene, model, variety);
            for (unsigned i = 0; i < stances; i++) {
                hypso_viewshed_options options = scene_stance(&scene, variety + i, &seed);
                if (i >= stances / 2)
                    limit(&scene, &options, &seed);
                scene_look(&scene, &options);
                visible += check(&scene, &seed);
            }
            scene_close(&scene);
        }
        assert_in_range(visible, least_visible, UINT32_MAX);
    }
}

static unsigned check_polygons(struct scene *scene, uint64_t *seed)
{
    struct polygons polygons = {0};
    hypso_viewshed_summary summary = HYPSO_VIEWSHED_SUMMARY_INIT;
    assert_ok(hypso_field_of_view(scene->layer, &scene->options, keep_part, &polygons, &summary,
                                  &failure));
    assert_near(summary.visible_area, polygons.area, 0);
    assert_near(summary.eye, scene->eye, 1e-9);
    unsigned visible = 0;
    for (unsigned i = 0; i < 150; i++) {
        const hypso_point point = scene_random_point(scene, seed);
        const enum expectation expected = expected_at(scene, point);
        if (expected != EXPECT_EITHER)
            assert_int_equal(winding_number(&polygons, point), expected == EXPECT_VISIBLE);
        visible += expected == EXPECT_VISIBLE;
    }
    ARRAY_FREE(&polygons.points);
    ARRAY_FREE(&polygons.ends);
    return visible;
}

static void polygons_agree_with_rays(void **state)
{
    (void)state;
    in_every_scene(check_polygons, 2 * STANCES, 1500);
}

static hypso_raster raster_of(hypso_layer *layer, hypso_viewshed_options options,
                              hypso_viewshed_output output)
{
    hypso_raster raster;
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    hypso_raster_collect(&raster, &sink);
    options.output = output;
    assert_ok(hypso_viewshed(layer, &options, &sink, NULL, &failure));
    return raster;
}

static bool is_seen(const struct scene *scene, hypso_point target, double height)
{
    hypso_los_options link = scene_link(scene, target);
    hypso_los_result result = HYPSO_LOS_RESULT_INIT;
    link.target_height = height;
    assert_ok(hypso_los(scene->layer, &link, &result, &failure));
    return result.visible;
}

static void check_required_height(const struct scene *scene, hypso_point target, double height)
{
    assert_true(is_seen(scene, target, height + 0.01));
    assert_true(height < 0.01 || !is_seen(scene, target, height - 0.01));
}

static unsigned check_rasters(struct scene *scene, uint64_t *seed)
{
    hypso_raster marks = raster_of(scene->layer, scene->options, HYPSO_OUTPUT_VISIBLE);
    hypso_raster heights = raster_of(scene->layer, scene->options, HYPSO_OUTPUT_REQUIRED_HEIGHT);
    hypso_raster angles = raster_of(scene->layer, scene->options, HYPSO_OUTPUT_ANGLE);
    const hypso_lattice lattice = marks.lattice;
    unsigned visible = 0;
    for (unsigned i = 0; i < 120; i++) {
        const int64_t column = random_below(seed, lattice.columns);
        const int64_t row = random_below(seed, lattice.rows);
        const hypso_point post = {lattice.origin.x + (double)column * lattice.step_x,
                                  lattice.origin.y + (double)row * lattice.step_y};
        const enum expectation expected = expected_at(scene, post);
        if (expected == EXPECT_EITHER)
            continue;
        const double slope = oracle_target(scene, post, scene->options.target_height).slope;
        const double height = ((float *)heights.samples)[row * lattice.columns + column];
        assert_near(hypso_raster_value(&marks, column, row),
                    expected == EXPECT_NO_DATA ? NAN : (double)expected, 0);
        assert_near(hypso_raster_value(&angles, column, row),
                    expected == EXPECT_VISIBLE ? atan(slope) * 180 / M_PI : NAN, 1e-4);
        assert_int_equal(isnan(height) != 0, expected == EXPECT_NO_DATA);
        if (i % 10 == 0 && height < 30000 && scene->options.pitch_low == -90)
            check_required_height(scene, post, height);
        visible += expected == EXPECT_VISIBLE;
    }
    hypso_raster_free(&marks);
    hypso_raster_free(&heights);
    hypso_raster_free(&angles);
    return visible;
}

static void rasters_agree_with_rays_and_los(void **state)
{
    (void)state;
    in_every_scene(check_rasters, STANCES, 600);
}

static void pinwheels_agree_with_rays(void **state)
{
    (void)state;
    uint64_t seed = 4;
    unsigned visible = 0;
    for (unsigned trial = 0; trial < 12; trial++) {
        struct scene scene;
        scene_open_pinwheel(&scene, (hypso_crs_kind)(trial % 3), trial);
        hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
        options.observer = scene_post(&scene, random_between(&seed, 17.8, 18.2),
                                      random_between(&seed, 14.8, 15.2));
        options.height = random_between(&seed, 2, 150);
        options.target_height = trial % 2 * 10;
        scene_look(&scene, &options);
        visible += check_polygons(&scene, &seed) + check_rasters(&scene, &seed);
        scene_close(&scene);
    }
    assert_in_range(visible, 200, 2000);
}

static void check_every_post(const struct scene *scene)
{
    hypso_raster marks = raster_of(scene->layer, scene->options, HYPSO_OUTPUT_VISIBLE);
    hypso_raster heights = raster_of(scene->layer, scene->options, HYPSO_OUTPUT_REQUIRED_HEIGHT);
    const hypso_lattice lattice = marks.lattice;
    for (int64_t row = 0; row < lattice.rows; row++)
        for (int64_t column = 0; column < lattice.columns; column++) {
            const hypso_los_options link =
                scene_link(scene, (hypso_point){lattice.origin.x + (double)column * lattice.step_x,
                                                lattice.origin.y + (double)row * lattice.step_y});
            hypso_los_result sight = HYPSO_LOS_RESULT_INIT;
            const bool has_ground = hypso_los(scene->layer, &link, &sight, NULL) == HYPSO_OK;
            assert_near(hypso_raster_value(&marks, column, row),
                        has_ground ? (double)sight.visible : NAN, 0);
            assert_near(hypso_raster_value(&heights, column, row),
                        has_ground ? sight.required_height : NAN, 1e-4);
        }
    hypso_raster_free(&marks);
    hypso_raster_free(&heights);
}

static void rasters_and_los_agree_where_lines_graze(void **state)
{
    (void)state;
    for (uint64_t number = 0; number < 6; number++) {
        uint64_t seed = number + 1;
        struct scene scene;
        scene_open_terraces(&scene, number / 3 % 2 ? MODEL_RQT : MODEL_TIN, seed);
        scene.options = scene_stance(&scene, 2 + number % 2, &seed);
        scene.options.height = (double)random_below(&seed, 3);
        scene.options.target_height = (double)random_below(&seed, 2);
        check_every_post(&scene);
        scene_close(&scene);
    }
}

/* Ground lies north of the middle row in the west, and south of it in the east. */
static void a_shadow_beside_a_rim_falls_on_the_void(void **state)
{
    (void)state;
    hypso_raster raster = level_raster(square_lattice(9, 9, 10), 0);
    for (int row = 0; row < 9; row++)
        for (int column = 0; column < 9; column++)
            if (column < 5 ? row > 4 : row < 4)
                ((double *)raster.samples)[row * 9 + column] = NAN;
    ((double *)raster.samples)[4 * 9 + 2] = 50;
    struct scene scene;
    scene_open(&scene, raster, HYPSO_CRS_NONE, MODEL_RQT, 0);
    scene.options = (hypso_viewshed_options)HYPSO_VIEWSHED_DEFAULTS;
    scene.options.observer = scene_post(&scene, 0, 4);
    assert_false(is_seen(&scene, scene_post(&scene, 4, 4), 0));
    assert_true(is_seen(&scene, scene_post(&scene, 7, 4), 0));
    check_every_post(&scene);
    scene_close(&scene);
}

static hypso_viewshed_summary summary_of(hypso_layer *layer, const hypso_viewshed_options *options)
{
    hypso_viewshed_summary summary = HYPSO_VIEWSHED_SUMMARY_INIT;
    assert_ok(hypso_field_of_view(layer, options, NULL, NULL, &summary, &failure));
    return summary;
}

/* A wall 10 m high runs from north to south at x = 200, on a plain 640 m square. */
static void open_wall(struct scene *scene, enum model model)
{
    hypso_raster raster = level_raster(square_lattice(65, 65, 10), 0);
    for (size_t row = 0; row < 65; row++)
        ((double *)raster.samples)[row * 65 + 20] = 10;
    scene_open(scene, raster, HYPSO_CRS_NONE, model, 0);
}

static void a_wall_casts_its_shadow(void **state)
{
    (void)state;
    for (enum model model = MODEL_RQT; model <= MODEL_TIN; model++) {
        struct scene scene;
        open_wall(&scene, model);
        hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
        options.observer = (hypso_point){100, 333};
        options.height = 15;
        /* The line over the top falls 5 m in 100 m, so it lands 200 m behind the wall. */
        assert_near(summary_of(scene.layer, &options).visible_area, 640 * (640 - 200), 1e-5);
        /* It clears a target of 4 m at 120 m. On the wall's back those show for 4 / 0.95 m. */
        options.target_height = 4;
        assert_near(summary_of(scene.layer, &options).visible_area, 640 * (640 - 120 + 4 / 0.95),
                    1e-5);
        /* An eye on the plain grazes it, and sees all up to the top of the wall. */
        options.height = options.target_height = 0;
        assert_near(summary_of(scene.layer, &options).visible_area, 640 * 200, 1e-5);
        scene_close(&scene);
    }
}

static void limits_cut_rings_and_sectors(void **state)
{
    (void)state;
    struct scene scene;
    open_wall(&scene, MODEL_RQT);
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    options.observer = (hypso_point){430, 320};
    options.radius = 200;
    const hypso_viewshed_summary whole = summary_of(scene.layer, &options);
    assert_near(whole.visible_area / (M_PI * 200 * 200), 1, 1e-6);
    options.min_radius = 1;
    options.azimuth_from = 350;
    options.azimuth_to = 26;
    const hypso_viewshed_summary sector = summary_of(scene.layer, &options);
    assert_near(sector.visible_area / (M_PI * (200 * 200 - 1) / 10), 1, 1e-6);
    assert_true(sector.examined < whole.examined / 2);
    /* From 2 m up, 45 degrees down is 2 m out. */
    options.pitch_high = -45;
    assert_near(summary_of(scene.layer, &options).visible_area / (M_PI * (4 - 1) / 10), 1, 1e-6);
    scene_close(&scene);
}

static void hidden_subtrees_stay_unread(void **state)
{
    (void)state;
    struct scene scene;
    scene_open_crater(&scene, MODEL_RQT, 700);
    hypso_layer_close(scene.layer);
    fixture_reopen(&scene.fixture, 0, 0);
    scene.layer = fixture_layer(&scene.fixture, "mesh");
    hypso_layer_info info = HYPSO_LAYER_INFO_INIT;
    hypso_layer_describe(scene.layer, &info);
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    options.observer = scene_post(&scene, 350, 350);
    assert_in_range(summary_of(scene.layer, &options).examined, 100, scene.triangles.count / 50);
    hypso_raster raster = raster_of(scene.layer, options, HYPSO_OUTPUT_VISIBLE);
    assert_near(hypso_raster_value(&raster, 699, 699), HYPSO_HIDDEN, 0);
    assert_in_range(fixture_stats(&scene.fixture).pages_read, 1, info.pages / 2);
    hypso_raster_free(&raster);
    scene_close(&scene);
}

static void little_memory_gives_the_same_raster(void **state)
{
    (void)state;
    for (enum model model = MODEL_RQT; model <= MODEL_TIN; model++) {
        struct scene scene;
        scene_open_varied(&scene, model, 5);
        hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
        options.observer = scene_post(&scene, 14.3, 21.1);
        options.altitude = 400;
        options.resolution = 12;
        hypso_raster whole = raster_of(scene.layer, options, HYPSO_OUTPUT_ANGLE);
        hypso_layer_close(scene.layer);
        fixture_reopen(&scene.fixture, 1, 8 << 20);
        scene.layer = fixture_layer(&scene.fixture, "mesh");
        hypso_raster patched = raster_of(scene.layer, options, HYPSO_OUTPUT_ANGLE);
        const size_t bytes = (size_t)(whole.lattice.columns * whole.lattice.rows) * sizeof(float);
        assert_true(bytes > 4 << 20);
        assert_true(memcmp(whole.samples, patched.samples, bytes) == 0);
        hypso_raster_free(&whole);
        hypso_raster_free(&patched);
        scene_close(&scene);
    }
}

static void wrong_calls_are_refused(void **state)
{
    (void)state;
    struct scene scene;
    open_wall(&scene, MODEL_RQT);
    hypso_layer *grid = fixture_layer(&scene.fixture, "terrain");
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    assert_fails(hypso_field_of_view(grid, &options, NULL, NULL, NULL, &failure), HYPSO_ERROR_KIND,
                 "a tin or a hierarchy");
    options.output = HYPSO_OUTPUT_ANGLE;
    assert_fails(hypso_field_of_view(scene.layer, &options, NULL, NULL, NULL, &failure),
                 HYPSO_ERROR_ARGUMENT, "raster");
    options.output = HYPSO_OUTPUT_VISIBLE;
    options.pitch_low = -91;
    assert_fails(hypso_field_of_view(scene.layer, &options, NULL, NULL, NULL, &failure),
                 HYPSO_ERROR_ARGUMENT, "-90");
    hypso_layer_close(grid);
    scene_close(&scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(polygons_agree_with_rays),
        cmocka_unit_test(rasters_agree_with_rays_and_los),
        cmocka_unit_test(pinwheels_agree_with_rays),
        cmocka_unit_test(rasters_and_los_agree_where_lines_graze),
        cmocka_unit_test(a_shadow_beside_a_rim_falls_on_the_void),
        cmocka_unit_test(a_wall_casts_its_shadow),
        cmocka_unit_test(limits_cut_rings_and_sectors),
        cmocka_unit_test(hidden_subtrees_stay_unread),
        cmocka_unit_test(little_memory_gives_the_same_raster),
        cmocka_unit_test(wrong_calls_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
