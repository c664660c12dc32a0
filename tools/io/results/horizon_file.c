#include "tools/io/results/horizon_file.h"

#include "tools/io/base/json.h"

enum { COLUMNS = 6, ANGLE_DECIMALS = 7, METRE_DECIMALS = 4, COORDINATE_DECIMALS = 8 };

static const char *const NAMES[COLUMNS] = {"azimuth", "angle", "distance", "x", "y", "elevation"};

static double rounded(double value, int decimals)
{
    const double scale = pow(10, decimals);
    return rint(value * scale) / scale;
}

static double column_of(const hypso_horizon_point *point, size_t column, int *decimals)
{
    static const int places[COLUMNS] = {9,
                                        ANGLE_DECIMALS,
                                        METRE_DECIMALS,
                                        COORDINATE_DECIMALS,
                                        COORDINATE_DECIMALS,
                                        METRE_DECIMALS};
    const double values[COLUMNS] = {point->azimuth,    point->angle,      point->distance,
                                    point->position.x, point->position.y, point->position.z};
    *decimals = places[column];
    return values[column];
}

void horizon_put_csv(FILE *file, const char *prefix, const hypso_horizon_result *horizon)
{
    for (size_t i = 0; i < horizon->count; i++) {
        char row[COLUMNS * (NUMBER_TEXT_SIZE + 1)];
        size_t length = 0;
        for (size_t column = 0; column < COLUMNS; column++) {
            int decimals;
            double value = column_of(&horizon->points[i], column, &decimals);
            length += isnan(value) ? 0 : format_rounded(value, decimals, row + length);
            row[length++] = column + 1 < COLUMNS ? ',' : '\n';
        }
        fputs(prefix, file);
        fwrite(row, 1, length, file);
    }
}

json_t *horizon_point_to_json(const hypso_horizon_point *point)
{
    json_t *object = json_object();
    for (size_t column = 0; column < COLUMNS; column++) {
        int decimals;
        double value = column_of(point, column, &decimals);
        if (json_object_set_new(object, NAMES[column], json_measure(rounded(value, decimals)))) {
            json_decref(object);
            return NULL;
        }
    }
    return object;
}

json_t *horizon_to_json(const hypso_horizon_result *horizon)
{
    json_t *list = json_array();
    for (size_t i = 0; i < horizon->count; i++)
        if (json_array_append_new(list, horizon_point_to_json(&horizon->points[i]))) {
            json_decref(list);
            return NULL;
        }
    return list;
}

static void put_pvgis(FILE *file, const hypso_horizon_result *horizon)
{
    /* No sun shines from below the level, so a lower skyline, or none, counts as 0. */
    for (size_t i = 0; i < horizon->count; i++)
        fprintf(file, "%.2f\n", horizon->points[i].angle > 0 ? horizon->points[i].angle : 0);
}

static hypso_status put_points(struct feature_file *file, const hypso_horizon_result *horizon,
                               hypso_error *error)
{
    for (size_t i = 0; i < horizon->count; i++) {
        const hypso_horizon_point *point = &horizon->points[i];
        if (isnan(point->angle))
            continue;
        json_t *attributes = json_pack("{sf sf sf sf}", "azimuth", point->azimuth, "angle",
                                       rounded(point->angle, ANGLE_DECIMALS), "distance",
                                       rounded(point->distance, METRE_DECIMALS), "elevation",
                                       rounded(point->position.z, METRE_DECIMALS));
        if (!attributes)
            return FAIL_MEMORY(error);
        const struct feature feature = {.type = FEATURE_POINT,
                                        .dimensions = 3,
                                        .points = &point->position,
                                        .point_count = 1,
                                        .attributes = attributes};
        hypso_status status = feature_file_write(file, &feature, error);
        json_decref(attributes);
        TRY(status);
    }
    return HYPSO_OK;
}

hypso_status horizon_write_features(struct feature_target target,
                                    const hypso_horizon_result *horizon, hypso_error *error)
{
    struct feature_file *file = NULL;
    target.type = FEATURE_POINT;
    hypso_status status = feature_file_open(&target, &file, error);
    if (status == HYPSO_OK)
        status = put_points(file, horizon, error);
    return feature_file_close(file, status, error);
}

hypso_status horizon_write(FILE *file, enum horizon_format format, const hypso_layer *layer,
                           const hypso_horizon_result *horizon, hypso_error *error)
{
    if (format == HORIZON_GEOJSON)
        return horizon_write_features(
            (struct feature_target){.layer = layer, .name = "horizon", .stream = file}, horizon,
            error);
    if (format == HORIZON_PVGIS) {
        put_pvgis(file, horizon);
    } else if (format == HORIZON_CSV) {
        fputs(HORIZON_CSV_COLUMNS "\n", file);
        horizon_put_csv(file, "", horizon);
    } else {
        json_t *list = horizon_to_json(horizon);
        if (!list)
            return FAIL_MEMORY(error);
        json_dumpf(list, file, JSON_REAL_PRECISION(15));
        fputc('\n', file);
        json_decref(list);
    }
    return HYPSO_OK;
}
