/* Writing a skyline as a table, as JSON or as features. */
#ifndef TOOLS_IO_RESULTS_HORIZON_FILE_H
#define TOOLS_IO_RESULTS_HORIZON_FILE_H

#include "tools/io/vector/feature_file.h"

#include <hypso/horizon.h>

#define HORIZON_CSV_COLUMNS "azimuth,angle,distance,x,y,elevation"

/* One row for each azimuth, with no header. `prefix`, such as "7,", starts every row as it is. */
void horizon_put_csv(FILE *file, const char *prefix, const hypso_horizon_result *horizon);

/* A list of objects with the CSV's columns, and null where there is no ground. NULL if memory runs
 * out. */
json_t *horizon_to_json(const hypso_horizon_result *horizon);
json_t *horizon_point_to_json(const hypso_horizon_point *point);

enum horizon_format {
    HORIZON_CSV,
    HORIZON_JSON,
    HORIZON_GEOJSON,
    HORIZON_PVGIS,
    HORIZON_VECTOR,
    HORIZON_PICTURE
};

/* In one of the first four formats. PVGIS takes an angle on each line, clockwise from north. */
hypso_status horizon_write(FILE *file, enum horizon_format format, const hypso_layer *layer,
                           const hypso_horizon_result *horizon, hypso_error *error);
/* A point for each azimuth that has ground. */
hypso_status horizon_write_features(struct feature_target target,
                                    const hypso_horizon_result *horizon, hypso_error *error);

#endif
