/* `viewshed` on a mesh, as polygons. */
#include "tools/cli/sight_options.h"
#include "tools/io/vector/feature_file.h"

struct polygons {
    struct feature_file *file; /* NULL if only their area is wanted */
    uint64_t count;
};

static hypso_status write_part(void *context, const hypso_visible_part *part, hypso_error *error)
{
    struct polygons *polygons = context;
    polygons->count++;
    if (!polygons->file)
        return HYPSO_OK;
    /* A whole number gets a point too, so that readers take the field for a real. */
    char area[NUMBER_TEXT_SIZE], attributes[2 * NUMBER_TEXT_SIZE];
    format_rounded(part->area, 6, area);
    const int size = snprintf(attributes, sizeof attributes, "{\"area\":%s%s}", area,
                              strpbrk(area, ".e") ? "" : ".0");
    const struct feature feature = {.type = FEATURE_POLYGON,
                                    .dimensions = 3,
                                    .points = part->points,
                                    .point_count = part->count,
                                    .attribute_text = attributes,
                                    .attribute_text_size = (size_t)size};
    return feature_file_write(polygons->file, &feature, error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    TRY(call_viewshed_options(call, &options, error));
    const struct feature_target target = {.path = call_text(call, "o"),
                                          .layer = call->layer,
                                          .name = "visible",
                                          .type = FEATURE_POLYGON,
                                          .control = &call->control};
    if (options.output != HYPSO_OUTPUT_VISIBLE)
        return FAIL_USAGE(error, "a required height or an angle needs a raster; add -o FILE.tif");
    TRY(call_options_done(call, error));

    struct polygons polygons = {0};
    hypso_viewshed_summary summary = HYPSO_VIEWSHED_SUMMARY_INIT;
    if (target.path)
        TRY(feature_file_open(&target, &polygons.file, error));
    hypso_status status =
        hypso_field_of_view(call->layer, &options, write_part, &polygons, &summary, error);
    TRY(feature_file_close(polygons.file, status, error));
    if (target.path && strcmp(target.path, "-") == 0)
        return HYPSO_OK;
    json_t *json = json_pack(
        "{so* so sI so sI}", "output", target.path ? json_text(target.path) : NULL, "eye",
        json_measure(summary.eye), "polygons", (json_int_t)polygons.count, "visible_area_km2",
        json_measure(summary.visible_area / 1e6), "facets_examined", (json_int_t)summary.examined);
    return target.path ? call_report(call, json, error) : call_print(call, json, error);
}

static bool wants_polygons(struct call *call)
{
    const char *path = call_text(call, "o");
    return !path || names_vector_file(path);
}

const struct command field_of_view_command = {
    .name = "viewshed",
    .kinds = KINDS_MESH,
    .claims = wants_polygons,
    .usage = "--layer MESH --at X,Y [--height 2] [--radius M] [-o FILE.geojson]",
    .summary = "Find the exact visible part of every facet of a mesh",
    .details =
        "On an rqt or a tin layer, a vector file gets one polygon for each visible part of a "
        "facet, with its area in square metres. Without -o, only their total area is given.",
    .example = "viewshed poland.hypso --layer mesh --at 20.088,49.179 --radius 20000 -o view.gpkg",
    .options = (const struct option_spec[]){OPTIONS_VIEWSHED,
                                            {"o", "FILE", "write .geojson, .gpkg, .shp or .fgb"},
                                            OPTIONS_END},
    .run = run,
};
