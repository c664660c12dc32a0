/* Sight lines on grids and meshes, against brute force. */
#include "tests/query/visibility/scene.h"

static struct verdict verdict_at(const struct scene *scene, hypso_point target, double height)
{
    if (scene->model != MODEL_GRID)
        return oracle_target(scene, target, height);
    double ground;
    assert_ok(hypso_elevations(scene->layer, NULL, &target, 1, &ground, &failure));
    return isnan(ground)
               ? (struct verdict){0}
               : oracle_grid_target(scene, (hypso_point3){target.x, target.y, ground}, height);
}

/* Returns whether the target is seen. */
static bool check_line(const struct scene *scene, hypso_point target)
{
    const hypso_los_options link = scene_link(scene, target);
    const struct verdict verdict = verdict_at(scene, target, link.target_height);
    hypso_los_result result = HYPSO_LOS_RESULT_INIT;
    if (!verdict.has_ground) {
        assert_fails(hypso_los(scene->layer, &link, &result, &failure), HYPSO_ERROR_OUTSIDE,
                     "void");
        return false;
    }
    assert_ok(hypso_los(scene->layer, &link, &result, &failure));
    assert_int_equal(result.visible, !(verdict.slope < verdict.steepest - 1e-9));
    assert_true(result.visible || result.obstruction_distance < result.distance);
    if (result.required_height > 0 && isfinite(result.required_height))
        assert_near(verdict_at(scene, target, result.required_height).slope, verdict.steepest,
                    1e-7);
    return result.visible;
}

static void sight_lines_agree_with_rays(void **state)
{
    (void)state;
    uint64_t seed = 13;
    for (enum model model = MODEL_GRID; model <= MODEL_LINES; model++) {
        unsigned visible = 0;
        for (unsigned variety = 0; variety < SCENE_VARIETIES; variety++) {
            struct scene scene;
            scene_open_varied(&scene, model, variety);
            for (unsigned stance = 0; stance < STANCES; stance++) {
                const hypso_viewshed_options options = scene_stance(&scene, stance, &seed);
                scene_look(&scene, &options);
                for (unsigned i = 0; i < 12; i++)
                    visible += check_line(&scene, scene_random_point(&scene, &seed));
            }
            scene_close(&scene);
        }
        assert_in_range(visible, 100, 500);
    }
}

static void lines_through_posts_agree_with_rays(void **state)
{
    (void)state;
    for (uint64_t number = 0; number < 6; number++) {
        uint64_t seed = number + 1;
        struct scene scene;
        scene_open_terraces(&scene, MODEL_GRID, seed);
        hypso_viewshed_options options = scene_stance(&scene, 2, &seed);
        options.height = (double)random_below(&seed, 3);
        options.target_height = (double)random_below(&seed, 2);
        scene_look(&scene, &options);
        for (int row = 0; row < scene.raster.lattice.rows; row++)
            for (int column = 0; column < scene.raster.lattice.columns; column++)
                check_line(&scene, scene_post(&scene, column, row));
        scene_close(&scene);
    }
}

static hypso_los_result look(const struct scene *scene, hypso_point from, hypso_point to)
{
    hypso_los_options link = HYPSO_LOS_DEFAULTS;
    hypso_los_result result = HYPSO_LOS_RESULT_INIT;
    link.from = from;
    link.to = to;
    assert_ok(hypso_los(scene->layer, &link, &result, &failure));
    return result;
}

static void a_post_hides_only_as_part_of_a_line(void **state)
{
    (void)state;
    for (int is_alone = 0; is_alone < 2; is_alone++) {
        hypso_raster raster = level_raster(square_lattice(9, 9, 10), 0);
        double *middle = (double *)raster.samples + 4 * 9 + 4;
        *middle = 50;
        middle[-9] = middle[9] = middle[-1] = NAN;
        middle[1] = is_alone ? NAN : 0;
        struct scene scene;
        scene_open(&scene, raster, HYPSO_CRS_NONE, MODEL_GRID, 0);
        for (int x = 0; x <= 80; x += 40)
            for (int y = 0; y <= 80; y += x == 40 ? 80 : 40)
                assert_int_equal(
                    look(&scene, (hypso_point){x, y}, (hypso_point){80 - x, 80 - y}).visible,
                    is_alone);
        scene_close(&scene);
    }
}

static void the_first_obstruction_is_given_and_low_ground_is_skipped(void **state)
{
    (void)state;
    hypso_raster raster = level_raster(square_lattice(4001, 3, 10), 0);
    for (size_t row = 0; row < 3; row++) {
        ((double *)raster.samples)[row * 4001 + 100] = 12;
        ((double *)raster.samples)[row * 4001 + 2000] = 402;
    }
    struct scene scene;
    scene_open(&scene, raster, HYPSO_CRS_NONE, MODEL_GRID, 0);
    const hypso_los_result result = look(&scene, (hypso_point){0, 5}, (hypso_point){40000, 5});
    assert_near(result.obstruction_distance, 1000, 1e-9);
    assert_near(result.obstruction.z, 12, 1e-9);
    assert_near(result.required_height, 802, 1e-9);
    assert_in_range(result.examined, 2, 400);
    scene_close(&scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sight_lines_agree_with_rays),
        cmocka_unit_test(lines_through_posts_agree_with_rays),
        cmocka_unit_test(a_post_hides_only_as_part_of_a_line),
        cmocka_unit_test(the_first_obstruction_is_given_and_low_ground_is_skipped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
