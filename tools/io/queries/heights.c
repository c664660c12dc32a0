/* Queries whose results are tables of heights. */
#include "tools/io/base/output.h"
#include "tools/io/plot/drawing.h"
#include "tools/io/plot/terrain_plot.h"
#include "tools/io/points/point_heights.h"
#include "tools/io/queries/destination.h"
#include "tools/io/results/answers.h"
#include "tools/io/results/number_table.h"
#include "tools/io/results/source_files.h"

hypso_status hypso_save_elevations(hypso_layer *layer, const hypso_elevation_options *options,
                                   const char *points, const char *crs,
                                   const hypso_text_options *text, bool with_sources,
                                   const hypso_destination *destination, hypso_error *error)
{
    struct height_lookup lookup = {
        .names_sources = with_sources, .layer = layer, .options = HYPSO_ELEVATION_DEFAULTS};
    hypso_destination to;
    TRY(options_adopt(&lookup.options, options, error));
    TRY(destination_adopt(&to, destination, true, "csv json", error));
    TRY(place_file_init(&lookup.input, points, text, to.notes, error));
    lookup.options.members = NULL;
    lookup.output = to.path;
    lookup.json = destination_is(&to, "json");
    const char *name = basename(to.path);
    if (strchr(name, '.') && !has_extension(name, lookup.json ? ".json" : ".csv") &&
        !has_extension(name, ".txt"))
        return FAIL_USAGE(error, "%s: the name must end in %s", to.path,
                          lookup.json ? ".json, with `json`" : ".csv or .json");
    const hypso_crs layers = crs_of(layer);
    lookup.input.has_crs = crs;
    TRY(transform_open(crs, &layers, &lookup.input.transform, error));
    hypso_error unheard;
    const hypso_status status = point_heights_write(&lookup, error ? error : &unheard);
    transform_close(lookup.input.transform);
    return status;
}

hypso_status hypso_height_sources(hypso_layer *layer, hypso_interpolation interpolation,
                                  const hypso_point *points, const double *heights, size_t count,
                                  hypso_height_source_fn *visit, void *context, hypso_error *error)
{
    struct height_sources sources = {.interpolation = interpolation};
    hypso_status status = height_sources_find(&sources, layer, points, heights, count, error);
    for (size_t i = 0; status == HYPSO_OK && i < count; i++)
        status =
            visit(context, i, sources.points.items[i].layer, sources.points.items[i].file, error);
    height_sources_free(&sources);
    return status;
}

static bool names_table(const hypso_destination *to)
{
    return destination_is_printed(to) || destination_is(to, "csv") || destination_is(to, "json");
}

hypso_status hypso_save_profile(hypso_layer *layer, const hypso_profile_options *given,
                                const hypso_destination *destination, char **summary,
                                hypso_error *error)
{
    hypso_profile_options options = HYPSO_PROFILE_DEFAULTS;
    hypso_destination to;
    hypso_error outside;
    TRY(options_adopt(&options, given, error));
    TRY(destination_adopt(&to, destination, true, "csv json", error));
    if (hypso_layer_contains(layer, options.from, &outside) != HYPSO_OK ||
        hypso_layer_contains(layer, options.to, &outside) != HYPSO_OK)
        notes_add(&to.notes, "%s", outside.message);
    if (!to.format && is_drawing_path(to.path)) {
        TRY(plot_profile(to.path, layer, &options, destination_transform(&to), error));
        const double length = hypso_layer_distance(layer, options.from, options.to);
        return summary_deliver(json_pack("{so}", "distance", json_measure(length)), summary, error);
    }
    if (!names_table(&to))
        return FAIL_USAGE(
            error, "a profile is written as .csv, .json, .svg or .png, and %s is none of them",
            to.path);
    struct output output;
    TRY(output_open(&output, to.path, error));
    struct number_table table = {output.file, to.path, .json = destination_is(&to, "json")};
    TRY(output_close(
        &output,
        profile_write(&table, layer, &options, destination_transform(&to), UINT64_MAX, error),
        error));
    return summary_deliver(json_pack("{sI}", "samples", (json_int_t)table.rows), summary, error);
}

hypso_status hypso_save_posts(hypso_layer *layer, const hypso_window_options *options,
                              const hypso_destination *destination, char **summary,
                              hypso_error *error)
{
    hypso_destination to;
    TRY(destination_adopt(&to, destination, true, "csv json", error));
    if (!names_table(&to))
        return FAIL_USAGE(error, "a table of posts is .csv or .json, and %s is neither", to.path);
    struct output output;
    TRY(output_open(&output, to.path, error));
    struct number_table table = {output.file, to.path, .json = destination_is(&to, "json")};
    TRY(output_close(&output, posts_write(&table, layer, options, error), error));
    return summary_deliver(lattice_to_json(table.raster.lattice), summary, error);
}
