#include "tools/io/vector/polygon_file.h"

#include "tools/io/base/gdal_support.h"

#include <ogr_api.h>

enum { MAX_VERTICES = 5000000 };

static void gather_polygons(OGRGeometryH geometry, OGRGeometryH all)
{
    if (!geometry || OGR_G_IsEmpty(geometry))
        return;
    if (wkbFlatten(OGR_G_GetGeometryType(geometry)) == wkbPolygon)
        OGR_G_AddGeometry(all, geometry);
    else
        for (int i = 0; i < OGR_G_GetGeometryCount(geometry); i++)
            gather_polygons(OGR_G_GetGeometryRef(geometry, i), all);
}

static hypso_status add_rings(struct call *call, OGRGeometryH geometry, hypso_error *error)
{
    for (int i = 0; i < OGR_G_GetGeometryCount(geometry); i++)
        TRY(add_rings(call, OGR_G_GetGeometryRef(geometry, i), error));
    if (wkbFlatten(OGR_G_GetGeometryType(geometry)) != wkbLineString)
        return HYPSO_OK;
    if (call->polygon_points.count + (size_t)OGR_G_GetPointCount(geometry) > MAX_VERTICES)
        return FAIL(error, HYPSO_ERROR_LIMIT, "the polygons are past the limit of %d vertices",
                    MAX_VERTICES);
    for (int i = 0; i < OGR_G_GetPointCount(geometry); i++) {
        const hypso_point point = {OGR_G_GetX(geometry, i), OGR_G_GetY(geometry, i)};
        TRY(ARRAY_PUSH(&call->polygon_points, point, error));
    }
    return ARRAY_PUSH(&call->polygon_rings, call->polygon_points.count, error);
}

static bool fits_degrees(const struct call *call)
{
    for (size_t i = 0; i < call->polygon_points.count; i++)
        if (fabs(call->polygon_points.items[i].x) > 360 ||
            fabs(call->polygon_points.items[i].y) > 90)
            return false;
    return true;
}

/* --crs overrules the file. GeoJSON claims degrees whatever it holds, so that claim is checked. */
static hypso_status move_to_layer(struct call *call, const char *path, OGRSpatialReferenceH stated,
                                  hypso_error *error)
{
    hypso_crs crs = HYPSO_CRS_DEFAULTS;
    hypso_layer_crs(call->layer, &crs);
    const char *given = call_text(call, "crs");
    char *wkt = NULL;
    if (!given && stated && crs.kind != HYPSO_CRS_NONE &&
        (!OSRIsGeographic(stated) || fits_degrees(call)))
        TRY(gdal_wkt(stated, &wkt, error));
    struct transform *transform;
    hypso_status status = transform_open(given ? given : wkt, &crs, &transform, error);
    free(wkt);
    TRY(status);
    transform_to_layer(transform, call->polygon_points.items, call->polygon_points.count,
                       sizeof(hypso_point));
    transform_close(transform);
    for (size_t i = 0; i < call->polygon_points.count; i++)
        if (!isfinite(call->polygon_points.items[i].x + call->polygon_points.items[i].y))
            return FAIL(error, HYPSO_ERROR_INPUT, "%s: vertex %zu has no place in the layer's CRS",
                        path, i + 1);
    return HYPSO_OK;
}

static hypso_status read_layer(struct call *call, const char *path, OGRLayerH layer,
                               hypso_error *error)
{
    OGRGeometryH all = OGR_G_CreateGeometry(wkbMultiPolygon);
    CPLErrorReset();
    for (OGRFeatureH feature; (feature = OGR_L_GetNextFeature(layer)); OGR_F_Destroy(feature)) {
        OGRGeometryH shape = OGR_F_GetGeometryRef(feature);
        shape = shape ? OGR_G_GetLinearGeometry(shape, 0, NULL) : NULL;
        gather_polygons(shape, all);
        OGR_G_DestroyGeometry(shape);
    }
    hypso_status status =
        CPLGetLastErrorType() >= CE_Failure ? gdal_failure("read", path, error) : HYPSO_OK;
    /* Overlaps would cancel each other under the rule of odd rings. */
    OGRGeometryH merged =
        OGR_G_GetGeometryCount(all) > 1 ? OGR_G_UnionCascaded(all) : OGR_G_Clone(all);
    if (status == HYPSO_OK)
        status = merged ? add_rings(call, merged, error)
                        : gdal_failure("join the polygons of", path, error);
    OGR_G_DestroyGeometry(merged);
    OGR_G_DestroyGeometry(all);
    if (status != HYPSO_OK || call->polygon_rings.count == 0)
        return status;
    return move_to_layer(call, path, OGR_L_GetSpatialRef(layer), error);
}

hypso_status polygon_file_read(struct call *call, const char *path, hypso_error *error)
{
    gdal_start();
    GDALDatasetH file = GDALOpenEx(path, GDAL_OF_VECTOR | GDAL_OF_VERBOSE_ERROR, NULL, NULL, NULL);
    if (!file)
        return gdal_failure("read", path, error);
    hypso_status status = HYPSO_OK;
    for (int i = 0;
         status == HYPSO_OK && call->polygon_rings.count == 0 && i < GDALDatasetGetLayerCount(file);
         i++)
        status = read_layer(call, path, GDALDatasetGetLayer(file, i), error);
    GDALClose(file);
    if (status == HYPSO_OK && call->polygon_rings.count == 0)
        return FAIL(error, HYPSO_ERROR_INPUT, "%s holds no polygon", path);
    return status;
}
