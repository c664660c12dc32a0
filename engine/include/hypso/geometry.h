/* Plain shapes and coordinate systems. X is east or longitude, Y is north or latitude. */
#ifndef HYPSO_GEOMETRY_H
#define HYPSO_GEOMETRY_H

#include <hypso/error.h>

typedef struct hypso_point {
    double x, y;
} hypso_point;

/* Z is metres. */
typedef struct hypso_point3 {
    double x, y, z;
} hypso_point3;

/* Closed. On longitude and latitude, west > east crosses 180 degrees. */
typedef struct hypso_box {
    double west, south, east, north;
} hypso_box;

/* Any number of rings. A point is inside if it is on a ring or within an odd number of them. A
 * ring need not repeat its first point. */
typedef struct hypso_polygon {
    const hypso_point *points;
    const size_t *ring_ends; /* for each ring, the index just past its last point */
    size_t ring_count;
} hypso_polygon;

typedef enum hypso_shape {
    HYPSO_SHAPE_ALL = 0,
    HYPSO_SHAPE_BOX = 1,
    HYPSO_SHAPE_CIRCLE = 2,
    HYPSO_SHAPE_POLYGON = 3
} hypso_shape;

/* A window on a layer. Only the fields of its shape are read; all zeros is the whole layer. */
typedef struct hypso_region {
    hypso_shape shape;
    hypso_box box;
    hypso_point centre;
    double radius; /* metres */
    hypso_polygon polygon;
} hypso_region;

#define HYPSO_REGION_ALL                                           \
    {                                                              \
        HYPSO_SHAPE_ALL, {0, 0, 0, 0}, {0, 0}, 0, {NULL, NULL, 0}, \
    }

/* Post (column, row) stands at origin + (column * step_x, row * step_y), the centre of its pixel.
 * In all that hypso returns, step_x > 0 and step_y < 0: rows run from north to south. */
typedef struct hypso_lattice {
    hypso_point origin;
    double step_x, step_y;
    int64_t columns, rows;
} hypso_lattice;

typedef enum hypso_crs_kind {
    HYPSO_CRS_NONE = 0, /* a flat plane, in metres */
    HYPSO_CRS_PROJECTED = 1,
    HYPSO_CRS_GEOGRAPHIC = 2 /* degrees of longitude and latitude */
} hypso_crs_kind;

/* What a projection does at one place. */
typedef struct hypso_distortion {
    double scale_x, scale_y; /* map length over ground length, along each axis */
    double north;            /* where true north lies, in degrees clockwise from the Y axis */
} hypso_distortion;

/* Returns false where the projection is not defined. */
typedef bool hypso_distortion_fn(void *context, hypso_point at, hypso_distortion *distortion);

/* The library links no projection code, so whoever loads a layer describes its CRS. */
typedef struct hypso_crs {
    size_t size;
    hypso_crs_kind kind;
    int32_t epsg;                  /* 0 if it has no code */
    const char *wkt;               /* kept and handed back, never parsed; may be NULL */
    double unit;                   /* metres in one unit of a projected CRS */
    double semi_major, flattening; /* of the ellipsoid */
    /* Sampled over the layer's extent during a load. NULL: true to scale, with north up. */
    hypso_distortion_fn *distortion;
    void *context;
} hypso_crs;

#define HYPSO_CRS_DEFAULTS                                                                    \
    {                                                                                         \
        sizeof(hypso_crs), HYPSO_CRS_NONE, 0, NULL, 1, 6378137, 1 / 298.257223563, NULL, NULL \
    }

#endif
