#include "tests/query/build/hierarchy/cases.h"

#include <hypso/points.h>
#include <hypso/tin.h>

#include <stdio.h>

enum source { GRID, GRID_WITH_VOIDS, TWO_TILES, DEGREES, POINTS, SOURCES };

hypso_level_info level_of(hypso_layer *layer, int level)
{
    hypso_level_info info = HYPSO_LEVEL_INFO_INIT;
    assert_ok(hypso_hierarchy_level(layer, level, &info, &failure));
    return info;
}

hypso_point random_place(const struct hierarchy_case *example, uint64_t *seed)
{
    const hypso_box box = example->info.extent;
    const double x = random_between(seed, box.west, box.east);
    return (hypso_point){x, random_between(seed, box.south, box.north)};
}

hypso_layer *build_hierarchy(struct fixture *fixture, hypso_hierarchy_options options)
{
    options.into = options.into ? options.into : "levels";
    assert_ok(hypso_hierarchy_build(fixture->store, &options, &failure));
    return fixture_layer(fixture, options.into);
}

static void load_grid(struct hierarchy_case *example, enum source source, uint64_t seed)
{
    /* Cells are large, so that curvature matters. */
    struct terrain terrain = {.lattice = square_lattice(45, 38, seed % 2 ? 30 : 900),
                              .seed = seed,
                              .relief = 400,
                              .roughness = 12,
                              .whole = seed % 3 > 0};
    if (source == TWO_TILES)
        terrain.lattice = seed % 2 ? square_lattice(270, 9, 100) : square_lattice(9, 270, 100);
    if (source == GRID_WITH_VOIDS || (source == TWO_TILES && seed % 3 == 0))
        terrain.voids = 0.04;
    if (source == DEGREES) {
        terrain.lattice = (hypso_lattice){{179.75, 61}, 1.0 / 64, -1.0 / 128, 45, 38};
        example->crs = HYPSO_CRS_GEOGRAPHIC;
    }
    hypso_raster raster = make_terrain(terrain);
    hypso_layer_close(fixture_load(example->fixture, example->source, &raster, example->crs));
    const hypso_lattice lattice = terrain.lattice;
    for (int64_t row = 0; row < lattice.rows; row++)
        for (int64_t column = 0; column < lattice.columns; column++) {
            const hypso_point3 post = {
                lattice.origin.x + (double)column * lattice.step_x,
                lattice.origin.y + (double)row * lattice.step_y,
                ((const double *)raster.samples)[row * lattice.columns + column]};
            if (!isnan(post.z))
                assert_ok(ARRAY_PUSH(&example->points, post, &failure));
        }
    hypso_raster_free(&raster);
}

/* Half are scattered, and half lie along tracks. */
static void load_points(struct hierarchy_case *example, uint64_t seed)
{
    example->crs = HYPSO_CRS_NONE;
    for (int i = 0; i < 1200; i++) {
        const double x = random_between(&seed, 0, 2000);
        const double y = i % 2 ? random_between(&seed, 0, 1500) : 300.0 * (i % 5) + 0.125 * x;
        const double z =
            90 * sin(x / 210) + 70 * cos(y / 130 + x / 400) + random_between(&seed, 0, 8);
        assert_ok(ARRAY_PUSH(&example->points, ((hypso_point3){x, y, z}), &failure));
    }
    hypso_points_options options = HYPSO_POINTS_DEFAULTS;
    options.layer = example->source;
    hypso_points_load *load;
    assert_ok(hypso_points_open(example->fixture->store, &options, &load, &failure));
    assert_ok(hypso_points_add(load, example->points.items, example->points.count, &failure));
    assert_ok(hypso_points_close(load, HYPSO_OK, NULL, &failure));
}

static void open_case(struct hierarchy_case *example, unsigned index)
{
    static const double TOLERANCES[] = {90, 40, 15, 5, 0};
    const enum source source = index % SOURCES;
    hypso_hierarchy_options options = HYPSO_HIERARCHY_DEFAULTS;
    options.method = index % 3 == 2   ? HYPSO_HIERARCHY_REFINED
                     : index % 6 == 1 ? HYPSO_HIERARCHY_TERNARY
                                      : HYPSO_HIERARCHY_ADAPTIVE;
    char into[32], tin_name[32];
    (void)snprintf(example->source, sizeof example->source, "source%u", index);
    (void)snprintf(into, sizeof into, "levels%u", index);
    (void)snprintf(tin_name, sizeof tin_name, "tin%u", index);
    options.source = example->source;
    options.into = into;
    example->crs = HYPSO_CRS_PROJECTED;
    example->is_tree = options.method != HYPSO_HIERARCHY_REFINED;
    if (source == POINTS)
        load_points(example, index + 1);
    else
        load_grid(example, source, index + 1);
    sort_by_x(example->points.items, example->points.count);
    if (example->is_tree) {
        options.tolerances = TOLERANCES;
        options.tolerance_count = COUNT_OF(TOLERANCES) - (index % 4 > 0);
    } else if (source == POINTS) {
        hypso_tin_options tin = HYPSO_TIN_DEFAULTS;
        tin.source = example->source;
        options.source = tin.into = tin_name;
        assert_ok(hypso_tin_build(example->fixture->store, &tin, &failure));
    }
    if (options.method == HYPSO_HIERARCHY_ADAPTIVE)
        options.significance = (hypso_significance)(1 + index % 4);
    example->layer = build_hierarchy(example->fixture, options);
    example->info = (hypso_layer_info)HYPSO_LAYER_INFO_INIT;
    hypso_layer_describe(example->layer, &example->info);
    example->levels = (int)level_of(example->layer, 0).level_count;
}

int cases_open(void **state)
{
    struct hierarchy_case *examples = *state = calloc(CASE_COUNT, sizeof *examples);
    struct fixture *fixture = malloc(sizeof *fixture);
    fixture_open(fixture, 2, 0);
    for (unsigned i = 0; i < CASE_COUNT; i++) {
        examples[i].fixture = fixture;
        open_case(&examples[i], i);
    }
    return 0;
}

int cases_close(void **state)
{
    FOR_EACH_CASE(example, state)
    {
        hypso_layer_close(example->layer);
        ARRAY_FREE(&example->points);
    }
    struct hierarchy_case *examples = *state;
    fixture_close(examples->fixture);
    free(examples->fixture);
    free(examples);
    return 0;
}
