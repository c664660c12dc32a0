/* Queries whose results are rasters. */
#include "tools/io/crs/vertical_datum.h"
#include "tools/io/plot/drawing.h"
#include "tools/io/queries/destination.h"
#include "tools/io/queries/raster_output.h"
#include "tools/io/results/answers.h"
#include "tools/io/results/layer.h"

hypso_status hypso_save_viewshed(hypso_layer *layer, const hypso_viewshed_options *given,
                                 const hypso_raster_file_options *given_file,
                                 const hypso_destination *destination, char **summary,
                                 hypso_error *error)
{
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    hypso_viewshed_summary seen = HYPSO_VIEWSHED_SUMMARY_INIT;
    hypso_raster_file_options how;
    hypso_destination to;
    TRY(options_adopt(&options, given, error));
    TRY(destination_adopt(&to, destination, false, "", error));
    TRY(raster_options_adopt(&how, given_file, &to, options.control, error));
    how.observer = &options.observer;
    how.content = content_of_viewshed(options.output);
    hypso_raster_file *file = NULL;
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    if (to.path)
        TRY(hypso_raster_file_open(to.path, layer, &how, &file, &sink, error));
    const hypso_status status = hypso_viewshed(layer, &options, file ? &sink : NULL, &seen, error);
    hypso_raster_file_viewshed(file, &options, &seen);
    TRY(hypso_raster_file_close(file, status, error));
    return hypso_viewshed_report(layer, &options, &seen, to.notes, summary, error);
}

/* The layer that a picture of a derived layer takes its relief from. NULL if there is none. */
static hypso_status open_relief(hypso_layer *layer, const char *path, hypso_layer **terrain,
                                hypso_error *error)
{
    const hypso_layer_info info = info_of(layer);
    const hypso_surface_options surface = {sizeof surface, info.source,
                                           .transformer = hypso_proj_transformer()};
    *terrain = NULL;
    return is_drawing_path(path) && info.source && !info.source_changed
               ? hypso_surface_open(hypso_layer_store(layer), &surface, terrain, error)
               : HYPSO_OK;
}

hypso_status hypso_save_stored_viewshed(hypso_layer *layer, const char *id,
                                        const hypso_control *control,
                                        const hypso_raster_file_options *given_file,
                                        const hypso_destination *destination, char **summary,
                                        hypso_error *error)
{
    hypso_observer observer = HYPSO_OBSERVER_DEFAULTS;
    hypso_viewshed_summary seen = HYPSO_VIEWSHED_SUMMARY_INIT;
    hypso_raster_file_options how;
    hypso_destination to;
    TRY(destination_adopt(&to, destination, false, "", error));
    TRY(raster_options_adopt(&how, given_file, &to, control, error));
    TRY(hypso_viewsheds_find(layer, id, &observer, &seen, error));
    hypso_observer asked = observer;
    transform_from_layer(destination_transform(&to), &asked.at, 1, sizeof asked.at);
    if (!to.path)
        return summary_deliver(area_to_json(&asked, &seen), summary, error);
    how.content = HYPSO_CONTENT_VISIBILITY;
    how.observer = how.map ? NULL : &observer.at;
    hypso_layer *terrain;
    hypso_raster_file *file;
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    TRY(open_relief(layer, to.path, &terrain, error));
    hypso_status status =
        hypso_raster_file_open(to.path, terrain ? terrain : layer, &how, &file, &sink, error);
    if (status == HYPSO_OK) {
        file->layer = layer;
        hypso_raster_file_mark(file, HYPSO_MARK_OBSERVER, observer.at, id);
        raster_output_stored(file, &observer, &seen);
        status = hypso_viewsheds_read(layer, id, &sink, control, error);
    }
    status = hypso_raster_file_close(file, status, error);
    hypso_layer_close(terrain);
    TRY(status);
    return summary_deliver(area_to_json(&asked, &seen), summary, error);
}

hypso_status hypso_save_window(hypso_layer *layer, const hypso_window_options *given,
                               const hypso_raster_file_options *given_file,
                               const hypso_destination *destination, char **summary,
                               hypso_error *error)
{
    hypso_window_options options = HYPSO_WINDOW_DEFAULTS;
    hypso_raster_file_options how;
    hypso_destination to;
    TRY(options_adopt(&options, given, error));
    TRY(destination_adopt(&to, destination, true, "", error));
    TRY(raster_options_adopt(&how, given_file, &to, options.control, error));
    how.content = given_file ? how.content : hypso_layer_content(layer);
    hypso_layer *terrain = NULL;
    if (how.content != HYPSO_CONTENT_HEIGHTS)
        TRY(open_relief(layer, to.path, &terrain, error));
    hypso_raster_file *file;
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    hypso_lattice lattice = {0};
    hypso_status status =
        hypso_raster_file_open(to.path, terrain ? terrain : layer, &how, &file, &sink, error);
    if (status == HYPSO_OK) {
        file->layer = layer;
        status = hypso_window(layer, &options, &sink, error);
        lattice = file->tap.info.lattice;
    }
    hypso_raster_file_window(file, &options);
    status = hypso_raster_file_close(file, status, error);
    hypso_layer_close(terrain);
    TRY(status);
    return summary_deliver(lattice_to_json(lattice), summary, error);
}

static bool has_lattice(hypso_layer *layer)
{
    hypso_lattice lattice;
    return hypso_layer_lattice(layer, &lattice, NULL) == HYPSO_OK;
}

/* A design may have only a few triangles, whose difference from the ground is not as plain. */
static double fine_resolution(hypso_layer *layer)
{
    enum { LEAST_POSTS = 100 };
    const hypso_box box = info_of(layer).extent;
    const double across = hypso_layer_distance(layer, (hypso_point){box.west, box.south},
                                               (hypso_point){box.east, box.north});
    const double decade = pow(10, floor(log10(across / LEAST_POSTS)));
    return fmax(fmin(usual_resolution(layer), decade), 1e-6);
}

static hypso_status write_difference(hypso_layer *layer, hypso_layer *against,
                                     const hypso_cut_fill_options *options,
                                     const hypso_cut_fill_result *found, hypso_raster_file *file,
                                     const hypso_raster_sink *sink, hypso_error *error)
{
    hypso_raster_file_text(file, "against", info_of(against).name);
    const int level = hypso_hierarchy_level_shown(against);
    if (level != HYPSO_FINEST_LEVEL)
        hypso_raster_file_number(file, "against_level", level, NULL);
    hypso_raster_file_number(file, "cut", found->cut, "m³");
    hypso_raster_file_number(file, "fill", found->fill, "m³");
    hypso_raster_file_number(file, "net", found->net, "m³");
    if (options->region.shape == HYPSO_SHAPE_POLYGON)
        hypso_raster_file_boundary(file, &options->region);
    return hypso_difference(layer, against, options, sink, error);
}

hypso_status hypso_volume_report(hypso_layer *layer, const hypso_volume_options *options,
                                 hypso_notes notes, char **summary, hypso_error *error)
{
    hypso_volume_result result = HYPSO_VOLUME_RESULT_INIT;
    TRY(hypso_volume(layer, options, &result, error));
    note_sampled_stack(layer, &notes);
    return summary_deliver(json_pack("{so so}", "volume", json_measure(result.volume), "area",
                                     json_measure(result.area)),
                           summary, error);
}

hypso_status hypso_save_cut_fill(hypso_layer *layer, hypso_layer *against,
                                 const hypso_cut_fill_options *given,
                                 const hypso_raster_file_options *given_file,
                                 const hypso_destination *destination, char **summary,
                                 hypso_error *error)
{
    hypso_cut_fill_options options = HYPSO_CUT_FILL_DEFAULTS;
    hypso_cut_fill_result found = HYPSO_CUT_FILL_RESULT_INIT;
    hypso_raster_file_options how;
    hypso_destination to;
    TRY(options_adopt(&options, given, error));
    TRY(destination_adopt(&to, destination, false, "", error));
    TRY(raster_options_adopt(&how, given_file, &to, options.control, error));
    if (!to.path && options.resolution != 0)
        return FAIL_USAGE(error, "`resolution` is that of the difference, and no file is named");
    how.content = HYPSO_CONTENT_DIFFERENCE;
    options.transformer = options.transformer ? options.transformer : hypso_proj_transformer();
    hypso_raster_file *file = NULL;
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    if (to.path)
        TRY(hypso_raster_file_open(to.path, layer, &how, &file, &sink, error));
    hypso_status status = hypso_cut_fill(layer, against, &options, &found, error);
    if (status == HYPSO_OK && file && options.resolution == 0 && !has_lattice(layer) &&
        !has_lattice(against)) {
        options.resolution = fmin(fine_resolution(layer), fine_resolution(against));
        notes_add(&to.notes,
                  "neither layer has a lattice, so the difference has a post every %g m; "
                  "`resolution` changes that",
                  options.resolution);
    }
    if (status == HYPSO_OK && file)
        status = write_difference(layer, against, &options, &found, file, &sink, error);
    TRY(hypso_raster_file_close(file, status, error));
    note_vertical_datums(layer, against, &to.notes);
    note_sampled_stack(layer, &to.notes);
    note_sampled_stack(against, &to.notes);
    if (found.missing_area > 0)
        notes_add(&to.notes,
                  "%.3g%% of the polygon lacks ground in one layer or both, and adds nothing",
                  100 * found.missing_area / (found.missing_area + found.area));
    return summary_deliver(
        json_pack("{so so so so so so so*}", "cut", json_measure(found.cut), "fill",
                  json_measure(found.fill), "net", json_measure(found.net), "cut_area",
                  json_measure(found.cut_area), "fill_area", json_measure(found.fill_area), "area",
                  json_measure(found.area), "missing_area",
                  found.missing_area > 0 ? json_measure(found.missing_area) : NULL),
        summary, error);
}
