#include "tools/io/raster/raster_file.h"

#include "tools/io/base/module.h"
#include "tools/io/base/output.h"
#include "tools/io/raster/geotiff.h"
#include "tools/io/raster/picture.h"
#include "tools/io/raster/raster_copy.h"
#include "tools/io/raster/raster_tap.h"

struct raster_file {
    struct raster_target target;
    hypso_crs crs;
    struct output output;
    struct picture_canvas *canvas;
    struct geotiff *geotiff;
    /* A GeoTIFF that GDAL must finish or convert. */
    struct staged_output draft;
    struct raster_tap tap;
};

static hypso_status open_draft(struct raster_file *file, hypso_error *error)
{
    const char *path = file->target.path;
    if (!is_tiff_path(path)) {
        MODULE_IMPORT(check, "gdal", raster_copy_check, error);
        TRY(check(path, NULL, 0, error));
    }
    char name[PATH_MAX];
    snprintf(name, sizeof name, "%s%s", path, is_tiff_path(path) ? "" : ".tif");
    TRY(staged_open(&file->draft, name, error));
    return output_open(&file->output, file->draft.path, error);
}

static hypso_status check_shape(void *context, const hypso_raster_info *info, hypso_error *error)
{
    const struct raster_target *target = context;
    MODULE_IMPORT(check, "gdal", raster_copy_check, error);
    return check(target->path, info, memory_of(target->layer), error);
}

static hypso_status open_writer(struct raster_file *file, hypso_raster_sink *sink,
                                hypso_error *error)
{
    const struct raster_target *target = &file->target;
    const bool is_picture = has_extension(target->path, ".png");
    if (!is_picture && !(is_tiff_path(target->path) && geotiff_holds_crs(&file->crs)))
        TRY(open_draft(file, error));
    else
        TRY(output_open(&file->output, target->path, error));
    if (is_picture)
        return picture_open(target, &file->canvas, sink, error);
    TRY(geotiff_open(file->output.file, target->path, &file->crs, &file->geotiff, sink, error));
    if (!is_tiff_path(target->path)) {
        file->tap = (struct raster_tap){*sink, .check = check_shape, .context = &file->target};
        *sink = raster_tap_sink(&file->tap);
    }
    return HYPSO_OK;
}

hypso_status raster_file_open(const struct raster_target *target, struct raster_file **opened,
                              hypso_raster_sink *sink, hypso_error *error)
{
    *opened = NULL;
    struct raster_file *file = malloc(sizeof *file);
    if (!file)
        return FAIL_MEMORY(error);
    *file = (struct raster_file){.target = *target, .crs = HYPSO_CRS_DEFAULTS};
    hypso_layer_crs(target->layer, &file->crs);
    hypso_status status = open_writer(file, sink, error);
    if (status != HYPSO_OK)
        return raster_file_close(file, status, error);
    *opened = file;
    return HYPSO_OK;
}

static hypso_status finish_draft(struct raster_file *file, hypso_error *error)
{
    MODULE_IMPORT(copy, "gdal", raster_copy, error);
    const char *draft = file->draft.path;
    char converted[PATH_MAX];
    snprintf(converted, sizeof converted, "%.*s", (int)(strlen(draft) - strlen(".tif")), draft);
    const bool converts = !is_tiff_path(file->target.path);
    TRY(copy(draft, &file->crs, converts ? converted : NULL, file->target.path,
             memory_of(file->target.layer), error));
    if (converts)
        remove(draft);
    return HYPSO_OK;
}

hypso_status raster_file_close(struct raster_file *file, hypso_status status, hypso_error *error)
{
    if (!file)
        return status;
    /* Other formats would put the metadata in a second file, or take the colours for the data. */
    const struct caption *caption = is_tiff_path(file->target.path) ? file->target.caption : NULL;
    if (file->geotiff)
        status = geotiff_close(file->geotiff, caption, status, error);
    status = picture_close(file->canvas, file->output.file, status, error);
    status = output_close(&file->output, status, error);
    if (status == HYPSO_OK && file->draft.path)
        status = finish_draft(file, error);
    status = staged_close(&file->draft, status, error);
    free(file);
    return status;
}
