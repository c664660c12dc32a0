/* The same made-up terrain as a grid, an RQT and a TIN, for tests of meshes, contours and volumes.
 */
#ifndef TESTS_QUERY_MESH_SURFACES_H
#define TESTS_QUERY_MESH_SURFACES_H

#include "storage/base/array.h"
#include "tests/support/fixture.h"

#include <hypso/mesh.h>

enum { AS_GRID, AS_RQT, AS_TIN, SURFACE_KINDS };

struct surfaces {
    struct fixture fixture;
    hypso_raster raster;
    hypso_layer *layers[SURFACE_KINDS];
};

/* Takes over the raster. */
void surfaces_open(struct surfaces *surfaces, hypso_raster raster, hypso_crs_kind crs,
                   double tolerance);
void surfaces_reopen(struct surfaces *surfaces, unsigned threads, uint64_t memory);
void surfaces_close(struct surfaces *surfaces);

hypso_raster raster_of(hypso_lattice lattice, double (*height)(double x, double y));

struct soup {
    ARRAY(hypso_triangle) triangles;
};

/* `box` may be NULL. */
struct soup soup_of(hypso_layer *layer, const hypso_box *box);

#endif
