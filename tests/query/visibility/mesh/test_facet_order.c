/* rqt-sort, qtn-sort and the depth sort give every facet once, and none that hides an earlier one.
 */
#include "tests/query/visibility/scene.h"

#include "query/visibility/model/facet_order.h"

struct arrivals {
    ARRAY(struct facet) facets;
};

static hypso_status arrive(void *context, const struct facet *facet, hypso_error *error)
{
    return ARRAY_PUSH(&((struct arrivals *)context)->facets, *facet, error);
}

static double area_of(const hypso_triangle *triangle)
{
    const hypso_point3 *p = triangle->corners;
    return ((p[1].x - p[0].x) * (p[2].y - p[0].y) - (p[1].y - p[0].y) * (p[2].x - p[0].x)) / 2;
}

/* Two triangles lie in the same order along every ray that meets both, so one ray tells. */
static void check_pair(const struct facet *earlier, const struct facet *later)
{
    const struct arc a = earlier->arc, b = later->arc;
    const double turn = earlier->incident ? 0 : bearing_turn(a.from, b.from);
    const double from = MAX(turn, 0), to = MIN(turn + b.to - b.from, a.to - a.from);
    if (to - from < 1e-6 && !later->incident)
        return;
    const struct arc within = later->incident ? a : b;
    hypso_point ray =
        bearing_vector(earlier->incident || later->incident ? (within.from + within.to) / 2
                                                            : a.from + (from + to) / 2);
    const double length = hypot(ray.x, ray.y);
    ray = (hypso_point){ray.x / length, ray.y / length};
    struct section first, second;
    if (section_of(&earlier->triangle, earlier->local, ray, &first) &&
        section_of(&later->triangle, later->local, ray, &second) && second.far.out > 1e-3)
        assert_true(second.far.out > first.near.out);
}

static void check_order(struct scene *scene, const hypso_viewshed_options *options)
{
    struct view view;
    const struct stance stance = {options->observer, options->height, options->altitude,
                                  options->refraction, options->flat};
    assert_ok(view_open(&view, scene->layer, stance, &failure));
    struct arrivals arrivals = {0};
    struct facet_order order = {.layer = scene->layer,
                                .view = &view,
                                .arc = ARC_ALL,
                                .reach = INFINITY,
                                .context = &arrivals,
                                .visit = arrive};
    assert_ok(kind_of(scene->layer)->ordered_facets(&order, &failure));

    double area = 0, whole = 0;
    for (size_t i = 0; i < scene->triangles.count; i++)
        whole += area_of(&scene->triangles.items[i]);
    for (size_t i = 0; i < arrivals.facets.count; i++) {
        area += area_of(&arrivals.facets.items[i].triangle);
        for (size_t earlier = 0; earlier < i; earlier++)
            check_pair(&arrivals.facets.items[earlier], &arrivals.facets.items[i]);
    }
    assert_near(area / whole, 1, 1e-9);
    /* Where a parallel turns away from the rays, a facet of an RQT may come in two halves. */
    if (scene->model == MODEL_TIN || scene->crs != HYPSO_CRS_GEOGRAPHIC)
        assert_int_equal(arrivals.facets.count, scene->triangles.count);
    ARRAY_FREE(&arrivals.facets);
}

static void check_model(enum model model, bool has_peaks)
{
    uint64_t seed = 5;
    for (unsigned variety = 0; variety < SCENE_VARIETIES; variety++) {
        struct scene scene;
        scene_open_varied(&scene, model, variety);
        if (!has_peaks) {
            hypso_layer_close(scene.layer);
            scene.layer = scene_without_peaks(&scene);
        }
        for (unsigned stance = 0; stance < 2 * STANCES; stance++) {
            const hypso_viewshed_options options = scene_stance(&scene, stance, &seed);
            check_order(&scene, &options);
        }
        scene_close(&scene);
    }
}

static void rqt_sort_goes_from_front_to_back(void **state)
{
    (void)state;
    check_model(MODEL_RQT, true);
}

static void qtn_sort_goes_from_front_to_back(void **state)
{
    (void)state;
    check_model(MODEL_TIN, false);
}

static void the_depth_sort_goes_from_front_to_back(void **state)
{
    (void)state;
    check_model(MODEL_TIN, true);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rqt_sort_goes_from_front_to_back),
        cmocka_unit_test(qtn_sort_goes_from_front_to_back),
        cmocka_unit_test(the_depth_sort_goes_from_front_to_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
