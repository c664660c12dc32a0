#include "tests/query/build/hierarchy/cases.h"
#include "tests/query/build/hierarchy/tests.h"

#include "engine/layer.h"

static triangle_list view_mesh(const struct hierarchy_case *example,
                               const hypso_view_options *options)
{
    triangle_list mesh = {0}, coarsest = level_mesh(example->layer, 0, 1, NULL);
    assert_ok(hypso_hierarchy_view(example->layer, options, collect_triangles, &mesh, &failure));
    assert_watertight(&mesh, &coarsest);
    ARRAY_FREE(&coarsest);
    return mesh;
}

/* A small triangle, and points in it. */
static void make_focus(const struct hierarchy_case *example, uint64_t *seed, hypso_point corners[3],
                       hypso_point3 *inside, size_t count)
{
    const hypso_point middle = random_place(example, seed);
    for (int k = 0; k < 3; k++) {
        const hypso_point far = random_place(example, seed);
        corners[k] =
            (hypso_point){middle.x + (far.x - middle.x) / 5, middle.y + (far.y - middle.y) / 5};
    }
    for (size_t i = 0; i < count; i++) {
        const double a = random_between(seed, 0, 1), b = (1 - a) * random_between(seed, 0, 1);
        inside[i] =
            (hypso_point3){a * corners[0].x + b * corners[1].x + (1 - a - b) * corners[2].x,
                           a * corners[0].y + b * corners[1].y + (1 - a - b) * corners[2].y, 0};
    }
    sort_by_x(inside, count);
}

void a_focus_gets_the_finest_level_without_cracks(void **state)
{
    enum { SAMPLES = 200 };
    uint64_t seed = 3, mixed = 0, fine = 0;
    FOR_EACH_CASE(example, state)
    for (int round = 0; round < 3; round++) {
        hypso_point corners[3];
        hypso_point3 inside[SAMPLES];
        make_focus(example, &seed, corners, inside, SAMPLES);
        hypso_view_options options = HYPSO_VIEW_DEFAULTS;
        options.focus = &(hypso_polygon){corners, &(size_t){3}, 1};
        options.coarsest = round == 1;
        options.finest = example->levels - 1 - (round == 2);
        triangle_list view = view_mesh(example, &options);
        triangle_list finest = level_mesh(example->layer, options.finest, 1, NULL);
        double *found = mesh_heights(&view, inside, SAMPLES),
               *expected = mesh_heights(&finest, inside, SAMPLES);
        for (size_t i = 0; i < SAMPLES; i++)
            assert_near(found[i], expected[i], 1e-6);
        mixed += view.count;
        fine += finest.count;
        free(found);
        free(expected);
        ARRAY_FREE(&view);
        ARRAY_FREE(&finest);
    }
    assert_true(mixed < fine / 2);
}

void no_error_looks_larger_than_a_pixel(void **state)
{
    uint64_t seed = 4, mixed = 0, fine = 0;
    FOR_EACH_CASE(example, state)
    for (int round = 0; round < 3; round++) {
        const hypso_point at = random_place(example, &seed);
        const hypso_point3 eye = {at.x, at.y, example->info.highest + 100 * round};
        const hypso_box all = example->info.extent;
        const struct frame *frame = &example->layer->frame;
        const double across = frame_distance(frame, (hypso_point){all.west, all.south},
                                             (hypso_point){all.east, all.north});
        hypso_view_options options = HYPSO_VIEW_DEFAULTS;
        options.eye = &eye;
        options.pixels = (unsigned)(across / (60 << round)) + 1;
        triangle_list view = view_mesh(example, &options);
        const hypso_level_info finest = level_of(example->layer, HYPSO_FINEST_LEVEL);
        double *heights = mesh_heights(&view, example->points.items, example->points.count);
        for (size_t i = 0; i < example->points.count; i++) {
            const hypso_point3 point = example->points.items[i];
            const double distance = hypot(frame_distance(frame, at, xy_of(point)), point.z - eye.z);
            const double pixel = distance * sin(RADIANS(options.field_of_view)) / options.pixels;
            assert_false(fabs(heights[i] - point.z) > MAX(pixel, finest.error) + 1e-6);
        }
        mixed += view.count;
        fine += finest.triangles;
        free(heights);
        ARRAY_FREE(&view);
    }
    assert_true(mixed < fine / 2);
}

void adjacent_boxes_make_up_a_view(void **state)
{
    uint64_t seed = 6;
    FOR_EACH_CASE(example, state)
    {
        hypso_point corners[3];
        hypso_point3 inside;
        make_focus(example, &seed, corners, &inside, 1);
        hypso_view_options options = HYPSO_VIEW_DEFAULTS;
        triangle_list halves = {0};
        assert_fails(
            hypso_hierarchy_view(example->layer, &options, collect_triangles, &halves, &failure),
            HYPSO_ERROR_ARGUMENT, "focus");
        options.focus = &(hypso_polygon){corners, &(size_t){3}, 1};
        triangle_list whole = view_mesh(example, &options);
        hypso_box south = example->info.extent, north = south;
        south.north = north.south = random_place(example, &seed).y;
        for (int side = 0; side < 2; side++) {
            options.box = side ? &north : &south;
            assert_ok(hypso_hierarchy_view(example->layer, &options, collect_triangles, &halves,
                                           &failure));
        }
        assert_watertight(&halves, &whole);
        ARRAY_FREE(&halves);
        ARRAY_FREE(&whole);
    }
}
