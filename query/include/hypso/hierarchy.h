/* Triangulation hierarchies: one surface at several levels of detail, of which 0 is the coarsest.
 * The functions for any surface, such as hypso_elevations() and hypso_los(), use the finest. */
#ifndef HYPSO_HIERARCHY_H
#define HYPSO_HIERARCHY_H

#include <hypso/control.h>
#include <hypso/layer.h>
#include <hypso/transform.h>
#include <hypso/triangle.h>
#include <hypso/visibility.h>

typedef enum hypso_hierarchy_method {
    HYPSO_HIERARCHY_ADAPTIVE = 0, /* top-down from a grid or points, splitting edges */
    HYPSO_HIERARCHY_TERNARY = 1,  /* likewise, but only ever at a triangle's worst point */
    HYPSO_HIERARCHY_REFINED = 2   /* bottom-up from a grid or a TIN, removing vertices */
} hypso_hierarchy_method;

/* Which of a triangle's four worst points split it: one inside, and one at each edge. */
typedef enum hypso_significance {
    /* Those past the tolerance; the inner one joins an edge's only if it is no better. */
    HYPSO_SIGNIFICANCE_TOLERANCE = 1,
    /* Likewise, but they must also reach 75% of the triangle's largest error. */
    HYPSO_SIGNIFICANCE_RELATIVE = 2,
    /* As those two, but the inner point joins an edge's whenever it is significant. */
    HYPSO_SIGNIFICANCE_TOLERANCE_CENTRE = 3,
    HYPSO_SIGNIFICANCE_RELATIVE_CENTRE = 4
} hypso_significance;

enum { HYPSO_MOST_TOLERANCES = 32 };

/* Moves points to another CRS, in place. One that cannot be moved becomes NaN. */
typedef void hypso_reproject_fn(void *context, hypso_point *points, size_t count);

typedef struct hypso_hierarchy_options {
    size_t size;
    const char *source; /* NULL as for hypso_layer_open() */
    const char *into;   /* the name of the new layer */
    hypso_hierarchy_method method;
    const hypso_box *box; /* the part of the source to take; NULL: all */

    /* Metres, decreasing, one for each level. Not for the refined method. */
    const double *tolerances;
    size_t tolerance_count;
    hypso_significance significance; /* for the adaptive method */

    /* For the refined method: a vectors layer of critical lines, or NULL for the surface's own
     * ridges and channels. If its CRS is not the source's, `transformer` or
     * `reproject` must be given. */
    const char *lines;
    hypso_reproject_fn *reproject;
    void *reproject_context;

    const hypso_control *control;
    const hypso_transformer *transformer;
} hypso_hierarchy_options;

#define HYPSO_HIERARCHY_DEFAULTS                                                              \
    {                                                                                         \
        sizeof(hypso_hierarchy_options), NULL, NULL, HYPSO_HIERARCHY_ADAPTIVE, NULL, NULL, 0, \
            HYPSO_SIGNIFICANCE_TOLERANCE, NULL, NULL, NULL, NULL, NULL                        \
    }

/* The top-down methods take a grid of any size piece by piece. Other builds work in memory, and
 * fail at the start with HYPSO_ERROR_LIMIT if the store's budget is too small. */
HYPSO_API hypso_status hypso_hierarchy_build(hypso_store *store,
                                             const hypso_hierarchy_options *options,
                                             hypso_error *error);

typedef struct hypso_level_info {
    size_t size;
    unsigned level, level_count;
    uint64_t triangles;
    double tolerance;   /* NaN in a refined hierarchy */
    double error;       /* the largest at any source point */
    double sliveriness; /* the mean of perimeter squared over area, where equilateral is 1 */
    double children;    /* the mean for each triangle */
} hypso_level_info;

#define HYPSO_LEVEL_INFO_INIT                         \
    {                                                 \
        sizeof(hypso_level_info), 0, 0, 0, 0, 0, 0, 0 \
    }

/* In place of any level's number. */
#define HYPSO_FINEST_LEVEL (-1)

HYPSO_API hypso_status hypso_hierarchy_level(hypso_layer *layer, int level, hypso_level_info *info,
                                             hypso_error *error);
/* The coarsest level whose error is at most `allowed` metres; HYPSO_ERROR_LIMIT if none is. */
HYPSO_API hypso_status hypso_hierarchy_level_within(hypso_layer *layer, double allowed, int *level,
                                                    hypso_error *error);

/* A second handle on the layer, for which that level is the surface: in hypso_elevations(),
 * hypso_los(), hypso_contour() and the like. Close it before `layer`. */
HYPSO_API hypso_status hypso_hierarchy_open_level(hypso_layer *layer, int level,
                                                  hypso_layer **surface, hypso_error *error);
/* The level that such a handle stands for; HYPSO_FINEST_LEVEL for the finest, and for other kinds.
 */
HYPSO_API int hypso_hierarchy_level_shown(const hypso_layer *layer);

#define HYPSO_NO_NODE UINT64_MAX

/* One triangle of one level. */
typedef struct hypso_hierarchy_node {
    size_t size;
    uint64_t id;
    unsigned level;
    hypso_triangle triangle;
    double error;           /* no source point in it is farther from it */
    uint64_t neighbours[3]; /* across the edge from each corner to the next, or HYPSO_NO_NODE */
    size_t parent_count, child_count; /* only a refined hierarchy has several parents */
} hypso_hierarchy_node;

#define HYPSO_HIERARCHY_NODE_INIT                                       \
    {                                                                   \
        sizeof(hypso_hierarchy_node), 0, 0, {{{0, 0, 0}}}, 0, {0}, 0, 0 \
    }

/* The id of a triangle that holds the point, or HYPSO_ERROR_OUTSIDE. */
HYPSO_API hypso_status hypso_hierarchy_locate(hypso_layer *layer, int level, hypso_point point,
                                              uint64_t *id, hypso_error *error);
HYPSO_API hypso_status hypso_hierarchy_get(hypso_layer *layer, uint64_t id,
                                           hypso_hierarchy_node *node, hypso_error *error);
/* Both write as many ids as there are, up to `capacity`. */
HYPSO_API hypso_status hypso_hierarchy_parents(hypso_layer *layer, uint64_t id, uint64_t *ids,
                                               size_t capacity, hypso_error *error);
HYPSO_API hypso_status hypso_hierarchy_children(hypso_layer *layer, uint64_t id, uint64_t *ids,
                                                size_t capacity, hypso_error *error);

typedef struct hypso_level_options {
    size_t size;
    int level;
    /* From 0, the reduced state, which is the surface of the level above, to 1, the finished one.
     * Level 0 has no other state. */
    double morph;
    const hypso_box *box; /* as in hypso_mesh_options */
    const hypso_control *control;
} hypso_level_options;

#define HYPSO_LEVEL_DEFAULTS                                           \
    {                                                                  \
        sizeof(hypso_level_options), HYPSO_FINEST_LEVEL, 1, NULL, NULL \
    }

/* Streams one level. Triangles that have no area in the reduced state are left out of it. */
HYPSO_API hypso_status hypso_hierarchy_mesh(hypso_layer *layer, const hypso_level_options *options,
                                            hypso_triangles_fn *visit, void *context,
                                            hypso_error *error);

/* Takes some triangles in both states. A vertex moves straight from the one to the other. */
typedef hypso_status hypso_zoom_fn(void *context, const hypso_triangle *finished,
                                   const hypso_triangle *reduced, size_t count, hypso_error *error);

/* Streams one level in both states, so `morph` must be left at 1. The box cuts the finished state.
 */
HYPSO_API hypso_status hypso_hierarchy_zoom(hypso_layer *layer, const hypso_level_options *options,
                                            hypso_zoom_fn *visit, void *context,
                                            hypso_error *error);

/* A focus, an eye or both ask for detail, within the range of levels. */
typedef struct hypso_view_options {
    size_t size;
    int coarsest, finest;
    const hypso_polygon *focus; /* all of it gets the finest level */
    const hypso_point3 *eye;    /* from here no error looks larger than a pixel */
    double field_of_view;       /* degrees across the screen */
    unsigned pixels;            /* across the screen */
    const hypso_box *box;       /* as in hypso_mesh_options */
    const hypso_control *control;
} hypso_view_options;

#define HYPSO_VIEW_DEFAULTS                                                                 \
    {                                                                                       \
        sizeof(hypso_view_options), 0, HYPSO_FINEST_LEVEL, NULL, NULL, 60, 1024, NULL, NULL \
    }

/* Streams one watertight mesh of several levels. */
HYPSO_API hypso_status hypso_hierarchy_view(hypso_layer *layer, const hypso_view_options *options,
                                            hypso_triangles_fn *visit, void *context,
                                            hypso_error *error);

typedef enum hypso_sight_method {
    /* From the coarsest level down, as far as the error bounds leave anything in doubt. */
    HYPSO_SIGHT_FILTERED = 0,
    /* The same, but only for `visible`: the obstruction and the required height are NaN. */
    HYPSO_SIGHT_VERDICT = 1,
    HYPSO_SIGHT_PLAIN = 2 /* every triangle of the finest level along the line */
} hypso_sight_method;

/* All methods give the answer of the finest level, and differ in what they examine. A handle for a
 * coarser level gives that level's, by the plain method. */
HYPSO_API hypso_status hypso_hierarchy_los(hypso_layer *layer, const hypso_los_options *options,
                                           hypso_sight_method method, hypso_los_result *result,
                                           hypso_error *error);

#endif
