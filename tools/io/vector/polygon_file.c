#include "tools/io/vector/polygon_file.h"

#include "tools/io/base/gdal_support.h"
#include "tools/io/crs/stated_crs.h"

#include <ogr_api.h>

enum { MAX_VERTICES = 5000000 };

/* Counts the points and lines in `left_out`. */
static void gather_polygons(OGRGeometryH geometry, OGRGeometryH all, size_t *left_out)
{
    if (!geometry || OGR_G_IsEmpty(geometry))
        return;
    if (wkbFlatten(OGR_G_GetGeometryType(geometry)) == wkbPolygon)
        OGR_G_AddGeometry(all, geometry);
    else if (OGR_G_GetGeometryCount(geometry) == 0)
        ++*left_out;
    else
        for (int i = 0; i < OGR_G_GetGeometryCount(geometry); i++)
            gather_polygons(OGR_G_GetGeometryRef(geometry, i), all, left_out);
}

static hypso_status add_rings(struct polygon_file *polygons, OGRGeometryH geometry,
                              hypso_error *error)
{
    for (int i = 0; i < OGR_G_GetGeometryCount(geometry); i++)
        TRY(add_rings(polygons, OGR_G_GetGeometryRef(geometry, i), error));
    if (wkbFlatten(OGR_G_GetGeometryType(geometry)) != wkbLineString)
        return HYPSO_OK;
    if (polygons->points.count + (size_t)OGR_G_GetPointCount(geometry) > MAX_VERTICES)
        return FAIL(error, HYPSO_ERROR_LIMIT, "the polygons are past the limit of %d vertices",
                    MAX_VERTICES);
    for (int i = 0; i < OGR_G_GetPointCount(geometry); i++) {
        const hypso_point point = {OGR_G_GetX(geometry, i), OGR_G_GetY(geometry, i)};
        TRY(ARRAY_PUSH(&polygons->points, point, error));
    }
    return ARRAY_PUSH(&polygons->ring_ends, polygons->points.count, error);
}

/* GeoJSON claims degrees whatever it holds, so that claim is checked. */
static bool can_hold(OGRSpatialReferenceH stated, hypso_box box)
{
    return stated && (!OSRIsGeographic(stated) ||
                      (fmax(-box.west, box.east) <= 360 && fmax(-box.south, box.north) <= 90));
}

static hypso_status move_to_layer(struct polygon_file *polygons, const char *path,
                                  OGRSpatialReferenceH stated, hypso_error *error)
{
    const hypso_crs crs = crs_of(polygons->layer);
    const hypso_box box = box_of_points(polygons->points.items, polygons->points.count);
    struct transform *named, *own = NULL;
    TRY(transform_open(polygons->crs, &crs, &named, error));
    hypso_status status = HYPSO_OK;
    bool own_holds = crs.kind != HYPSO_CRS_NONE && can_hold(stated, box);
    if (own_holds) {
        char *wkt = NULL;
        status = gdal_wkt(stated, &wkt, error);
        if (status == HYPSO_OK)
            status = transform_open(wkt, &crs, &own, error);
        free(wkt);
    }
    if (own_holds && polygons->crs)
        own_holds = status == HYPSO_OK &&
                    stated_crs_holds(polygons->layer, box, own, named, path, &polygons->notes);
    transform_to_layer(own_holds ? own : named, polygons->points.items, polygons->points.count,
                       sizeof(hypso_point));
    transform_close(own);
    transform_close(named);
    if (own_holds)
        TRY(status);
    for (size_t i = 0; i < polygons->points.count; i++)
        if (!isfinite(polygons->points.items[i].x + polygons->points.items[i].y))
            return FAIL(error, HYPSO_ERROR_INPUT, "%s: vertex %zu has no place in the layer's CRS",
                        path, i + 1);
    return HYPSO_OK;
}

static hypso_status read_layer(struct polygon_file *polygons, const char *path, OGRLayerH layer,
                               hypso_error *error)
{
    OGRGeometryH all = OGR_G_CreateGeometry(wkbMultiPolygon);
    size_t left_out = 0;
    CPLErrorReset();
    for (OGRFeatureH feature; (feature = OGR_L_GetNextFeature(layer)); OGR_F_Destroy(feature)) {
        OGRGeometryH shape = OGR_F_GetGeometryRef(feature);
        shape = shape ? OGR_G_GetLinearGeometry(shape, 0, NULL) : NULL;
        gather_polygons(shape, all, &left_out);
        OGR_G_DestroyGeometry(shape);
    }
    hypso_status status =
        CPLGetLastErrorType() >= CE_Failure ? gdal_failure("read", path, error) : HYPSO_OK;
    /* Overlaps would cancel each other under the rule of odd rings. */
    OGRGeometryH merged =
        OGR_G_GetGeometryCount(all) > 1 ? OGR_G_UnionCascaded(all) : OGR_G_Clone(all);
    if (status == HYPSO_OK)
        status = merged ? add_rings(polygons, merged, error)
                        : gdal_failure("join the polygons of", path, error);
    OGR_G_DestroyGeometry(merged);
    OGR_G_DestroyGeometry(all);
    if (status != HYPSO_OK || polygons->ring_ends.count == 0)
        return status;
    if (left_out > 0)
        notes_add(&polygons->notes,
                  "%s: only its polygons count, and %zu of its shapes are points or lines", path,
                  left_out);
    return move_to_layer(polygons, path, OGR_L_GetSpatialRef(layer), error);
}

hypso_status polygon_file_read(struct polygon_file *polygons, const char *path, hypso_error *error)
{
    GDAL_SCOPE();
    GDALDatasetH file = GDALOpenEx(path, GDAL_OF_VECTOR | GDAL_OF_VERBOSE_ERROR, NULL, NULL, NULL);
    if (!file)
        return gdal_failure("read", path, error);
    hypso_status status = HYPSO_OK;
    for (int i = 0;
         status == HYPSO_OK && polygons->ring_ends.count == 0 && i < GDALDatasetGetLayerCount(file);
         i++)
        status = read_layer(polygons, path, GDALDatasetGetLayer(file, i), error);
    GDALClose(file);
    if (status == HYPSO_OK && polygons->ring_ends.count == 0)
        return FAIL(error, HYPSO_ERROR_INPUT, "%s holds no polygon", path);
    return status;
}
