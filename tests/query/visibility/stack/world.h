/* Grids in three CRSs with obstacles on them, and their model by brute force. It shares no code
 * with the library: each sight line is tested against every edge of every member. */
#ifndef TESTS_QUERY_VISIBILITY_STACK_WORLD_H
#define TESTS_QUERY_VISIBILITY_STACK_WORLD_H

#include "tests/support/fixture.h"

/* Their EPSG codes are these too. The projections are turned against the meridians. */
enum world_crs { DEGREES_CRS = 1, MERCATOR_METRES, STEREOGRAPHIC_FEET };

enum { MAX_WORLD_MEMBERS = 4 };

extern const hypso_transformer world_transformer;

hypso_point world_move(hypso_point point, enum world_crs from, enum world_crs to);
/* Metres in a unit of Y. */
double world_unit(enum world_crs crs);
void world_load(struct fixture *fixture, const char *name, const hypso_raster *raster,
                enum world_crs crs);

struct world_member {
    enum world_crs crs;
    hypso_raster ground, tops; /* on one lattice, as doubles */
    hypso_point eye;
    hypso_point3 *local; /* the tops from the eye */
};

struct world {
    struct world_member members[MAX_WORLD_MEMBERS];
    size_t count, lattice;
    hypso_viewshed_options options;
    double eye; /* its altitude */
};

/* Points are in the CRS of member `lattice`. */
struct world_place {
    double ground, top; /* NaN on a void */
    size_t member;
};

struct world_place world_at(const struct world *world, hypso_point point);

void world_stand(struct world *world, const hypso_viewshed_options *options);
void world_free(struct world *world);

/* By how much a target's slope clears the steepest edge, at the member where that is least. It is
 * minus infinity inside an obstacle. */
double world_clearance(const struct world *world, hypso_point point, double height, bool is_bare);
double world_slope(const struct world *world, hypso_point point, double height);
double world_distance(const struct world *world, hypso_point point);
/* The steepest edge of any member, on the ray through a point. */
double world_horizon(const struct world *world, hypso_point through);

#endif
