/* Observers from any file of points that OGR reads. */
#include "tools/io/base/gdal_support.h"
#include "tools/io/points/observers.h"

struct feature_reader {
    const struct observers *observers;
    hypso_batch *batch;
    OGRLayerH features;
    struct transform *transform;
    bool is_numbered; /* the features' own numbers are their ids */
};

static int field_of(OGRFeatureH feature, const char *name)
{
    int field = OGR_F_GetFieldIndex(feature, name);
    return field >= 0 && OGR_F_IsFieldSetAndNotNull(feature, field) ? field : -1;
}

static hypso_status read_number(OGRFeatureH feature, const char *name, double *value,
                                hypso_error *error)
{
    int field = field_of(feature, name);
    const char *text = field < 0 ? "" : OGR_F_GetFieldAsString(feature, field);
    if (!*text)
        return HYPSO_OK;
    char *end;
    double number = strtod(text, &end);
    if (*end || !isfinite(number))
        return FAIL(error, HYPSO_ERROR_INPUT, "the %s '%s' is not a number", name, text);
    *value = OGR_F_GetFieldAsDouble(feature, field);
    return HYPSO_OK;
}

static hypso_status read_point(OGRFeatureH feature, hypso_point *point, hypso_error *error)
{
    OGRGeometryH shape = OGR_F_GetGeometryRef(feature);
    if (shape && wkbFlatten(OGR_G_GetGeometryType(shape)) == wkbMultiPoint &&
        OGR_G_GetGeometryCount(shape) == 1)
        shape = OGR_G_GetGeometryRef(shape, 0);
    if (!shape || OGR_G_IsEmpty(shape))
        return FAIL(error, HYPSO_ERROR_INPUT, "it has no geometry");
    if (wkbFlatten(OGR_G_GetGeometryType(shape)) != wkbPoint)
        return FAIL(error, HYPSO_ERROR_INPUT, "an observer is one point, and this is a %s",
                    OGR_G_GetGeometryName(shape));
    *point = (hypso_point){OGR_G_GetX(shape, 0), OGR_G_GetY(shape, 0)};
    return HYPSO_OK;
}

static hypso_status add_feature(const struct feature_reader *reader, OGRFeatureH feature,
                                hypso_error *error)
{
    hypso_observer observer = observer_blank(reader->observers);
    TRY(read_point(feature, &observer.at, error));
    TRY(read_number(feature, "height", &observer.height, error));
    TRY(read_number(feature, "altitude", &observer.altitude, error));
    TRY(read_number(feature, "radius", &observer.radius, error));
    char number[NUMBER_TEXT_SIZE];
    snprintf(number, sizeof number, "%lld", (long long)OGR_F_GetFID(feature));
    int id = field_of(feature, "id");
    observer.id = id >= 0               ? OGR_F_GetFieldAsString(feature, id)
                  : reader->is_numbered ? number
                                        : NULL;
    return observer_add(reader->observers, observer, reader->transform, reader->batch, error);
}

/* OGR turns a whole-number id into the feature's number. For GeoJSON it does not say so, and
 * otherwise counts from 0. */
static bool has_own_numbers(GDALDatasetH file, OGRLayerH features)
{
    if (strcasecmp(OGR_L_GetFIDColumn(features), "id") == 0)
        return true;
    bool differs = false;
    OGRFeatureH feature;
    if (strcmp(GDALGetDriverShortName(GDALGetDatasetDriver(file)), "GeoJSON") == 0)
        for (GIntBig count = 0; !differs && (feature = OGR_L_GetNextFeature(features)); count++) {
            differs = OGR_F_GetFID(feature) != count;
            OGR_F_Destroy(feature);
        }
    OGR_L_ResetReading(features);
    return differs;
}

static hypso_status add_features(const struct feature_reader *reader, hypso_error *error)
{
    const char *path = reader->observers->path;
    for (size_t count = 1;; count++) {
        CPLErrorReset();
        OGRFeatureH feature = OGR_L_GetNextFeature(reader->features);
        if (!feature && CPLGetLastErrorType() < CE_Failure)
            return HYPSO_OK;
        hypso_status status = feature ? add_feature(reader, feature, error)
                                      : FAIL(error, HYPSO_ERROR_INPUT, "%s", CPLGetLastErrorMsg());
        if (feature)
            OGR_F_Destroy(feature);
        if (status != HYPSO_OK)
            return FAIL(error, status, "%s, feature %zu of '%s': %s", path, count,
                        OGR_L_GetName(reader->features), error->message);
    }
}

/* NULL if the features or the layer have no CRS. */
static hypso_status open_own_transform(OGRLayerH features, const hypso_layer *layer,
                                       struct transform **transform, hypso_error *error)
{
    hypso_crs crs = HYPSO_CRS_DEFAULTS;
    hypso_layer_crs(layer, &crs);
    OGRSpatialReferenceH system = OGR_L_GetSpatialRef(features);
    char *text = NULL;
    if (system && crs.kind != HYPSO_CRS_NONE && (OSRIsGeographic(system) || OSRIsProjected(system)))
        TRY(gdal_wkt(system, &text, error));
    hypso_status status = transform_open(text, &crs, transform, error);
    free(text);
    return status;
}

static hypso_status add_layer(struct feature_reader reader, const hypso_layer *layer,
                              hypso_error *error)
{
    struct transform *own = NULL;
    if (!reader.observers->has_crs)
        TRY(open_own_transform(reader.features, layer, &own, error));
    reader.transform = reader.observers->has_crs ? reader.observers->transform : own;
    hypso_status status = add_features(&reader, error);
    transform_close(own);
    return status;
}

hypso_status observers_add_features(const struct observers *observers, hypso_layer *layer,
                                    hypso_batch *batch, hypso_error *error)
{
    GDAL_SCOPE();
    GDALDatasetH file =
        GDALOpenEx(observers->path, GDAL_OF_VECTOR | GDAL_OF_VERBOSE_ERROR, NULL, NULL, NULL);
    if (!file)
        return gdal_failure("read observers from", observers->path, error);
    int count = GDALDatasetGetLayerCount(file);
    hypso_status status = HYPSO_OK;
    for (int i = 0; status == HYPSO_OK && i < count; i++) {
        OGRLayerH features = GDALDatasetGetLayer(file, i);
        /* A file of several layers may hold tables, lines and polygons beside its points. */
        OGRwkbGeometryType type = wkbFlatten(OGR_L_GetGeomType(features));
        if (count == 1 || type == wkbPoint || type == wkbMultiPoint || type == wkbUnknown)
            status = add_layer((struct feature_reader){observers, batch, features, NULL,
                                                       has_own_numbers(file, features)},
                               layer, error);
    }
    GDALClose(file);
    return status;
}
