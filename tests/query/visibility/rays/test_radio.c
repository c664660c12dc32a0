/* Fresnel clearance against closed forms, a densely sampled profile and `los`. */
#include "tests/query/visibility/scene.h"

#include <hypso/radio.h>

/* Megahertz, for a wavelength of half a metre. */
#define FREQUENCY 599.584916

static hypso_fresnel_result zone_of(hypso_layer *layer, const hypso_los_options *link)
{
    hypso_fresnel_options options = HYPSO_FRESNEL_DEFAULTS;
    hypso_fresnel_result result = HYPSO_FRESNEL_RESULT_INIT;
    options.frequency = FREQUENCY;
    assert_ok(hypso_fresnel(layer, link, &options, &result, &failure));
    return result;
}

static hypso_los_options link_of(double height, double target_height)
{
    hypso_los_options link = HYPSO_LOS_DEFAULTS;
    link.from = (hypso_point){100, 330};
    link.to = (hypso_point){3300, 330};
    link.height = height;
    link.target_height = target_height;
    return link;
}

static void a_plain_has_the_closed_form(void **state)
{
    (void)state;
    for (enum model model = MODEL_GRID; model <= MODEL_TIN; model++) {
        struct scene scene;
        scene_open(&scene, level_raster(square_lattice(35, 9, 100), 50), HYPSO_CRS_NONE, model, 0);
        /* The zone's radius is 40 m times the root of x (1 - x). */
        hypso_los_options link = link_of(9, 25);
        hypso_fresnel_result zone = zone_of(scene.layer, &link);
        assert_near(zone.widest_radius, 20, 1e-9);
        assert_near(zone.clearance, 2 * sqrt(9 * 25) / 40, 1e-9);
        assert_near(zone.distance, 3200.0 * 9 / (9 + 25), 1e-6);
        assert_near(zone.height / zone.radius, zone.clearance, 1e-9);
        assert_near(zone.target_mast, 12.0 * 12 / 9, 1e-9);
        assert_near(zone.observer_mast, 12.0 * 12 / 25, 1e-9);

        link = link_of(9, 0);
        zone = zone_of(scene.layer, &link);
        assert_near(zone.clearance, 0, 0);
        assert_near(zone.target_mast, 12.0 * 12 / 9, 1e-9);
        assert_true(isinf(zone.observer_mast));
        scene_close(&scene);
    }
}

static void a_ridge_cuts_the_zone_and_a_void_does_not(void **state)
{
    (void)state;
    for (unsigned is_void = 0; is_void < 2; is_void++) {
        hypso_raster raster = level_raster(square_lattice(35, 9, 100), 0);
        for (size_t row = 0; row < 9; row++)
            ((double *)raster.samples)[row * 35 + 17] = is_void ? NAN : 110;
        struct scene scene;
        scene_open(&scene, raster, HYPSO_CRS_NONE, MODEL_GRID, 0);
        const hypso_los_options link = link_of(100, 100);
        const hypso_fresnel_result zone = zone_of(scene.layer, &link);
        if (is_void) {
            assert_near(zone.clearance, 100 / sqrt(0.5 * 1500 * 1700 / 3200), 1e-9);
        } else {
            assert_near(zone.clearance, -0.5, 1e-9);
            assert_near(zone.position.x, 1700, 1e-9);
            assert_near(zone.target_mast, 100 + 2 * (10 + 12), 1e-9);
        }
        scene_close(&scene);
    }
}

struct sampled {
    double eye, target, length, clearance;
};

static hypso_status sample(void *context, double distance, hypso_point3 point, hypso_error *error)
{
    (void)error;
    struct sampled *line = context;
    const double x = distance / line->length;
    const double height = line->eye + (line->target - line->eye) * x - point.z;
    if (x > 0 && x < 1)
        line->clearance = fmin(line->clearance, height / sqrt(0.5 * line->length * x * (1 - x)));
    return HYPSO_OK;
}

static void check_link(const struct scene *scene, hypso_los_options link)
{
    hypso_los_result los = HYPSO_LOS_RESULT_INIT;
    if (hypso_los(scene->layer, &link, &los, &failure) != HYPSO_OK)
        return;
    const hypso_fresnel_result zone = zone_of(scene->layer, &link);
    assert_int_equal(zone.clearance >= 0, los.visible);
    assert_true(zone.target_mast >= los.required_height);
    if (scene->crs == HYPSO_CRS_NONE && scene->model != MODEL_GRID) {
        hypso_profile_options profile = HYPSO_PROFILE_DEFAULTS;
        struct sampled line = {los.eye, los.ground + link.target_height, los.distance, INFINITY};
        profile.from = link.from;
        profile.to = link.to;
        profile.samples = 5000;
        assert_ok(hypso_profile(scene->layer, &profile, sample, &line, &failure));
        assert_true(line.clearance > zone.clearance - 1e-9);
        assert_near(line.clearance, zone.clearance, 0.03 * (1 + fabs(zone.clearance)));
    }
    hypso_los_options raised = link;
    raised.target_height = zone.target_mast;
    if (zone.target_mast > 0 && zone.target_mast < 1000)
        assert_near(zone_of(scene->layer, &raised).clearance, 0.6, 1e-3);
    link.height = zone.observer_mast;
    if (zone.observer_mast > 0 && zone.observer_mast < 1000 && isnan(link.altitude))
        assert_near(zone_of(scene->layer, &link).clearance, 0.6, 1e-3);
}

static void masts_give_the_clearance_asked_for(void **state)
{
    (void)state;
    uint64_t seed = 3;
    for (enum model model = MODEL_GRID; model <= MODEL_TIN; model++)
        for (unsigned variety = 0; variety < SCENE_VARIETIES; variety++) {
            struct scene scene;
            scene_open_varied(&scene, model, variety);
            for (unsigned i = 0; i < 10; i++) {
                scene.options = scene_stance(&scene, i % 4, &seed);
                scene.options.height += 20;
                scene.options.target_height += 20;
                check_link(&scene, scene_link(&scene, scene_random_point(&scene, &seed)));
            }
            scene_close(&scene);
        }
}

static void a_frequency_out_of_range_gets_the_range(void **state)
{
    (void)state;
    struct scene scene;
    scene_open(&scene, level_raster(square_lattice(35, 9, 100), 0), HYPSO_CRS_NONE, MODEL_GRID, 0);
    const hypso_los_options link = link_of(2, 2);
    hypso_fresnel_result result = HYPSO_FRESNEL_RESULT_INIT;
    assert_fails(hypso_fresnel(scene.layer, &link, NULL, &result, &failure), HYPSO_ERROR_ARGUMENT,
                 "frequency");
    scene_close(&scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_plain_has_the_closed_form),
        cmocka_unit_test(a_ridge_cuts_the_zone_and_a_void_does_not),
        cmocka_unit_test(masts_give_the_clearance_asked_for),
        cmocka_unit_test(a_frequency_out_of_range_gets_the_range),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
