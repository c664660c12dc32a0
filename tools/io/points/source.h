/* The readers of point files, and where they put what they read. */
#ifndef TOOLS_IO_POINTS_SOURCE_H
#define TOOLS_IO_POINTS_SOURCE_H

#include "tools/io/crs/file_crs.h"
#include "tools/io/text/format.h"

/* What a file says of its coordinates. */
struct point_origin {
    const char *name;            /* of the file, for messages */
    const char *record;          /* what it is made of, such as "line" */
    const char *crs;             /* NULL if it has no text for one */
    const struct geo_keys *keys; /* NULL unless these stand in for that text */
    bool in_degrees;             /* as far as its headers show */
    double z_unit;               /* metres; 0 if only the CRS can tell */
    const char *unit_text;       /* of a unit for heights that is not known; else NULL */
    bool z_follows_xy;           /* if nothing names a unit for heights */
};

struct point_sink {
    /* Comes before any point, and again if the origin changes. */
    hypso_status (*begin)(struct point_sink *sink, const struct point_origin *origin,
                          hypso_error *error);
    /* The point is finite, and in the file's units. Records count from 1. */
    hypso_status (*add)(struct point_sink *sink, hypso_point3 point, uint64_t record,
                        hypso_error *error);
    uint64_t done;          /* bytes of this file that were read, roughly */
    uint64_t left_out;      /* records that give no point */
    uint64_t gridded_files; /* whose points come in the rows of a grid */
};

struct source_options {
    struct text_format text;
    bool classes[256];   /* the LAS classes to keep */
    const char *z_field; /* the attribute that OGR takes heights from; may be NULL */
    bool ignore_crs;
};

typedef hypso_status source_fn(const char *path, const struct source_options *options,
                               struct point_sink *sink, hypso_error *error);

source_fn las_read, text_points_read;

/* In the GDAL module. */
source_fn ogr_points_read;

#endif
