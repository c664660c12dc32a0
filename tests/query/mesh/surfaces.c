#include "tests/query/mesh/surfaces.h"

#include <hypso/rqt.h>
#include <hypso/tin.h>

static const char *const NAMES[SURFACE_KINDS] = {"terrain", "rqt", "tin"};

void surfaces_open(struct surfaces *surfaces, hypso_raster raster, hypso_crs_kind crs,
                   double tolerance)
{
    struct fixture *fixture = &surfaces->fixture;
    fixture_open(fixture, 2, 0);
    surfaces->raster = raster;
    surfaces->layers[AS_GRID] = fixture_load(fixture, NAMES[AS_GRID], &raster, crs);
    hypso_rqt_options rqt = HYPSO_RQT_DEFAULTS;
    rqt.into = NAMES[AS_RQT];
    rqt.tolerance = tolerance;
    assert_ok(hypso_rqt_build(fixture->store, &rqt, &failure));
    hypso_tin_options tin = HYPSO_TIN_DEFAULTS;
    tin.into = NAMES[AS_TIN];
    tin.tolerance = tolerance;
    assert_ok(hypso_tin_build(fixture->store, &tin, &failure));
    for (int kind = AS_RQT; kind < SURFACE_KINDS; kind++)
        surfaces->layers[kind] = fixture_layer(fixture, NAMES[kind]);
}

static void close_layers(struct surfaces *surfaces)
{
    for (int kind = 0; kind < SURFACE_KINDS; kind++)
        hypso_layer_close(surfaces->layers[kind]);
}

void surfaces_reopen(struct surfaces *surfaces, unsigned threads, uint64_t memory)
{
    close_layers(surfaces);
    fixture_reopen(&surfaces->fixture, threads, memory);
    for (int kind = 0; kind < SURFACE_KINDS; kind++)
        surfaces->layers[kind] = fixture_layer(&surfaces->fixture, NAMES[kind]);
}

void surfaces_close(struct surfaces *surfaces)
{
    close_layers(surfaces);
    fixture_close(&surfaces->fixture);
    hypso_raster_free(&surfaces->raster);
}

hypso_raster raster_of(hypso_lattice lattice, double (*height)(double x, double y))
{
    hypso_raster raster = make_terrain((struct terrain){.lattice = lattice});
    double *heights = raster.samples;
    for (int64_t row = 0; row < lattice.rows; row++)
        for (int64_t column = 0; column < lattice.columns; column++)
            *heights++ = height(lattice.origin.x + (double)column * lattice.step_x,
                                lattice.origin.y + (double)row * lattice.step_y);
    return raster;
}

static hypso_status collect(void *context, const hypso_triangle *triangles, size_t count,
                            hypso_error *error)
{
    struct soup *soup = context;
    for (size_t i = 0; i < count; i++)
        TRY(ARRAY_PUSH(&soup->triangles, triangles[i], error));
    return HYPSO_OK;
}

struct soup soup_of(hypso_layer *layer, const hypso_box *box)
{
    struct soup soup = {0};
    hypso_mesh_options options = HYPSO_MESH_DEFAULTS;
    options.box = box;
    assert_ok(hypso_mesh(layer, &options, collect, &soup, &failure));
    return soup;
}
