#include "tools/io/raster/raster_copy.h"

#include "tools/io/base/gdal_watch.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <gdal_alg.h>

/* What the drivers hold that do not stream, in bytes, as measured with GDAL 3.6. */
static const struct {
    const char *driver;
    double fixed, for_each_post;
} HELD[] = {
    {"GRIB", 0, 10}, {"USGSDEM", 0, 2}, {"XPM", 0, 1}, {"BAG", 0, 4}, {"PCIDSK", 192 << 20, 8}};

hypso_status raster_copy_check(const char *path, const hypso_raster_info *info, uint64_t memory,
                               hypso_error *error)
{
    GDAL_SCOPE();
    GDALDriverH driver = gdal_driver_for(path, GDAL_DCAP_RASTER);
    if (!driver || has_extension(path, ".vrt"))
        return FAIL_USAGE(error, "the extension of %s names no raster format; try .tif or .png",
                          path);
    if (!info)
        return HYPSO_OK;
    /* These two would cut the values off at 255 without a word. */
    if (info->type != HYPSO_UINT8 &&
        (gdal_driver_is(driver, "MBTiles") || gdal_driver_is(driver, "KMLSUPEROVERLAY")))
        return FAIL_USAGE(error, "the format of %s holds only pictures of bytes; try .tif or .gpkg",
                          path);
    const double posts = (double)info->lattice.columns * (double)info->lattice.rows;
    for (size_t i = 0; i < COUNT_OF(HELD); i++)
        if (gdal_driver_is(driver, HELD[i].driver))
            return gdal_require_memory(HELD[i].fixed + HELD[i].for_each_post * posts, memory, path,
                                       ".tif", error);
    return HYPSO_OK;
}

static int sample_bytes(GDALRasterBandH band)
{
    return GDALGetDataTypeSizeBytes(GDALGetRasterDataType(band));
}

static bool write_rows(GDALRasterBandH band, const char *path)
{
    enum { SIDE = HYPSO_TILE_SIDE };
    const size_t columns = (size_t)GDALGetRasterBandXSize(band),
                 rows = (size_t)GDALGetRasterBandYSize(band), size = (size_t)sample_bytes(band);
    char *tile = malloc(HYPSO_TILE_POSTS * size);
    VSILFILE *file = tile ? VSIFOpenL(path, "wb") : NULL;
    bool is_whole = file;
    for (size_t top = 0; is_whole && top < rows; top += SIDE)
        for (size_t left = 0; is_whole && left < columns; left += SIDE) {
            is_whole = GDALReadBlock(band, (int)(left / SIDE), (int)(top / SIDE), tile) == CE_None;
            for (size_t row = 0; is_whole && row < MIN(SIDE, rows - top); row++)
                is_whole = VSIFSeekL(file, ((top + row) * columns + left) * size, SEEK_SET) == 0 &&
                           VSIFWriteL(tile + row * SIDE * size, MIN(SIDE, columns - left) * size, 1,
                                      file) == 1;
        }
    free(tile);
    return file && VSIFCloseL(file) == 0 && is_whole;
}

static void copy_description(GDALDatasetH from, GDALDatasetH to)
{
    double place[6];
    int has_nodata;
    const double nodata = GDALGetRasterNoDataValue(GDALGetRasterBand(from, 1), &has_nodata);
    if (GDALGetGeoTransform(from, place) == CE_None)
        GDALSetGeoTransform(to, place);
    if (GDALGetSpatialRef(from))
        GDALSetSpatialRef(to, GDALGetSpatialRef(from));
    GDALSetMetadata(to, GDALGetMetadata(from, NULL), NULL);
    if (has_nodata)
        GDALSetRasterNoDataValue(GDALGetRasterBand(to, 1), nodata);
}

/* The same raster over a plain file of its rows, or NULL. */
static GDALDatasetH as_rows(GDALDatasetH tiff, const char *path)
{
    GDALRasterBandH band = GDALGetRasterBand(tiff, 1);
    GDALDatasetH rows = write_rows(band, path)
                            ? GDALCreate(GDALGetDriverByName("VRT"), "", GDALGetRasterXSize(tiff),
                                         GDALGetRasterYSize(tiff), 0, GDT_Byte, NULL)
                            : NULL;
    char **options = CSLSetNameValue(CSLSetNameValue(NULL, "subclass", "VRTRawRasterBand"),
                                     "SourceFilename", path);
    const bool has_band =
        rows && GDALAddBand(rows, GDALGetRasterDataType(band), options) == CE_None;
    CSLDestroy(options);
    if (!has_band) {
        GDALClose(rows);
        return NULL;
    }
    copy_description(tiff, rows);
    return rows;
}

static bool copy_columns(GDALRasterBandH from, GDALRasterBandH to, int first, int count,
                         void *strip)
{
    const int rows = GDALGetRasterBandYSize(from), size = sample_bytes(from);
    const GDALDataType type = GDALGetRasterDataType(from);
    bool is_whole = GDALRasterIOEx(from, GF_Read, first, 0, count, rows, strip, count, rows, type,
                                   (GSpacing)rows * size, size, NULL) == CE_None;
    for (int i = 0; is_whole && i < count; i++)
        is_whole =
            GDALWriteBlock(to, first + i, 0,
                           (char *)strip + (size_t)i * (size_t)rows * (size_t)size) == CE_None;
    return is_whole;
}

/* For a format whose blocks are columns. GDAL's own copy goes by rows, and would rewrite the whole
 * file for each cache full of them. */
static GDALDatasetH copy_by_columns(GDALDriverH driver, const char *path, GDALDatasetH source)
{
    GDALRasterBandH band = GDALGetRasterBand(source, 1);
    const int columns = GDALGetRasterXSize(source), rows = GDALGetRasterYSize(source);
    const size_t column_bytes = (size_t)rows * (size_t)sample_bytes(band);
    const int at_once = (int)CLAMP((size_t)GDALGetCacheMax64() / column_bytes, 1, HYPSO_TILE_SIDE);
    void *strip = malloc((size_t)at_once * column_bytes);
    GDALDatasetH copy =
        strip ? GDALCreate(driver, path, columns, rows, 1, GDALGetRasterDataType(band), NULL)
              : NULL;
    if (copy)
        copy_description(source, copy);
    for (int first = 0; copy && first < columns; first += at_once)
        if (!copy_columns(band, GDALGetRasterBand(copy, 1), first, MIN(at_once, columns - first),
                          strip)) {
            GDALClose(copy);
            copy = NULL;
        }
    free(strip);
    return copy;
}

static bool reads_back(GDALDatasetH source, const char *path)
{
    const int columns = GDALGetRasterXSize(source), rows = GDALGetRasterYSize(source);
    GDALDatasetH copy = GDALOpen(path, GA_ReadOnly);
    bool is_same = copy && GDALGetRasterCount(copy) == 1 && GDALGetRasterXSize(copy) == columns &&
                   GDALGetRasterYSize(copy) == rows;
    int has_nodata;
    const double nodata = GDALGetRasterNoDataValue(GDALGetRasterBand(source, 1), &has_nodata);
    double *wanted = malloc(2 * (size_t)columns * sizeof *wanted);
    for (int row = 0; is_same && row < rows; row++) {
        double *found = wanted ? wanted + columns : NULL;
        is_same = wanted &&
                  GDALRasterIO(GDALGetRasterBand(source, 1), GF_Read, 0, row, columns, 1, wanted,
                               columns, 1, GDT_Float64, 0, 0) == CE_None &&
                  GDALRasterIO(GDALGetRasterBand(copy, 1), GF_Read, 0, row, columns, 1, found,
                               columns, 1, GDT_Float64, 0, 0) == CE_None;
        /* A format may have its own value for no data. */
        for (int i = 0; is_same && i < columns; i++)
            is_same =
                found[i] == wanted[i] || isnan(wanted[i]) || (has_nodata && wanted[i] == nodata);
    }
    free(wanted);
    GDALClose(copy);
    return is_same;
}

static hypso_status write_copy(GDALDatasetH source, const char *to, struct gdal_watch *watch,
                               const char *name, hypso_error *error)
{
    GDALDriverH driver = gdal_driver_for(to, GDAL_DCAP_RASTER);
    const char *target = gdal_watch_target(watch, driver, to);
    GDALDatasetH copy = gdal_driver_is(driver, "BT")
                            ? copy_by_columns(driver, target, source)
                            : GDALCreateCopy(driver, target, source, true, NULL, NULL, NULL);
    GDALClose(copy);
    if (!copy || CPLGetLastErrorType() >= CE_Failure)
        return gdal_failure("write", name, error);
    if (!gdal_can_watch(driver) && !reads_back(source, to))
        return FAIL(error, HYPSO_ERROR_IO,
                    "cannot write %s: it does not read back whole; is the disk full?", name);
    return HYPSO_OK;
}

static bool goes_by_rows(GDALDriverH driver)
{
    static const char *const OTHERS[] = {"BT",  "HFA", "GPKG",       "MRF",     "JP2OpenJPEG",
                                         "BAG", "HF2", "Rasterlite", "MBTiles", NULL};
    return CSLFindString((char **)OTHERS, GDALGetDriverShortName(driver)) < 0;
}

/* Most drivers read row by row. Unless the cache holds a whole row of tiles, each tile would be
 * decoded again for each of its rows. */
static hypso_status convert(struct gdal_watch *watch, const char *to, const char *name,
                            hypso_error *error)
{
    const char *draft = watch->path;
    char rows_path[PATH_MAX];
    snprintf(rows_path, sizeof rows_path, "%s/.rows", CPLGetPath(draft));
    GDALDatasetH tiff = GDALOpen(draft, GA_ReadOnly);
    const bool is_wide = tiff && goes_by_rows(gdal_driver_for(to, GDAL_DCAP_RASTER)) &&
                         (GIntBig)GDALGetRasterXSize(tiff) * HYPSO_TILE_SIDE *
                                 sample_bytes(GDALGetRasterBand(tiff, 1)) >
                             GDALGetCacheMax64() / 2;
    GDALDatasetH source = is_wide ? as_rows(tiff, rows_path) : tiff;
    const hypso_status status =
        source ? write_copy(source, to, watch, name, error) : gdal_failure("write", name, error);
    if (is_wide) {
        GDALClose(source);
        VSIUnlink(rows_path);
    }
    GDALClose(tiff);
    /* Some drivers ask for statistics, which GDAL keeps beside the draft. */
    VSIUnlink(CPLSPrintf("%s.aux.xml", draft));
    return status;
}

static hypso_status assign_crs(const char *draft, const hypso_crs *crs, const char *name,
                               hypso_error *error)
{
    OGRSpatialReferenceH reference = gdal_reference(crs);
    if (!reference)
        return HYPSO_OK;
    GDALDatasetH tiff = GDALOpen(draft, GA_Update);
    if (tiff)
        GDALSetSpatialRef(tiff, reference);
    GDALClose(tiff);
    OSRRelease(reference);
    return tiff && CPLGetLastErrorType() < CE_Failure ? HYPSO_OK
                                                      : gdal_failure("write", name, error);
}

hypso_status raster_copy(const char *from, const hypso_crs *crs, const char *to, const char *name,
                         uint64_t memory, hypso_error *error)
{
    enum { LARGEST_CACHE = 32 << 20 };
    GDAL_SCOPE();
    CPLErrorReset();
    struct gdal_watch watch;
    TRY(gdal_watch_start(&watch, from, error));
    const GIntBig callers_cache = GDALGetCacheMax64();
    GDALSetCacheMax64((GIntBig)MIN(memory / 4, LARGEST_CACHE));
    hypso_status status = assign_crs(watch.path, crs, name, error);
    if (status == HYPSO_OK && to)
        status = convert(&watch, to, name, error);
    GDALSetCacheMax64(callers_cache);
    return gdal_watch_end(&watch, name, status, error);
}
