/* Skipping a TIN's hidden blocks changes no answer. */
#include "tests/query/visibility/scene.h"

#include <hypso/field_of_view.h>

struct answers {
    hypso_raster marks, angles;
    hypso_viewshed_summary raster, polygons;
};

static struct answers answers_of(hypso_layer *layer, hypso_viewshed_options options)
{
    struct answers answers = {.raster = HYPSO_VIEWSHED_SUMMARY_INIT,
                              .polygons = HYPSO_VIEWSHED_SUMMARY_INIT};
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    hypso_raster_collect(&answers.marks, &sink);
    assert_ok(hypso_viewshed(layer, &options, &sink, &answers.raster, &failure));
    options.output = HYPSO_OUTPUT_ANGLE;
    hypso_raster_collect(&answers.angles, &sink);
    assert_ok(hypso_viewshed(layer, &options, &sink, NULL, &failure));
    options.output = HYPSO_OUTPUT_VISIBLE;
    options.resolution = 0;
    assert_ok(hypso_field_of_view(layer, &options, NULL, NULL, &answers.polygons, &failure));
    return answers;
}

static void assert_same_raster(hypso_raster *a, hypso_raster *b)
{
    for (int64_t row = 0; row < a->lattice.rows; row++)
        for (int64_t column = 0; column < a->lattice.columns; column++)
            assert_near(hypso_raster_value(a, column, row), hypso_raster_value(b, column, row),
                        1e-5);
    hypso_raster_free(a);
    hypso_raster_free(b);
}

static void peaks_change_no_answer(void **state)
{
    (void)state;
    uint64_t seed = 3, with_peaks = 0, without = 0;
    for (unsigned trial = 0; trial < 4; trial++) {
        struct terrain terrain = {square_lattice(120, 90, 60), trial,     600, 12,
                                  trial < 2 ? 0 : 0.03,        trial == 0};
        if (trial % 2)
            terrain.lattice = (hypso_lattice){{179.9, 61}, 1 / 600.0, -1 / 1200.0, 120, 90};
        struct scene scene;
        scene_open(&scene, make_terrain(terrain),
                   trial % 2 ? HYPSO_CRS_GEOGRAPHIC : HYPSO_CRS_PROJECTED, MODEL_TIN, 6);
        hypso_layer *older = scene_without_peaks(&scene);
        for (unsigned stance = 0; stance < STANCES; stance++) {
            hypso_viewshed_options options = scene_stance(&scene, stance, &seed);
            options.height = 2;
            if (stance == trial)
                options.resolution = 41;
            struct answers new = answers_of(scene.layer, options), old = answers_of(older, options);
            assert_same_raster(&new.marks, &old.marks);
            assert_same_raster(&new.angles, &old.angles);
            assert_near(new.polygons.visible_area, old.polygons.visible_area, 1);
            with_peaks += new.raster.examined;
            without += old.raster.examined;
        }
        hypso_layer_close(older);
        scene_close(&scene);
    }
    assert_true(with_peaks < without * 9 / 10);
}

static void a_low_observer_examines_under_a_tenth(void **state)
{
    (void)state;
    hypso_raster raster =
        make_terrain((struct terrain){square_lattice(200, 200, 30), 3, 100, 9, 0.02, false});
    for (int64_t row = 91; row <= 109; row++)
        for (int64_t column = 91; column <= 109; column++)
            ((double *)raster.samples)[row * 200 + column] =
                MAX(llabs(row - 100), llabs(column - 100)) >= 8 ? 900 : 0;
    struct scene scene;
    scene_open(&scene, raster, HYPSO_CRS_PROJECTED, MODEL_TIN, 3);
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    options.observer = scene_post(&scene, 100, 100);
    struct answers answers = answers_of(scene.layer, options);
    assert_in_range(answers.raster.examined, 10, scene.triangles.count / 10);
    assert_in_range(answers.polygons.examined, 10, scene.triangles.count / 10);
    hypso_raster_free(&answers.marks);
    hypso_raster_free(&answers.angles);
    scene_close(&scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(peaks_change_no_answer),
        cmocka_unit_test(a_low_observer_examines_under_a_tenth),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
