/* Turning OGR's features into objects. */
#ifndef TOOLS_IO_VECTOR_OGR_OBJECTS_H
#define TOOLS_IO_VECTOR_OGR_OBJECTS_H

#include "tools/io/inputs/load.h"

#include <ogr_api.h>

struct feature_converter {
    const hypso_files_options *options;
    hypso_files_summary *summary;
    /* Attributes that give the last axes. */
    const char *axis_fields[HYPSO_MOST_DIMENSIONS - 2];
    unsigned axis_field_count;
    hypso_editor *editor;
    unsigned dimensions; /* the layer's */
    bool in_degrees;
    /* These belong to the file in hand. */
    struct transform *transform;
    double z_unit;
    bool is_table;
    hypso_box footprint;

    /* The rest is the converter's own, and starts zeroed. */
    uint64_t objects;
    unsigned own_axes; /* that come from the geometry */
    double field_axes[HYPSO_MOST_DIMENSIONS];
    ARRAY(double) coordinates;
    ARRAY(size_t) part_ends;
};

/* Loads one object, or one for each of points, lines and polygons in a mixed collection. A message
 * does not say which feature it is about. */
hypso_status feature_convert(struct feature_converter *converter, OGRFeatureH feature,
                             hypso_error *error);
void feature_converter_free(struct feature_converter *converter);

#endif
