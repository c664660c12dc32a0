/* Streaming a GeoJSON feature collection, with one feature on each line. */
#ifndef TOOLS_IO_VECTOR_GEOJSON_H
#define TOOLS_IO_VECTOR_GEOJSON_H

#include "tools/io/vector/feature_file.h"

/* Starts zeroed but for the first two fields. A failed write shows in the stream's ferror(). */
struct geojson {
    FILE *stream;
    int decimals;
    bool has_features;
    bool is_wgs_84;
    double shift; /* of the longitudes of the part in hand */
    bool lacks_memory;
    size_t used;
    char pending[1 << 16];
};

/* `name` may be NULL. */
void geojson_begin(struct geojson *out, const char *name, const hypso_crs *crs);
void geojson_feature(struct geojson *out, const struct feature *feature);
void geojson_end(struct geojson *out);

#endif
