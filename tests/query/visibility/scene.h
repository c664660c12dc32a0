/* Made-up terrain with its meshes, and a brute-force oracle that shares no code with the library.
 */
#ifndef TESTS_QUERY_VISIBILITY_SCENE_H
#define TESTS_QUERY_VISIBILITY_SCENE_H

#include "tests/support/fixture.h"

#include "storage/base/array.h"

#include <hypso/triangle.h>
#include <hypso/visibility.h>

enum model { MODEL_GRID, MODEL_RQT, MODEL_TIN, MODEL_LINES /* a TIN with breaklines */ };

struct scene {
    struct fixture fixture;
    hypso_raster raster;
    hypso_crs_kind crs;
    enum model model;
    hypso_layer *layer;
    /* On a grid each is one line between two posts, with its last corner repeated. */
    ARRAY(hypso_triangle) triangles;

    /* Set by scene_look(). */
    hypso_viewshed_options options;
    double eye;
    ARRAY(hypso_triangle) seen; /* the triangles, from the eye */
};

/* Takes over the raster. */
void scene_open(struct scene *scene, hypso_raster raster, hypso_crs_kind crs, enum model model,
                double tolerance);
/* The number picks the frame, the voids and the roughness. In degrees, the cells are kilometres
 * wide at 70 degrees north or south, so that parallels bend well away from sight lines. */
void scene_open_varied(struct scene *scene, enum model model, unsigned number);
/* Rough ground, with a high wall 9 posts from its middle. */
void scene_open_crater(struct scene *scene, enum model model, int64_t side);
/* Another handle, which takes the TIN for one of release 1.0. */
hypso_layer *scene_without_peaks(struct scene *scene);
/* Rings of breaklines that spiral round post 18,15. From near there, the facets of each ring hide
 * one another in a cycle. */
void scene_open_pinwheel(struct scene *scene, hypso_crs_kind crs, uint64_t seed);
void scene_close(struct scene *scene);

enum { SCENE_VARIETIES = 8, STANCES = 6 };

/* Terraces a few metres high with voids, in no CRS, where sight lines from a post graze a lot. */
void scene_open_terraces(struct scene *scene, enum model model, uint64_t seed);

/* A raster of one height, to be shaped. */
hypso_raster level_raster(hypso_lattice lattice, double height);

hypso_point scene_post(const struct scene *scene, double column, double row);
hypso_point scene_random_point(const struct scene *scene, uint64_t *seed);

/* Options with the eye inside a facet, on an edge, on a vertex, on the border, off the layer, or
 * anywhere at an altitude. */
hypso_viewshed_options scene_stance(const struct scene *scene, unsigned stance, uint64_t *seed);
void scene_look(struct scene *scene, const hypso_viewshed_options *options);
hypso_los_options scene_link(const struct scene *scene, hypso_point target);

/* The model's distance from the eye. */
double oracle_distance(const struct scene *scene, hypso_point point);

struct verdict {
    bool has_ground;
    double slope, steepest; /* of the raised target, and of the ground before it */
    /* In degrees, a flat facet strays from its place on the map, and so these two differ. */
    double azimuth, map_azimuth;
};

/* On a mesh. */
struct verdict oracle_target(const struct scene *scene, hypso_point point, double height);
/* On a grid, for a target whose ground has the height `point.z`. */
struct verdict oracle_grid_target(const struct scene *scene, hypso_point3 point, double height);
/* The steepest slope along an azimuth, or -INFINITY. */
double oracle_skyline(const struct scene *scene, double azimuth);

#endif
