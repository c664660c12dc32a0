/* Writing vector features, one at a time, in the format that a file's extension names. GeoJSON is
 * written here, as it comes; every other format goes through the GDAL module. */
#ifndef TOOLS_IO_VECTOR_FEATURE_FILE_H
#define TOOLS_IO_VECTOR_FEATURE_FILE_H

#include "tools/io/crs/crs.h"

#include <jansson.h>

/* Numbered as in well-known binary. */
enum feature_type {
    FEATURE_ANY = 0, /* in a feature: it has no geometry */
    FEATURE_POINT = 1,
    FEATURE_LINE = 2,
    FEATURE_POLYGON = 3,
    FEATURE_MULTI_POINT = 4,
    FEATURE_MULTI_LINE = 5,
    FEATURE_MULTI_POLYGON = 6
};

/* All is borrowed for the length of one call. */
struct feature {
    enum feature_type type;
    /* Doubles in a point: 2 for hypso_point, 3 for hypso_point3. Only GeoJSON keeps any past 3. */
    unsigned dimensions;
    const void *points;
    size_t point_count;
    /* For each line or ring, the index just past its last point. NULL: all points are one part.
     * A polygon's outer ring comes before its holes. A ring need not repeat its first point. */
    const size_t *part_ends;
    size_t part_count;
    /* For each polygon of a multi-polygon, the index just past its last ring. NULL: each ring is a
     * polygon of its own. */
    const size_t *polygon_ends;
    size_t polygon_count;

    bool has_id;
    int64_t id;
    const json_t *attributes; /* an object, or NULL */
    /* Instead of `attributes`: the text of a JSON object, which GeoJSON takes unparsed. */
    const char *attribute_text;
    size_t attribute_text_size;
};

struct feature_target {
    const char *path;             /* NULL or "-": GeoJSON on standard output */
    const hypso_layer *layer;     /* gives the CRS; NULL for none */
    const char *name;             /* of the layer within the file; NULL: the file's */
    enum feature_type type;       /* optional: what a file declares if it stays empty */
    int decimals;                 /* GeoJSON rounds X and Y to 1 to 9 places; 0 keeps every bit */
    FILE *stream;                 /* if not NULL, GeoJSON goes here and `path` is not used */
    const hypso_control *control; /* may be NULL */
    hypso_notes notes;
    /* For GeoJSON in another CRS than the layer's: the way from it to the layer's, and its code. */
    struct transform *transform;
    int32_t epsg;
};

struct feature_file;

/* Refuses an unknown extension at once. Fields need no declaring, and may differ by feature. */
hypso_status feature_file_open(const struct feature_target *target, struct feature_file **file,
                               hypso_error *error);
hypso_status feature_file_write(struct feature_file *file, const struct feature *feature,
                                hypso_error *error);
/* Puts the file in place if `status` is HYPSO_OK. Accepts NULL. Returns `status`, or its own
 * failure. */
hypso_status feature_file_close(struct feature_file *file, hypso_status status, hypso_error *error);

/* For commands that write either a raster or features. "-" is GeoJSON on standard output. */
bool names_vector_file(const char *path);

#endif
