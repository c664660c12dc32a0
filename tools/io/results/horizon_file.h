/* Writing a skyline as a table, as JSON or as features. */
#ifndef TOOLS_IO_RESULTS_HORIZON_FILE_H
#define TOOLS_IO_RESULTS_HORIZON_FILE_H

#include "tools/io/base/base.h"

#include <hypso/horizon.h>

#include <jansson.h>

#define HORIZON_CSV_COLUMNS "azimuth,angle,distance,x,y,elevation"

/* One row for each azimuth, with no header. `prefix`, such as "7,", starts every row as it is. */
void horizon_put_csv(FILE *file, const char *prefix, const hypso_horizon_result *horizon);

/* A list of objects with the CSV's columns, and null where there is no ground. NULL if memory runs
 * out. */
json_t *horizon_to_json(const hypso_horizon_result *horizon);
json_t *horizon_point_to_json(const hypso_horizon_point *point);

struct feature_file;

/* A point for each azimuth that has ground. */
hypso_status horizon_put_features(struct feature_file *file, const hypso_horizon_result *horizon,
                                  hypso_error *error);

/* One angle on each line, clockwise from north, as PVGIS takes them. */
void horizon_put_pvgis(FILE *file, const hypso_horizon_result *horizon);

#endif
