#include "tests/query/build/hierarchy/cases.h"
#include "tests/query/build/hierarchy/tests.h"

#include "query/surface/kind.h"

#include <string.h>

/* A refined hierarchy has dozens. */
static int next_level(const struct hierarchy_case *example, int level)
{
    return example->is_tree || level + 1 == example->levels ? level + 1
                                                            : MIN(level + 5, example->levels - 1);
}

static void assert_true_error(const struct hierarchy_case *example, int level,
                              const triangle_list *mesh)
{
    const hypso_point3 *points = example->points.items;
    const size_t count = example->points.count;
    double *heights = mesh_heights(mesh, points, count), worst = 0;
    size_t covered = 0;
    hypso_layer *surface;
    assert_ok(hypso_hierarchy_open_level(example->layer, level, &surface, &failure));
    for (size_t i = 0; i < count; i++) {
        covered += !isnan(heights[i]);
        worst = fmax(worst, fabs(heights[i] - points[i].z));
        if (i % 16)
            continue;
        double height;
        assert_ok(hypso_elevations(surface, NULL, &(hypso_point){points[i].x, points[i].y}, 1,
                                   &height, &failure));
        assert_near(height, heights[i], 1e-5);
    }
    hypso_layer_close(surface);
    free(heights);
    const hypso_level_info info = level_of(example->layer, level);
    assert_true(covered > count * 98 / 100);
    assert_near(info.error, worst, 1e-4);
    assert_true(example->is_tree ? worst <= info.tolerance + 1e-6 : isnan(info.tolerance));
    assert_int_equal(info.triangles, mesh->count);
}

void every_level_is_watertight_and_within_its_error(void **state)
{
    FOR_EACH_CASE(example, state)
    {
        triangle_list coarsest = level_mesh(example->layer, 0, 1, NULL);
        for (int level = 0; level < example->levels; level = next_level(example, level)) {
            triangle_list mesh = level_mesh(example->layer, level, 1, NULL);
            assert_watertight(&mesh, &coarsest);
            assert_true_error(example, level, &mesh);
            ARRAY_FREE(&mesh);
        }
        ARRAY_FREE(&coarsest);
        assert_ok(kind_of(example->layer)->check(example->layer, NULL, &failure));
    }
}

static void assert_lies_on(const triangle_list *mesh, const triangle_list *surface)
{
    hypso_point3 *middles = malloc(mesh->count * sizeof *middles);
    for (size_t i = 0; i < mesh->count; i++) {
        const hypso_point3 *c = mesh->items[i].corners;
        middles[i] = (hypso_point3){(c[0].x + c[1].x + c[2].x) / 3, (c[0].y + c[1].y + c[2].y) / 3,
                                    (c[0].z + c[1].z + c[2].z) / 3};
    }
    sort_by_x(middles, mesh->count);
    double *heights = mesh_heights(surface, middles, mesh->count);
    for (size_t i = 0; i < mesh->count; i++)
        assert_near(middles[i].z, heights[i], 1e-3);
    free(heights);
    free(middles);
}

void the_reduced_state_is_the_parents_surface(void **state)
{
    FOR_EACH_CASE(example, state)
    for (int level = 1; level < example->levels; level = next_level(example, level)) {
        triangle_list parents = level_mesh(example->layer, level - 1, 1, NULL);
        triangle_list reduced = level_mesh(example->layer, level, 0, NULL);
        triangle_list halfway = level_mesh(example->layer, level, 0.5, NULL);
        assert_watertight(&reduced, &parents);
        assert_watertight(&halfway, &parents);
        assert_lies_on(&reduced, &parents);
        ARRAY_FREE(&parents);
        ARRAY_FREE(&reduced);
        ARRAY_FREE(&halfway);
    }
}

static hypso_status collect_reduced(void *list, const hypso_triangle *finished,
                                    const hypso_triangle *reduced, size_t count, hypso_error *error)
{
    (void)finished;
    return collect_triangles(list, reduced, count, error);
}

void adjacent_boxes_make_up_a_level(void **state)
{
    uint64_t seed = 5;
    FOR_EACH_CASE(example, state)
    {
        hypso_box west = example->info.extent, east = west;
        west.east = east.west = random_place(example, &seed).x;
        hypso_level_options options = HYPSO_LEVEL_DEFAULTS;
        options.level = example->levels / 2;
        triangle_list whole = level_mesh(example->layer, options.level - 1, 1, NULL);
        triangle_list morphed = {0}, reduced = {0};
        for (int side = 0; side < 2; side++) {
            options.box = side ? &east : &west;
            options.morph = 0.25;
            assert_ok(hypso_hierarchy_mesh(example->layer, &options, collect_triangles, &morphed,
                                           &failure));
            options.morph = 1;
            assert_ok(hypso_hierarchy_zoom(example->layer, &options, collect_reduced, &reduced,
                                           &failure));
        }
        assert_watertight(&morphed, &whole);
        assert_near(mesh_area(&reduced) / mesh_area(&whole), 1, 1e-9);
        ARRAY_FREE(&whole);
        ARRAY_FREE(&morphed);
        ARRAY_FREE(&reduced);
    }
}

static bool is_among(uint64_t id, const uint64_t *ids, size_t count)
{
    while (count > 0 && ids[count - 1] != id)
        count--;
    return count > 0;
}

static hypso_hierarchy_node node_of(hypso_layer *layer, uint64_t id)
{
    hypso_hierarchy_node node = HYPSO_HIERARCHY_NODE_INIT;
    assert_ok(hypso_hierarchy_get(layer, id, &node, &failure));
    return node;
}

static void assert_links_return(const struct hierarchy_case *example, hypso_hierarchy_node node)
{
    for (int k = 0; k < 3; k++)
        if (node.neighbours[k] != HYPSO_NO_NODE)
            assert_true(
                is_among(node.id, node_of(example->layer, node.neighbours[k]).neighbours, 3));
    assert_int_equal(node.parent_count == 0, node.level == 0);
    assert_int_equal(node.child_count == 0, (int)node.level == example->levels - 1);
    assert_true(node.parent_count <= 1 || !example->is_tree);
    uint64_t parents[16], children[4096];
    assert_ok(
        hypso_hierarchy_parents(example->layer, node.id, parents, COUNT_OF(parents), &failure));
    for (size_t i = 0; i < node.parent_count; i++) {
        assert_ok(hypso_hierarchy_children(example->layer, parents[i], children, COUNT_OF(children),
                                           &failure));
        assert_true(is_among(node.id, children, node_of(example->layer, parents[i]).child_count));
    }
}

void triangles_know_their_relatives_and_their_error(void **state)
{
    uint64_t seed = 9;
    FOR_EACH_CASE(example, state)
    {
        for (int i = 0; i < 100; i++) {
            const hypso_point3 point =
                example->points.items[random_below(&seed, (int64_t)example->points.count)];
            const int level = (int)random_below(&seed, example->levels);
            uint64_t id;
            if (hypso_hierarchy_locate(example->layer, level, xy_of(point), &id, &failure) ==
                HYPSO_ERROR_OUTSIDE)
                continue;
            const hypso_hierarchy_node node = node_of(example->layer, id);
            assert_int_equal(node.level, level);
            assert_true(triangle_holds(&node.triangle, xy_of(point)));
            assert_true(fabs(triangle_height(&node.triangle, xy_of(point)) - point.z) <=
                        node.error + 1e-6);
            assert_links_return(example, node);
        }
        hypso_hierarchy_node node = HYPSO_HIERARCHY_NODE_INIT;
        assert_fails(hypso_hierarchy_get(example->layer, 1 << 30, &node, &failure),
                     HYPSO_ERROR_NOT_FOUND, "no triangle");
    }
}

void a_level_is_chosen_by_the_error_allowed(void **state)
{
    hypso_layer *layer = ((struct hierarchy_case *)*state)[3].layer;
    int level;
    assert_ok(hypso_hierarchy_level_within(layer, 16, &level, &failure));
    assert_int_equal(level, 2);
    assert_ok(hypso_hierarchy_level_within(layer, INFINITY, &level, &failure));
    assert_int_equal(level, 0);
    assert_fails(hypso_hierarchy_level_within(layer, 1, &level, &failure), HYPSO_ERROR_LIMIT,
                 "finest");
    hypso_level_info info = HYPSO_LEVEL_INFO_INIT;
    assert_fails(hypso_hierarchy_level(layer, 4, &info, &failure), HYPSO_ERROR_ARGUMENT, "to 3");
    assert_fails(hypso_hierarchy_level(layer, -2, &info, &failure), HYPSO_ERROR_ARGUMENT,
                 "no level -2");
}

void tiles_join_up_whatever_the_threads(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 3, 0);
    hypso_raster raster =
        make_terrain((struct terrain){square_lattice(262, 259, 30), 4, 500, 6, 0.0005, true});
    hypso_layer_close(fixture_load(&fixture, "terrain", &raster, HYPSO_CRS_PROJECTED));
    hypso_raster_free(&raster);
    hypso_control alone = HYPSO_CONTROL_DEFAULTS;
    alone.threads = 1;
    hypso_hierarchy_options options = HYPSO_HIERARCHY_DEFAULTS;
    options.tolerances = (const double[]){100, 20, 5};
    options.tolerance_count = 3;
    options.significance = HYPSO_SIGNIFICANCE_RELATIVE;
    triangle_list meshes[2];
    for (int i = 0; i < 2; i++) {
        options.into = i ? "alone" : "together";
        options.control = i ? &alone : NULL;
        hypso_layer *layer = build_hierarchy(&fixture, options);
        meshes[i] = level_mesh(layer, HYPSO_FINEST_LEVEL, 1, NULL);
        hypso_layer_close(layer);
    }
    assert_int_equal(meshes[0].count, meshes[1].count);
    assert_memory_equal(meshes[0].items, meshes[1].items, meshes[0].count * sizeof(hypso_triangle));

    hypso_layer *layer = fixture_layer(&fixture, "alone");
    const uint64_t before = fixture_stats(&fixture).pages_read;
    triangle_list window = level_mesh(layer, 2, 1, &(hypso_box){500, 500, 600, 600});
    assert_true(meshes[0].count > 10 * 1024);
    assert_in_range(fixture_stats(&fixture).pages_read - before, 2, 5);
    assert_near(mesh_area(&window), 100 * 100, 1e-6);
    triangle_list coarsest = level_mesh(layer, 0, 1, NULL);
    assert_watertight(&meshes[0], &coarsest);
    hypso_layer_close(layer);
    ARRAY_FREE(&window);
    ARRAY_FREE(&coarsest);
    ARRAY_FREE(&meshes[0]);
    ARRAY_FREE(&meshes[1]);
    fixture_close(&fixture);
}

void wrong_builds_are_refused_at_the_start(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 1, 8 << 20);
    hypso_raster raster = make_terrain((struct terrain){.lattice = square_lattice(200, 200, 10)});
    hypso_layer_close(fixture_load(&fixture, "terrain", &raster, HYPSO_CRS_NONE));
    hypso_raster_free(&raster);
    hypso_hierarchy_options options = HYPSO_HIERARCHY_DEFAULTS;
    options.into = "levels";
    assert_fails(hypso_hierarchy_build(fixture.store, &options, &failure), HYPSO_ERROR_ARGUMENT,
                 "tolerances");
    options.method = HYPSO_HIERARCHY_REFINED;
    assert_fails(hypso_hierarchy_build(fixture.store, &options, &failure), HYPSO_ERROR_LIMIT,
                 "`bbox`");
    assert_non_null(strstr(failure.message, "needs `memory"));
    options.box = &(hypso_box){5000, 5000, 6000, 6000};
    assert_fails(hypso_hierarchy_build(fixture.store, &options, &failure), HYPSO_ERROR_INPUT,
                 "no surface");

    options.box = &(hypso_box){0, 0, 400, 300};
    hypso_layer *plane = build_hierarchy(&fixture, options);
    assert_int_equal(level_of(plane, 0).triangles, 2);
    assert_int_equal(level_of(plane, HYPSO_FINEST_LEVEL).triangles, 2 * 40 * 30);
    hypso_layer_close(plane);

    options.method = HYPSO_HIERARCHY_ADAPTIVE;
    options.tolerances = (const double[]){10, 10};
    options.tolerance_count = 2;
    assert_fails(hypso_hierarchy_build(fixture.store, &options, &failure), HYPSO_ERROR_ARGUMENT,
                 "must decrease");
    fixture_close(&fixture);
}
