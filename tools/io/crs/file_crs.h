/* A CRS as files give it: in a .prj, or in GeoTIFF keys. */
#ifndef TOOLS_IO_CRS_FILE_CRS_H
#define TOOLS_IO_CRS_FILE_CRS_H

#include "tools/io/base/base.h"

enum { CRS_TEXT_LIMIT = 1 << 20 }; /* bytes */

/* The three GeoTIFF tags that describe a CRS, little-endian. */
enum geo_tag { GEO_DIRECTORY, GEO_DOUBLES, GEO_TEXT, GEO_TAGS };

struct geo_keys {
    uint8_t *data[GEO_TAGS];
    size_t size[GEO_TAGS];
};

/* From NAME.prj beside a file, gzipped or not: the CRS, to be freed, or NULL if there is none; and
 * the metres in its Zunits, or 0. `text` may be NULL. */
hypso_status prj_read(const char *path, char **text, double *z_unit, hypso_error *error);

/* Metres in what follows "Zunits" in ArcInfo's kind of .prj; 0 if it names no unit. */
double zunits_metres(const char *text);
/* That kind of .prj as WKT, to be freed. In the GDAL module. */
hypso_status arcinfo_prj_wkt(const char *path, const char *text, char **wkt, hypso_error *error);

/* Gives WKT to be freed, or NULL if the keys describe no CRS. In the GDAL module. */
hypso_status geo_keys_wkt(const struct geo_keys *keys, char **wkt, hypso_error *error);

#endif
