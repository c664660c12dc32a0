/* The vertices of whatever OGR reads, so contour lines and breaklines serve as points too. */
#include "tools/io/base/gdal_support.h"
#include "tools/io/points/source.h"
#include "tools/io/text/headings.h"
#include "tools/io/text/number.h"

#include <ogr_api.h>

struct ogr_source {
    const char *path;
    const struct source_options *options;
    struct point_sink *sink;
    uint64_t feature;    /* counted through all layers, from 1 */
    uint64_t heightless; /* features */
    bool has_heights;
};

#define FAIL_FEATURE(source, error, message, ...)                                \
    FAIL(error, HYPSO_ERROR_INPUT, "%s, feature %llu: " message, (source)->path, \
         (unsigned long long)(source)->feature, __VA_ARGS__)

/* A NaN `height` stands for each vertex's own. */
static hypso_status pass_vertices(struct ogr_source *source, OGRGeometryH geometry, double height,
                                  hypso_error *error)
{
    const OGRwkbGeometryType type = wkbFlatten(OGR_G_GetGeometryType(geometry));
    if (type != wkbPoint && type != wkbLineString) {
        for (int i = 0; i < OGR_G_GetGeometryCount(geometry); i++)
            TRY(pass_vertices(source, OGR_G_GetGeometryRef(geometry, i), height, error));
        return HYPSO_OK;
    }
    const int count = OGR_G_GetPointCount(geometry);
    hypso_point3 first = {0, 0, 0};
    for (int i = 0; i < count; i++) {
        hypso_point3 point;
        OGR_G_GetPoint(geometry, i, &point.x, &point.y, &point.z);
        point.z = isnan(height) ? point.z : height;
        if (!isfinite(point.x) || !isfinite(point.y) || !isfinite(point.z))
            return FAIL_FEATURE(source, error, "vertex %d is not finite", i + 1);
        if (i == 0)
            first = point;
        else if (i == count - 1 && point.x == first.x && point.y == first.y && point.z == first.z)
            break;
        TRY(source->sink->add(source->sink, point, source->feature, error));
    }
    return HYPSO_OK;
}

/* Leaves the height as it was if the attribute is null or empty. */
static hypso_status read_height(const struct ogr_source *source, OGRFeatureH feature, int field,
                                double *height, hypso_error *error)
{
    if (field < 0 || !OGR_F_IsFieldSetAndNotNull(feature, field))
        return HYPSO_OK;
    OGRFieldDefnH about = OGR_F_GetFieldDefnRef(feature, field);
    if (OGR_Fld_GetType(about) == OFTReal) {
        *height = OGR_F_GetFieldAsDouble(feature, field);
        return HYPSO_OK;
    }
    static const struct notation UNKNOWN = {0};
    const char *text = OGR_F_GetFieldAsString(feature, field);
    if (*text && notation_read(&UNKNOWN, text, height) != READ_NUMBER)
        return FAIL_FEATURE(source, error, "%s is \"%.40s\", not a plain number",
                            OGR_Fld_GetNameRef(about), text);
    return HYPSO_OK;
}

static hypso_status pass_feature(struct ogr_source *source, OGRFeatureH feature, int field,
                                 hypso_error *error)
{
    OGRGeometryH geometry = OGR_F_GetGeometryRef(feature);
    const bool has_own = geometry && OGR_G_Is3D(geometry) && !source->options->z_field;
    double height = NAN;
    if (!has_own)
        TRY(read_height(source, feature, field, &height, error));
    if (!geometry || OGR_G_IsEmpty(geometry) || (!has_own && isnan(height))) {
        source->heightless++;
        return HYPSO_OK;
    }
    source->has_heights = true;
    if (!OGR_G_HasCurveGeometry(geometry, FALSE))
        return pass_vertices(source, geometry, height, error);
    OGRGeometryH straight = OGR_G_GetLinearGeometry(geometry, 0, NULL);
    hypso_status status = straight ? pass_vertices(source, straight, height, error)
                                   : FAIL_FEATURE(source, error, "%s", "its curves are broken");
    OGR_G_DestroyGeometry(straight);
    return status;
}

static const char *field_name(OGRFeatureDefnH fields, int field)
{
    return OGR_Fld_GetNameRef(OGR_FD_GetFieldDefn(fields, field));
}

/* -1 if there is none. */
static int height_field(OGRFeatureDefnH fields, const char *named)
{
    if (named)
        return OGR_FD_GetFieldIndex(fields, named);
    int best = -1;
    for (int i = 0; i < OGR_FD_GetFieldCount(fields); i++) {
        const struct heading heading = heading_of(field_name(fields, i));
        if (heading.axis == 2 &&
            (best < 0 || heading.rank < heading_of(field_name(fields, best)).rank))
            best = i;
    }
    return best;
}

static hypso_status announce(const struct ogr_source *source, OGRLayerH layer, double z_unit,
                             hypso_error *error)
{
    char *wkt;
    TRY(gdal_wkt(OGR_L_GetSpatialRef(layer), &wkt, error));
    const struct point_origin origin = {
        .name = source->path, .record = "feature", .crs = wkt, .z_unit = z_unit};
    hypso_status status = source->sink->begin(source->sink, &origin, error);
    free(wkt);
    return status;
}

static hypso_status pass_layer(struct ogr_source *source, OGRLayerH layer, hypso_error *error)
{
    OGRFeatureDefnH fields = OGR_L_GetLayerDefn(layer);
    const int field = height_field(fields, source->options->z_field);
    const bool uses_field =
        field >= 0 && (source->options->z_field || !wkbHasZ(OGR_L_GetGeomType(layer)));
    TRY(announce(source, layer, uses_field ? heading_of(field_name(fields, field)).unit : 0,
                 error));
    for (;;) {
        CPLErrorReset();
        OGRFeatureH feature = OGR_L_GetNextFeature(layer);
        const bool failed = CPLGetLastErrorType() >= CE_Failure;
        if (!feature && !failed)
            return HYPSO_OK;
        source->feature++;
        hypso_status status = failed ? FAIL_FEATURE(source, error, "%s", CPLGetLastErrorMsg())
                                     : pass_feature(source, feature, field, error);
        OGR_F_Destroy(feature);
        TRY(status);
    }
}

static hypso_status refuse_flat(const struct ogr_source *source, OGRLayerH layer,
                                hypso_error *error)
{
    OGRFeatureDefnH fields = OGR_L_GetLayerDefn(layer);
    char names[300] = "";
    for (int i = 0; i < OGR_FD_GetFieldCount(fields); i++)
        snprintf(names + strlen(names), sizeof names - strlen(names), "%s%s", i ? ", " : "",
                 field_name(fields, i));
    return FAIL(error, HYPSO_ERROR_INPUT,
                "%s gives no heights; name their attribute with `z_field` (it has: %s)",
                source->path, *names ? names : "none");
}

hypso_status ogr_points_read(const char *path, const struct source_options *options,
                             struct point_sink *sink, hypso_error *error)
{
    GDAL_SCOPE();
    GDALDatasetH file = GDALOpenEx(path, GDAL_OF_VECTOR | GDAL_OF_VERBOSE_ERROR, NULL, NULL, NULL);
    if (!file)
        return gdal_failure("read points from", path, error);
    struct ogr_source source = {.path = path, .options = options, .sink = sink};
    hypso_status status = HYPSO_OK;
    for (int i = 0; status == HYPSO_OK && i < GDALDatasetGetLayerCount(file); i++)
        if (OGR_L_GetGeomType(GDALDatasetGetLayer(file, i)) != wkbNone)
            status = pass_layer(&source, GDALDatasetGetLayer(file, i), error);
    if (status == HYPSO_OK && source.heightless > 0 && !source.has_heights)
        status = refuse_flat(&source, GDALDatasetGetLayer(file, 0), error);
    else if (status == HYPSO_OK && source.heightless > 0)
        notes_add(&options->text.notes,
                  "%s: features with no height or no geometry are left out: %llu", path,
                  (unsigned long long)source.heightless);
    sink->left_out += source.heightless;
    GDALClose(file);
    return status;
}
