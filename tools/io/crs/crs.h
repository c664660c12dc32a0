/* Coordinate systems by name, and moving points between them, through the PROJ module. */
#ifndef TOOLS_IO_CRS_CRS_H
#define TOOLS_IO_CRS_CRS_H

#include "tools/io/base/base.h"

/* Starts zeroed. `crs` is ready for the library, and its callback is for one thread at a time. */
struct named_crs {
    hypso_crs crs; /* first, so that one converts to the other */
    double z_unit; /* metres in the unit of its vertical axis; 0 if it has none */
    bool is_depth; /* that axis points down */
    void (*release)(struct named_crs *named);
};

/* Takes "EPSG:2180", WKT, a PROJ string or "none". Free the result even if this fails. */
hypso_status crs_parse(const char *text, struct named_crs *named, hypso_error *error);
void crs_free(struct named_crs *named);

/* Whether coordinates mean the same in both, but for the rounding of their parameters. */
hypso_status crs_equal(const hypso_crs *a, const hypso_crs *b, bool *equal, hypso_error *error);

/* Whether they have different datums, and PROJ knows no shift between them. */
hypso_status crs_lacks_shift(const hypso_crs *a, const hypso_crs *b, bool *lacks,
                             hypso_error *error);

/* "EPSG:2180", or the name in its WKT, or "none". */
void crs_label(const hypso_crs *crs, char *label, size_t size);

/* Between some CRS and a layer's, for one thread at a time. NULL is the identity. */
struct transform;

/* Gives NULL, without loading PROJ, if `text` is NULL or the layer's own EPSG code. */
hypso_status transform_open(const char *text, const hypso_crs *layers, struct transform **transform,
                            hypso_error *error);
void transform_close(struct transform *transform);

/* In place, X first. `stride` is the bytes from one point to the next, so Z may lie between. A
 * point that cannot be moved becomes NaN. */
void transform_to_layer(struct transform *transform, void *points, size_t count, size_t stride);
void transform_from_layer(struct transform *transform, void *points, size_t count, size_t stride);

/* A box round the moved outline; infinite if no part of that can be moved. */
hypso_box box_to_layer(struct transform *transform, hypso_box box);

/* Heights of the geoid above the ellipsoid, NaN off its grid. For one thread at a time. */
struct geoid {
    double (*height)(struct geoid *geoid, hypso_point degrees);
    void (*close)(struct geoid *geoid);
};

/* A GTX or GeoTIFF grid, by its path or by its name among PROJ's data. */
hypso_status geoid_open(const char *path, struct geoid **geoid, hypso_error *error);

#endif
