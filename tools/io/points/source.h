/* The readers of point files, and where they put what they read. */
#ifndef TOOLS_IO_POINTS_SOURCE_H
#define TOOLS_IO_POINTS_SOURCE_H

#include "tools/io/text/format.h"

enum { CRS_TEXT_LIMIT = 1 << 20 }; /* bytes */

/* The three GeoTIFF tags that describe a CRS, little-endian. */
enum geo_tag { GEO_DIRECTORY, GEO_DOUBLES, GEO_TEXT, GEO_TAGS };

struct geo_keys {
    uint8_t *data[GEO_TAGS];
    size_t size[GEO_TAGS];
};

/* What a file says of its coordinates. */
struct point_origin {
    const char *name;            /* of the file, for messages */
    const char *record;          /* what it is made of, such as "line" */
    const char *crs;             /* NULL if it has no text for one */
    const struct geo_keys *keys; /* NULL unless these stand in for that text */
    bool in_degrees;             /* as far as its headers show */
    double z_unit;               /* metres; 0 if only the CRS can tell */
    bool z_follows_xy;           /* if nothing names a unit for heights */
};

struct point_sink {
    /* Comes before any point, and again if the origin changes. */
    hypso_status (*begin)(struct point_sink *sink, const struct point_origin *origin,
                          hypso_error *error);
    /* The point is finite, and in the file's units. Records count from 1. */
    hypso_status (*add)(struct point_sink *sink, hypso_point3 point, uint64_t record,
                        hypso_error *error);
    uint64_t done;     /* bytes of this file that were read, roughly */
    uint64_t left_out; /* records that give no point */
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

/* The text of NAME.prj beside a file, to be freed; NULL if there is none. */
hypso_status prj_read(const char *path, char **text, hypso_error *error);

/* These two are in the GDAL module. */
source_fn ogr_points_read;
/* Gives WKT to be freed, or NULL if the keys describe no CRS. */
hypso_status geo_keys_wkt(const struct geo_keys *keys, char **wkt, hypso_error *error);

#endif
