#include "tools/io/raster/raster_copy.h"

#include "tools/io/base/gdal_support.h"

hypso_status raster_copy_check(const char *path, hypso_error *error)
{
    GDAL_SCOPE();
    if (gdal_driver_for(path, GDAL_DCAP_RASTER) && !has_extension(path, ".vrt"))
        return HYPSO_OK;
    return FAIL_USAGE(error, "the extension of %s names no raster format; try .tif or .png", path);
}

hypso_status raster_copy(const char *from, const hypso_crs *crs, const char *to, hypso_error *error)
{
    enum { CACHE_BYTES = 32 << 20 };
    GDAL_SCOPE();
    CPLErrorReset();
    GDALDatasetH tiff = GDALOpen(from, GA_Update);
    if (!tiff)
        return gdal_failure("read", from, error);
    const GIntBig callers_cache = GDALGetCacheMax64();
    GDALSetCacheMax64(CACHE_BYTES);
    OGRSpatialReferenceH reference = gdal_reference(crs);
    if (reference) {
        GDALSetSpatialRef(tiff, reference);
        OSRRelease(reference);
    }
    GDALDatasetH copy =
        to ? GDALCreateCopy(gdal_driver_for(to, GDAL_DCAP_RASTER), to, tiff, true, NULL, NULL, NULL)
           : NULL;
    if (copy)
        GDALClose(copy);
    GDALClose(tiff);
    GDALSetCacheMax64(callers_cache);
    if ((to && !copy) || CPLGetLastErrorType() >= CE_Failure)
        return gdal_failure("write", strrchr(to ? to : from, '/') + 1, error);
    return HYPSO_OK;
}
