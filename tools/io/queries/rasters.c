/* Queries whose results are rasters. */
#include "tools/io/plot/drawing.h"
#include "tools/io/queries/destination.h"
#include "tools/io/queries/raster_output.h"
#include "tools/io/results/answers.h"

static hypso_status adopt_file(hypso_raster_file_options *how,
                               const hypso_raster_file_options *given, const hypso_destination *to,
                               const hypso_control *control, hypso_error *error)
{
    *how = (hypso_raster_file_options)HYPSO_RASTER_FILE_DEFAULTS;
    TRY(options_adopt(how, given, error));
    how->observer = NULL;
    how->control = control;
    how->notes = to->notes;
    return HYPSO_OK;
}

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
    TRY(adopt_file(&how, given_file, &to, options.control, error));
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
    TRY(adopt_file(&how, given_file, &to, control, error));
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
    TRY(adopt_file(&how, given_file, &to, options.control, error));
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
