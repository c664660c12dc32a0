#include "tools/io/base/gdal_support.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <pthread.h>

/* The last is only reset here; a load of many files sets it. */
static const char *const SETTINGS[][2] = {{"GTIFF_REPORT_COMPD_CS", "YES"},
                                          {"CPL_VSIL_GZIP_WRITE_PROPERTIES", "NO"},
                                          {"GDAL_DISABLE_READDIR_ON_OPEN", NULL}};

bool gdal_enter(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    const bool is_outermost = !CPLGetThreadLocalConfigOption(SETTINGS[0][0], NULL);
    CPLPushErrorHandler(CPLQuietErrorHandler);
    pthread_once(&once, GDALAllRegister);
    for (size_t i = 0; is_outermost && i < COUNT_OF(SETTINGS); i++)
        CPLSetThreadLocalConfigOption(SETTINGS[i][0], SETTINGS[i][1]);
    return is_outermost;
}

void gdal_leave(const bool *is_outermost)
{
    for (size_t i = 0; *is_outermost && i < COUNT_OF(SETTINGS); i++)
        CPLSetThreadLocalConfigOption(SETTINGS[i][0], NULL);
    CPLPopErrorHandler();
}

hypso_status gdal_failure(const char *verb, const char *path, hypso_error *error)
{
    const char *cause = CPLGetLastErrorMsg();
    return FAIL(error, HYPSO_ERROR_INPUT, "cannot %s %s: %s", verb, path,
                *cause ? cause : "GDAL gives no reason");
}

GDALDataType gdal_type_of(hypso_sample_type type)
{
    static const GDALDataType TYPES[] = {
        [HYPSO_UINT8] = GDT_Byte,      [HYPSO_INT16] = GDT_Int16,   [HYPSO_UINT16] = GDT_UInt16,
        [HYPSO_INT32] = GDT_Int32,     [HYPSO_UINT32] = GDT_UInt32, [HYPSO_FLOAT32] = GDT_Float32,
        [HYPSO_FLOAT64] = GDT_Float64,
    };
    return TYPES[type];
}

OGRSpatialReferenceH gdal_reference(const hypso_crs *crs)
{
    OGRSpatialReferenceH reference = crs->epsg || crs->wkt ? OSRNewSpatialReference(NULL) : NULL;
    if (!reference)
        return NULL;
    if ((!crs->epsg || OSRImportFromEPSG(reference, crs->epsg) != OGRERR_NONE) && crs->wkt)
        OSRSetFromUserInput(reference, crs->wkt);
    OSRSetAxisMappingStrategy(reference, OAMS_TRADITIONAL_GIS_ORDER);
    return reference;
}

hypso_status gdal_wkt(OGRSpatialReferenceH reference, char **wkt, hypso_error *error)
{
    static const char *const FORM[] = {"FORMAT=WKT2_2019", "MULTILINE=NO", NULL};
    char *text = NULL;
    *wkt = NULL;
    bool has_text = reference && OSRExportToWktEx(reference, &text, FORM) == OGRERR_NONE && *text;
    if (has_text)
        *wkt = strdup(text);
    CPLFree(text);
    return has_text && !*wkt ? FAIL_MEMORY(error) : HYPSO_OK;
}

GDALDriverH gdal_driver_for(const char *path, const char *capability)
{
    const char *dot = strrchr(path, '.');
    for (int i = 0; dot && i < GDALGetDriverCount(); i++) {
        GDALDriverH driver = GDALGetDriver(i);
        const char *listed = GDALGetMetadataItem(driver, GDAL_DMD_EXTENSIONS, NULL);
        if (!listed || !GDALGetMetadataItem(driver, capability, NULL) ||
            !(GDALGetMetadataItem(driver, GDAL_DCAP_CREATE, NULL) ||
              GDALGetMetadataItem(driver, GDAL_DCAP_CREATECOPY, NULL)))
            continue;
        char **extensions = CSLTokenizeString(listed);
        bool fits = CSLFindString(extensions, dot + 1) >= 0;
        CSLDestroy(extensions);
        if (fits)
            return driver;
    }
    return NULL;
}

hypso_status gdal_require_memory(double bytes, uint64_t budget, const char *name,
                                 const char *instead, hypso_error *error)
{
    if (2 * bytes <= (double)budget)
        return HYPSO_OK;
    return FAIL(
        error, HYPSO_ERROR_LIMIT,
        "GDAL builds the format of %s in memory, so this output needs `memory=%.0fM`; or write %s",
        name, ceil(2 * bytes / 0x1p20), instead);
}
