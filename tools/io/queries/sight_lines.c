/* Sight lines and skylines, and what is said of viewsheds. */
#include "tools/io/plot/drawing.h"
#include "tools/io/plot/skyline_plot.h"
#include "tools/io/plot/terrain_plot.h"
#include "tools/io/queries/destination.h"
#include "tools/io/results/horizon_file.h"
#include "tools/io/results/table.h"

#define PICTURE_STEP 0.2

static hypso_status judge_by_levels(hypso_layer *layer, const hypso_los_options *options,
                                    hypso_sight_method method, struct transform *transform,
                                    char **summary, hypso_error *error)
{
    hypso_los_result result = HYPSO_LOS_RESULT_INIT;
    TRY(hypso_hierarchy_los(layer, options, method, &result, error));
    json_t *answer = los_to_json(&result, layer, transform);
    if (method == HYPSO_SIGHT_VERDICT) {
        json_object_del(answer, "obstruction");
        json_object_del(answer, "required_height");
    }
    return summary_deliver(
        json_joined(answer, json_pack("{sI}", "facets_examined", (json_int_t)result.examined)),
        summary, error);
}

hypso_status hypso_save_los(hypso_layer *layer, const hypso_los_options *given,
                            const hypso_fresnel_options *given_radio, hypso_sight_method method,
                            const hypso_destination *destination, char **summary,
                            hypso_error *error)
{
    hypso_los_options options = HYPSO_LOS_DEFAULTS;
    hypso_fresnel_options radio = HYPSO_FRESNEL_DEFAULTS;
    hypso_destination to;
    TRY(options_adopt(&options, given, error));
    TRY(options_adopt(&radio, given_radio, error));
    TRY(destination_adopt(&to, destination, false, "", error));
    struct transform *transform = destination_transform(&to);
    if (info_of(layer).kind == HYPSO_LAYER_HIERARCHY && !given_radio && !to.path)
        return judge_by_levels(layer, &options, method, transform, summary, error);
    if (method != HYPSO_SIGHT_FILTERED)
        return FAIL_USAGE(error, "`method` is for a hierarchy, with no `frequency` and no plot");
    if (to.path && !is_drawing_path(to.path))
        return FAIL_USAGE(error, "a sight line is plotted as .svg or .png, and %s is neither",
                          to.path);

    hypso_los_result result = HYPSO_LOS_RESULT_INIT;
    hypso_fresnel_result zone = HYPSO_FRESNEL_RESULT_INIT;
    TRY(hypso_los(layer, &options, &result, error));
    note_eye_depth(&to.notes, result.eye_depth);
    if (given_radio)
        TRY(hypso_fresnel(layer, &options, &radio, &zone, error));
    const struct plotted_sight sight = {&options, &result, given_radio ? &radio : NULL,
                                        given_radio ? &zone : NULL};
    if (to.path)
        TRY(plot_sight(to.path, layer, &sight, error));
    json_t *answer = los_to_json(&result, layer, transform);
    if (given_radio)
        answer = json_joined(
            answer, json_pack("{so}", "fresnel", fresnel_to_json(&radio, &zone, transform)));
    return summary_deliver(answer, summary, error);
}

static enum horizon_format format_of(const hypso_destination *to)
{
    if (destination_is(to, "json"))
        return HORIZON_JSON;
    if (destination_is(to, "pvgis") || destination_is(to, "txt"))
        return HORIZON_PVGIS;
    if (to->format && destination_is(to, "geojson"))
        return HORIZON_GEOJSON;
    if (destination_is(to, "csv") || destination_is_printed(to))
        return HORIZON_CSV;
    return is_drawing_path(to->path) ? HORIZON_PICTURE : HORIZON_VECTOR;
}

static json_t *horizon_summary(const hypso_horizon_result *horizon)
{
    const hypso_horizon_point *peak = horizon->points;
    for (size_t i = 1; i < horizon->count; i++)
        peak = isnan(peak->angle) || horizon->points[i].angle > peak->angle ? &horizon->points[i]
                                                                            : peak;
    return json_pack("{so sI so}", "eye", json_measure(horizon->eye), "azimuths",
                     (json_int_t)horizon->count, "highest",
                     isnan(peak->angle) ? json_null() : horizon_point_to_json(peak));
}

static hypso_status write_horizon(hypso_layer *layer, const hypso_horizon_options *options,
                                  const hypso_destination *to, hypso_horizon_result *horizon,
                                  hypso_error *error)
{
    /* A vector file declares the layer's CRS. All else answers in the CRS of the question. */
    const enum horizon_format format = format_of(to);
    hypso_point observer = options->observer;
    if (format != HORIZON_GEOJSON && format != HORIZON_VECTOR) {
        transform_from_layer(destination_transform(to), &horizon->points->position, horizon->count,
                             sizeof *horizon->points);
        transform_from_layer(destination_transform(to), &observer, 1, sizeof observer);
    }
    if (format == HORIZON_PICTURE)
        return plot_skyline(to->path, observer, horizon, error);
    if (format == HORIZON_VECTOR)
        return horizon_write_features(destination_features(to, layer, options->control), horizon,
                                      error);
    struct output output;
    TRY(output_open(&output, to->path, error));
    return output_close(&output, horizon_write(output.file, format, layer, horizon, error), error);
}

hypso_status hypso_save_horizon(hypso_layer *layer, const hypso_horizon_options *given,
                                const hypso_destination *destination, char **summary,
                                hypso_error *error)
{
    hypso_horizon_options options = HYPSO_HORIZON_DEFAULTS;
    const double usual_step = options.step;
    hypso_destination to;
    TRY(options_adopt(&options, given, error));
    TRY(destination_adopt(&to, destination, true, "csv json geojson pvgis", error));
    if (isnan(options.step))
        options.step = format_of(&to) == HORIZON_PICTURE ? PICTURE_STEP : usual_step;
    if (format_of(&to) == HORIZON_PVGIS && options.step > 0 &&
        fabs(remainder(360, options.step)) > 1e-9)
        return FAIL_USAGE(error, "PVGIS takes evenly spaced azimuths, so `step` must divide 360");
    hypso_horizon_result horizon = HYPSO_HORIZON_RESULT_INIT;
    TRY(hypso_horizon(layer, &options, &horizon, error));
    note_eye_depth(&to.notes, horizon.eye_depth);
    hypso_status status = write_horizon(layer, &options, &to, &horizon, error);
    if (status == HYPSO_OK)
        status = summary_deliver(horizon_summary(&horizon), summary, error);
    hypso_horizon_free(&horizon);
    return status;
}

hypso_status hypso_viewshed_report(hypso_layer *layer, const hypso_viewshed_options *options,
                                   const hypso_viewshed_summary *given, hypso_notes notes,
                                   char **summary, hypso_error *error)
{
    hypso_viewshed_summary seen = HYPSO_VIEWSHED_SUMMARY_INIT;
    TRY(options_adopt(&seen, given, error));
    note_eye_depth(&notes, seen.eye_depth);
    json_t *json = viewshed_to_json(&seen, layer);
    TRY(viewshed_add_voids(&json, layer, options, &notes, error));
    return summary_deliver(json, summary, error);
}

hypso_status hypso_save_areas(hypso_layer *layer, const hypso_destination *destination,
                              hypso_error *error)
{
    hypso_destination to;
    TRY(destination_adopt(&to, destination, true, "csv json", error));
    if (to.format && !destination_is_printed(&to) &&
        destination_is(&to, "json") != has_extension(to.path, ".json"))
        return FAIL_USAGE(error, "%s: a file of areas takes its format from its extension",
                          to.path);
    struct table table;
    hypso_status status = table_open(&table, TABLE_OF_AREAS, destination_features(&to, layer, NULL),
                                     destination_is(&to, "json"), error);
    if (status == HYPSO_OK)
        status = hypso_viewsheds_list(layer, table_put_area, &table, error);
    return table_close(&table, status, error);
}
