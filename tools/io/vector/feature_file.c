#include "tools/io/vector/feature_file.h"

#include "tools/io/base/module.h"
#include "tools/io/base/output.h"
#include "tools/io/vector/feature_parts.h"
#include "tools/io/vector/feature_spool.h"
#include "tools/io/vector/geojson.h"

enum { MAX_DIMENSIONS = 8 };

struct feature_file {
    struct feature_target target;
    hypso_crs crs;
    struct output output;
    struct feature_spool spool;
    ARRAY(double) moved;
    struct geojson geojson; /* in use if it has a stream */
};

static bool is_geojson(const struct feature_target *target)
{
    return target->stream || !target->path || strcmp(target->path, "-") == 0 ||
           has_extension(target->path, ".geojson") || has_extension(target->path, ".json");
}

static hypso_status start_geojson(struct feature_file *file, hypso_error *error)
{
    if (!file->target.stream)
        TRY(output_open(&file->output, file->target.path, error));
    file->geojson.stream = file->target.stream ? file->target.stream : file->output.file;
    file->geojson.decimals = file->target.decimals;
    geojson_begin(&file->geojson, file->target.name, &file->crs);
    return HYPSO_OK;
}

static hypso_status start_spool(struct feature_file *file, hypso_error *error)
{
    MODULE_IMPORT(require_writer, "gdal", ogr_require_writer, error);
    TRY(require_writer(file->target.path, error));
    return feature_spool_open(&file->spool, file->target.path, error);
}

hypso_status feature_file_open(const struct feature_target *target, struct feature_file **opened,
                               hypso_error *error)
{
    *opened = NULL;
    struct feature_file *file = calloc(1, sizeof *file);
    if (!file)
        return FAIL_MEMORY(error);
    file->target = *target;
    file->crs = (hypso_crs)HYPSO_CRS_DEFAULTS;
    if (target->transform)
        file->crs.epsg = target->epsg;
    else if (target->layer)
        hypso_layer_crs(target->layer, &file->crs);
    hypso_status status =
        is_geojson(target) ? start_geojson(file, error) : start_spool(file, error);
    if (status != HYPSO_OK)
        return feature_file_close(file, status, error);
    *opened = file;
    return HYPSO_OK;
}

static hypso_status check_geometry(const struct feature *feature, hypso_error *error)
{
    if (feature->type == FEATURE_ANY)
        return HYPSO_OK;
    if (feature->dimensions < 2 || feature->dimensions > MAX_DIMENSIONS ||
        (feature->type == FEATURE_POINT && feature->point_count != 1))
        return FAIL(error, HYPSO_ERROR_INPUT, "a feature has a malformed geometry");
    const double *coordinates = feature->points;
    for (size_t i = 0; i < feature->point_count * feature->dimensions; i++)
        if (!isfinite(coordinates[i]))
            return FAIL(error, HYPSO_ERROR_INPUT, "a feature has a coordinate that is not finite");
    return HYPSO_OK;
}

static hypso_status geojson_status(const struct feature_file *file, hypso_error *error)
{
    if (file->geojson.lacks_memory)
        return FAIL_MEMORY(error);
    return output_check(file->geojson.stream, file->output.path, error);
}

static hypso_status move_points(struct feature_file *file, struct feature *feature,
                                hypso_error *error)
{
    const size_t width = feature->dimensions, count = feature->point_count * width;
    TRY(ARRAY_RESERVE(&file->moved, count, error));
    double *moved = memcpy(file->moved.items, feature->points, count * sizeof *moved);
    transform_from_layer(file->target.transform, moved, feature->point_count,
                         width * sizeof *moved);
    /* PROJ's longitudes jump at 180 degrees, which would send an edge round the globe. */
    if (file->geojson.is_wgs_84 && feature->type != FEATURE_MULTI_POINT)
        for (size_t i = width; i < count; i += width)
            moved[i] -= 360 * round((moved[i] - moved[i - width]) / 360);
    feature->points = moved;
    return HYPSO_OK;
}

hypso_status feature_file_write(struct feature_file *file, const struct feature *feature,
                                hypso_error *error)
{
    struct feature moved;
    if (file->target.transform && feature->point_count > 0) {
        moved = *feature;
        feature = &moved;
        TRY(move_points(file, &moved, error));
    }
    TRY(check_geometry(feature, error));
    if (!file->geojson.stream)
        return feature_spool_add(&file->spool, feature, error);
    geojson_feature(&file->geojson, feature);
    return geojson_status(file, error);
}

static hypso_status finish(struct feature_file *file, hypso_error *error)
{
    if (file->geojson.stream) {
        geojson_end(&file->geojson);
        return geojson_status(file, error);
    }
    MODULE_IMPORT(write_spool, "gdal", ogr_write_spool, error);
    return write_spool(&file->spool, &file->target, &file->crs, error);
}

hypso_status feature_file_close(struct feature_file *file, hypso_status status, hypso_error *error)
{
    if (!file)
        return status;
    if (status == HYPSO_OK)
        status = finish(file, error);
    status = output_close(&file->output, status, error);
    feature_spool_close(&file->spool);
    free(file->moved.items);
    free(file);
    return status;
}

bool names_vector_file(const char *path)
{
    static const char *const VECTORS[] = {".geojson", ".json", ".geojsonl", ".gpkg",  ".shp",
                                          ".fgb",     ".kml",  ".gml",      ".sqlite"};
    bool is_vector = strcmp(path, "-") == 0;
    for (size_t i = 0; i < COUNT_OF(VECTORS) && !is_vector; i++)
        is_vector = has_extension(path, VECTORS[i]);
    return is_vector;
}
