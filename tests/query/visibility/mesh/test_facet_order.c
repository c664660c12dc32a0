/* rqt-sort, qtn-sort and the depth sort give every facet once, and none that hides an earlier one.
 */
#include "tests/query/visibility/scene.h"

#include "query/visibility/mesh/depth_sort.h"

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

/* Returns how many facets came, or pieces of them. */
static size_t check_order(struct scene *scene, const hypso_viewshed_options *options)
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
    const size_t count = arrivals.facets.count;
    ARRAY_FREE(&arrivals.facets);
    return count;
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
            const size_t count = check_order(&scene, &options);
            /* Where a parallel turns away from the rays, a facet of an RQT may come in two halves.
             */
            if (model == MODEL_TIN || (model == MODEL_RQT && scene.crs != HYPSO_CRS_GEOGRAPHIC))
                assert_int_equal(count, scene.triangles.count);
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
    check_model(MODEL_LINES, true);
}

/* No order of a pinwheel's whole facets is right, so some must come in pieces. */
static void cycles_are_cut_open(void **state)
{
    (void)state;
    for (unsigned trial = 0; trial < 3; trial++) {
        struct scene scene;
        scene_open_pinwheel(&scene, (hypso_crs_kind)trial, trial);
        hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
        options.observer = scene_post(&scene, 18.01, 15.02);
        assert_true(check_order(&scene, &options) > scene.triangles.count);
        scene_close(&scene);
    }
}

static hypso_status count_and_sample(void *context, const struct facet *facet, hypso_error *error)
{
    const struct facet_order *order = ((void **)context)[0];
    const bool is_long = area_of(&facet->triangle) > 1;
    return is_long || order->visited % 64 == 0 ? arrive(((void **)context)[1], facet, error)
                                               : HYPSO_OK;
}

/* A long facet passes close by the eye, with a field of small ones behind it. */
static void a_long_facet_holds_up_little(void **state)
{
    (void)state;
    enum { SIDE = 200 };
    struct scene scene;
    scene_open(&scene, level_raster(square_lattice(2, 2, 1), 0), HYPSO_CRS_NONE, MODEL_GRID, 0);
    struct view view;
    assert_ok(view_open(&view, scene.layer, (struct stance){{0, 0}, 2, 2, 0, true}, &failure));
    struct arrivals arrivals = {0};
    struct facet_order order = {.layer = scene.layer,
                                .view = &view,
                                .arc = ARC_ALL,
                                .reach = INFINITY,
                                .visit = count_and_sample};
    order.context = (void *[]){&order, &arrivals};
    struct depth_sort *sort;
    assert_ok(depth_sort_open(&order, 0, &sort, &failure));
    assert_ok(depth_sort_add(sort, &(hypso_triangle){{{-1e5, 9, 0}, {0, 1, 0}, {1e5, 9, 0}}}, 1,
                             &failure));
    for (int y = 10; y < 10 + SIDE; y++) {
        hypso_triangle row[SIDE];
        for (int i = 0, x = -SIDE / 2; i < SIDE; i++, x++)
            row[i] = (hypso_triangle){{{x, y, 0}, {x + 1, y, 0}, {x, y + 1, 0}}};
        assert_ok(depth_sort_add(sort, row, SIDE, &failure));
        assert_ok(depth_sort_advance(sort, y + 1, &failure));
    }
    assert_in_range(order.visited, SIDE * SIDE * 3 / 4, SIDE * SIDE);
    assert_ok(depth_sort_advance(sort, INFINITY, &failure));
    for (size_t i = 0; i < arrivals.facets.count; i++)
        for (size_t earlier = 0; earlier < i; earlier++)
            check_pair(&arrivals.facets.items[earlier], &arrivals.facets.items[i]);
    depth_sort_close(sort);
    ARRAY_FREE(&arrivals.facets);
    scene_close(&scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rqt_sort_goes_from_front_to_back),
        cmocka_unit_test(qtn_sort_goes_from_front_to_back),
        cmocka_unit_test(the_depth_sort_goes_from_front_to_back),
        cmocka_unit_test(cycles_are_cut_open),
        cmocka_unit_test(a_long_facet_holds_up_little),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
