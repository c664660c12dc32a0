#include "tools/io/results/table.h"

#include "tools/io/results/horizon_file.h"
#include "tools/io/text/csv.h"

static const char *const HEADERS[] = {
    [TABLE_OF_AREAS] = "id,x,y,height,radius,eye,visible_posts,visible_area_km2",
    [TABLE_OF_SIGHTS] = "from,to,visible,distance,required_height",
    [TABLE_OF_HORIZONS] = ("id," HORIZON_CSV_COLUMNS),
    [TABLE_OF_COUNTS] = "count,posts,area_km2,share,at_least_km2,at_least_share",
    [TABLE_OF_SITES] = "rank,id,x,y,height,gain,share",
};

static bool names_plain_table(const char *path)
{
    const char *name = strrchr(path, '/');
    return !strchr(name ? name : path, '.') || has_extension(path, ".csv") ||
           has_extension(path, ".txt") || has_extension(path, ".json");
}

hypso_status table_open(struct table *table, enum table_kind kind, struct feature_target target,
                        bool json, hypso_error *error)
{
    *table = (struct table){.kind = kind};
    const char *path = target.path;
    if (path && !names_plain_table(path)) {
        if (kind == TABLE_OF_COUNTS)
            return FAIL_USAGE(error, "the areas are written as .csv or .json, and %s is neither",
                              path);
        target.type = kind == TABLE_OF_SIGHTS ? FEATURE_LINE : FEATURE_POINT;
        return feature_file_open(&target, &table->features, error);
    }
    table->is_json = path ? has_extension(path, ".json") : json;
    TRY(output_open(&table->output, path, error));
    table->file = table->output.file;
    return HYPSO_OK;
}

/* Not at opening: a job that fails must print nothing. */
static void start_text(const struct table *table)
{
    if (table->is_json)
        fputs("[", table->file);
    else
        fprintf(
            table->file, "%s%s%s%s\n", HEADERS[table->kind],
            table->sights.extent
                ? ",bearing,vertical_angle,target_height,visible_height,visible_share,visible_angle"
                : "",
            table->sights.blocker ? ",blocked_by" : "",
            table->sights.zone ? ",fresnel_clear,fresnel_clearance,target_mast,observer_mast" : "");
}

hypso_status table_close(struct table *table, hypso_status status, hypso_error *error)
{
    if (table->file && status == HYPSO_OK) {
        if (table->rows == 0)
            start_text(table);
        if (table->is_json)
            fputs("]\n", table->file);
    }
    status = output_close(&table->output, status, error);
    return feature_file_close(table->features, status, error);
}

static void put_csv_row(FILE *file, json_t *row)
{
    const char *separator = "";
    const char *name;
    json_t *value;
    json_object_foreach(row, name, value)
    {
        char number[NUMBER_TEXT_SIZE];
        fputs(separator, file);
        separator = ",";
        if (json_is_string(value))
            csv_put(file, json_string_value(value));
        else if (json_is_boolean(value))
            putc(json_is_true(value) ? '1' : '0', file);
        else if (json_is_number(value))
            fwrite(number, 1, format_number(json_number_value(value), number), file);
    }
    putc('\n', file);
}

static hypso_status check_writes(const struct table *table, hypso_error *error)
{
    return table->file ? output_check(table->file, table->output.path, error) : HYPSO_OK;
}

/* Releases the row. One point is a point feature, and two are a line. */
static hypso_status put_row(struct table *table, json_t *row, const hypso_point *points,
                            size_t count, hypso_error *error)
{
    if (!row)
        return FAIL_MEMORY(error);
    hypso_status status = HYPSO_OK;
    if (!table->features && table->rows == 0)
        start_text(table);
    if (table->features) {
        const struct feature feature = {.type = count == 1 ? FEATURE_POINT : FEATURE_LINE,
                                        .dimensions = 2,
                                        .points = points,
                                        .point_count = count,
                                        .attributes = row};
        status = feature_file_write(table->features, &feature, error);
    } else if (table->is_json) {
        fputs(table->rows ? ",\n" : "", table->file);
        if (json_dumpf(row, table->file, JSON_COMPACT) != 0 && !ferror(table->file))
            status = FAIL_MEMORY(error);
    } else {
        put_csv_row(table->file, row);
    }
    table->rows++;
    json_decref(row);
    return status == HYPSO_OK ? check_writes(table, error) : status;
}

hypso_status table_put_area(void *context, const hypso_observer *observer,
                            const hypso_viewshed_summary *summary, hypso_error *error)
{
    return put_row(context, area_to_json(observer, summary), &observer->at, 1, error);
}

hypso_status table_put_place(struct table *table, json_t *row, hypso_point at, hypso_error *error)
{
    return put_row(table, row, &at, 1, error);
}

hypso_status table_put_row(struct table *table, json_t *row, hypso_error *error)
{
    return put_row(table, json_incref(row), NULL, 0, error);
}

static json_t *extent_to_json(const hypso_sight *sight)
{
    const double share =
        sight->target_height > 0 ? sight->visible_height / sight->target_height : sight->visible;
    return json_pack("{so so so so so so}", "bearing", json_measure(sight->bearing),
                     "vertical_angle", json_measure(sight->vertical_angle), "target_height",
                     json_measure(sight->target_height), "visible_height",
                     json_measure(sight->visible_height), "visible_share", json_measure(share),
                     "visible_angle", json_measure(sight->visible_angle));
}

static json_t *blocker_to_json(const hypso_sight *sight)
{
    const bool is_in_pitch = sight->vertical_angle >= sight->from->pitch_low &&
                             sight->vertical_angle <= sight->from->pitch_high;
    const char *blocker = !is_in_pitch ? "pitch" : sight->screened ? "obstacle" : "ground";
    return json_pack("{so}", "blocked_by", json_text(sight->visible ? NULL : blocker));
}

static json_t *zone_to_json(const hypso_sight *sight, double share)
{
    return json_pack("{sb so so so}", "fresnel_clear", sight->fresnel_clearance >= share,
                     "fresnel_clearance", json_measure(sight->fresnel_clearance), "target_mast",
                     json_measure(sight->target_mast), "observer_mast",
                     json_measure(sight->observer_mast));
}

hypso_status table_put_sight(void *context, const hypso_sight *sight, hypso_error *error)
{
    struct table *table = context;
    table->visible += sight->visible;
    json_t *row = json_pack("{sososbsoso}", "from", json_text(sight->from->id), "to",
                            json_text(sight->to->id), "visible", sight->visible, "distance",
                            json_measure(sight->distance), "required_height",
                            json_measure(sight->required_height));
    if (table->sights.extent)
        row = json_joined(row, extent_to_json(sight));
    if (table->sights.blocker)
        row = json_joined(row, blocker_to_json(sight));
    if (table->sights.zone)
        row = json_joined(row, zone_to_json(sight, table->sights.fresnel_share));
    const hypso_point ends[] = {sight->from->at, sight->to->at};
    return put_row(table, row, ends, COUNT_OF(ends), error);
}

static hypso_status put_skyline_points(struct table *table, const char *id,
                                       const hypso_horizon_result *horizon, hypso_error *error)
{
    for (size_t i = 0; i < horizon->count; i++) {
        const hypso_horizon_point *point = &horizon->points[i];
        if (isnan(point->angle))
            continue;
        json_t *row =
            json_joined(json_pack("{so}", "id", json_text(id)), horizon_point_to_json(point));
        TRY(put_row(table, row, &(hypso_point){point->position.x, point->position.y}, 1, error));
    }
    return HYPSO_OK;
}

hypso_status table_put_horizon(void *context, const hypso_observer *observer,
                               const hypso_horizon_result *horizon, hypso_error *error)
{
    struct table *table = context;
    if (table->features)
        return put_skyline_points(table, observer->id, horizon, error);
    if (table->is_json)
        return put_row(table,
                       json_pack("{sososo}", "id", json_text(observer->id), "eye",
                                 json_measure(horizon->eye), "horizon", horizon_to_json(horizon)),
                       NULL, 0, error);
    if (table->rows++ == 0)
        start_text(table);
    char prefix[CSV_ROOM(HYPSO_MOST_ID_BYTES) + 2];
    memcpy(prefix + csv_encode(observer->id, strlen(observer->id), prefix), ",", 2);
    horizon_put_csv(table->file, prefix, horizon);
    return check_writes(table, error);
}
