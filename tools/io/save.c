/* The public way to write a raster: as samples, as a picture or as polygons. */
#include "tools/io/raster/raster_file.h"
#include "tools/io/vector/cell_polygons.h"
#include "tools/io/vector/feature_file.h"

struct hypso_raster_file {
    hypso_control control;
    struct raster_file *raster;
    struct cell_polygons *polygons;
};

static hypso_status open_writer(hypso_raster_file *file, const char *path, hypso_layer *layer,
                                const hypso_raster_file_options *given, hypso_raster_sink *sink,
                                hypso_error *error)
{
    hypso_raster_file_options options = HYPSO_RASTER_FILE_DEFAULTS;
    TRY(options_adopt(&options, given, error));
    TRY(options_adopt(&file->control, options.control, error));
    TRY(require_range("`content`", options.content, 0, HYPSO_CONTENT_VALUES, error));
    if (options.content == HYPSO_CONTENT_VISIBILITY && names_vector_file(path))
        return cell_polygons_open(
            (struct feature_target){path, layer, .control = &file->control, .notes = options.notes},
            &file->polygons, sink, error);
    const struct raster_target target = {path, layer, (enum picture)options.content,
                                         options.observer, .control = &file->control};
    return raster_file_open(&target, &file->raster, sink, error);
}

hypso_status hypso_raster_file_open(const char *path, hypso_layer *layer,
                                    const hypso_raster_file_options *options,
                                    hypso_raster_file **file, hypso_raster_sink *sink,
                                    hypso_error *error)
{
    hypso_raster_sink made = HYPSO_RASTER_SINK_DEFAULTS;
    *file = malloc(sizeof **file);
    if (!*file)
        return FAIL_MEMORY(error);
    **file = (hypso_raster_file){.control = HYPSO_CONTROL_DEFAULTS};
    const hypso_status status = open_writer(*file, path, layer, options, &made, error);
    if (status == HYPSO_OK) {
        results_deliver(sink, &made);
    } else {
        free(*file);
        *file = NULL;
    }
    return status;
}

hypso_status hypso_raster_file_close(hypso_raster_file *file, hypso_status status,
                                     hypso_error *error)
{
    hypso_error unheard;
    if (file && file->raster)
        status = raster_file_close(file->raster, status, error ? error : &unheard);
    else if (file)
        status = cell_polygons_close(file->polygons, status, error ? error : &unheard);
    free(file);
    return status;
}
