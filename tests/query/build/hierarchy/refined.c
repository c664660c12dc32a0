/* Critical lines. */
#include "tests/query/build/hierarchy/cases.h"
#include "tests/query/build/hierarchy/tests.h"

#include <hypso/objects.h>

enum { SIDE = 33, STEP = 10, LENGTH = (SIDE - 1) * STEP };

/* The length of the edges that lie on the line at `y`, each of which two triangles have. */
static double length_along(hypso_layer *layer, int level, double y)
{
    triangle_list mesh = level_mesh(layer, level, 1, NULL);
    double length = 0;
    for (size_t i = 0; i < 3 * mesh.count; i++) {
        const hypso_point3 a = mesh.items[i / 3].corners[i % 3],
                           b = mesh.items[i / 3].corners[(i + 1) % 3];
        if (a.y == y && b.y == y)
            length += fabs(b.x - a.x) / 2;
    }
    ARRAY_FREE(&mesh);
    return length;
}

static void add_road(struct fixture *fixture, const char *name, double y)
{
    hypso_editor_options options = HYPSO_EDITOR_DEFAULTS;
    options.layer = name;
    hypso_object road = HYPSO_OBJECT_DEFAULTS;
    road.type = HYPSO_OBJECT_LINE;
    road.coordinates = (const double[]){-50, y + 1, 143, y - 1, 271, y + 2};
    road.point_count = 3;
    hypso_editor *editor;
    assert_ok(hypso_editor_open(fixture->store, &options, &editor, &failure));
    assert_ok(
        hypso_editor_close(editor, hypso_editor_insert(editor, &road, NULL, &failure), &failure));
}

void given_lines_are_edges_on_every_level(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 1, 0);
    hypso_raster raster =
        make_terrain((struct terrain){square_lattice(SIDE, SIDE, STEP), 2, 100, 4, 0, false});
    hypso_layer_close(fixture_load(&fixture, "terrain", &raster, HYPSO_CRS_NONE));
    hypso_raster_free(&raster);
    add_road(&fixture, "roads", 130);
    add_road(&fixture, "abroad", 9000);
    hypso_hierarchy_options options = HYPSO_HIERARCHY_DEFAULTS;
    options.method = HYPSO_HIERARCHY_REFINED;
    options.lines = "roads";
    hypso_layer *layer = build_hierarchy(&fixture, options);
    for (int level = 0; level < (int)level_of(layer, 0).level_count; level++)
        assert_true(length_along(layer, level, 130) >= 270);
    assert_in_range(level_of(layer, 0).triangles, 2, 12);
    hypso_layer_close(layer);
    options.lines = "abroad";
    options.into = "other";
    assert_fails(hypso_hierarchy_build(fixture.store, &options, &failure), HYPSO_ERROR_INPUT,
                 "no line");
    fixture_close(&fixture);
}

void a_ridge_survives(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 1, 0);
    hypso_raster raster =
        make_terrain((struct terrain){square_lattice(SIDE, SIDE, STEP), 2, 0, 1, 0, false});
    for (int row = 0; row < SIDE; row++)
        for (int column = 0; column < SIDE; column++)
            ((double *)raster.samples)[row * SIDE + column] -= 8 * abs(row - 12);
    hypso_layer_close(fixture_load(&fixture, "terrain", &raster, HYPSO_CRS_NONE));
    hypso_raster_free(&raster);
    hypso_hierarchy_options options = HYPSO_HIERARCHY_DEFAULTS;
    options.method = HYPSO_HIERARCHY_REFINED;
    hypso_layer *layer = build_hierarchy(&fixture, options);
    for (int level = 0; level < (int)level_of(layer, 0).level_count; level++)
        if (level_of(layer, level).triangles >= 30)
            assert_near(length_along(layer, level, LENGTH - 12 * STEP), LENGTH, 0);
    hypso_layer_close(layer);
    fixture_close(&fixture);
}
