#include "tools/io/raster/raster_input.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <cpl_vsi.h>
#include <sys/stat.h>

static const GDALDataType GDAL_TYPES[] = {
    [HYPSO_UINT8] = GDT_Byte,      [HYPSO_INT16] = GDT_Int16,   [HYPSO_UINT16] = GDT_UInt16,
    [HYPSO_INT32] = GDT_Int32,     [HYPSO_UINT32] = GDT_UInt32, [HYPSO_FLOAT32] = GDT_Float32,
    [HYPSO_FLOAT64] = GDT_Float64,
};

struct raster_handle {
    const struct files_load *load;
    const struct raster_input *input;
    GDALDatasetH file;
    GDALRasterBandH band;
};

/* Side-car files are still found by name. Listing a folder for each of its files is quadratic. */
static void avoid_listing(const struct files_load *load)
{
    if (load->inputs.files.count > 200)
        CPLSetThreadLocalConfigOption("GDAL_DISABLE_READDIR_ON_OPEN", "TRUE");
}

static GDALDatasetH open_file(const struct raster_input *input)
{
    const char *const drivers[] = {input->driver, NULL};
    CPLErrorReset();
    return GDALOpenEx(input->path, GDAL_OF_RASTER | GDAL_OF_VERBOSE_ERROR,
                      *input->driver ? drivers : NULL, NULL, NULL);
}

static bool has_mask(GDALRasterBandH band)
{
    return GDALGetMaskFlags(band) & (GMF_PER_DATASET | GMF_ALPHA);
}

static double unit_metres(const char *unit)
{
    static const struct {
        const char *name;
        double metres;
    } UNITS[] = {{"m", 1},          {"metre", 1},       {"meter", 1},
                 {"metres", 1},     {"meters", 1},      {"ft", 0.3048},
                 {"foot", 0.3048},  {"feet", 0.3048},   {"dm", 0.1},
                 {"cm", 0.01},      {"mm", 0.001},      {"US survey foot", US_FOOT},
                 {"ftUS", US_FOOT}, {"us-ft", US_FOOT}, {"Foot_US", US_FOOT}};
    for (size_t i = 0; unit && i < COUNT_OF(UNITS); i++)
        if (EQUAL(unit, UNITS[i].name))
            return UNITS[i].metres;
    return 0;
}

static hypso_status choose_band(GDALDatasetH file, const char *path, int number,
                                GDALRasterBandH *band, hypso_error *error)
{
    int bands = GDALGetRasterCount(file);
    const char *part = GDALGetMetadataItem(file, "SUBDATASET_1_NAME", "SUBDATASETS");
    if (bands == 0)
        return FAIL(error, HYPSO_ERROR_INPUT, "%s has no band%s%s", path,
                    part ? "; name one of its parts, such as " : "", part ? part : "");
    bool has_alpha =
        GDALGetRasterColorInterpretation(GDALGetRasterBand(file, bands)) == GCI_AlphaBand;
    if (number > bands || (number == 0 && bands - has_alpha > 1))
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "%s has %d bands; say which holds the heights (`band`)", path, bands);
    *band = GDALGetRasterBand(file, MAX(number, 1));
    if (GDALDataTypeIsComplex(GDALGetRasterDataType(*band)))
        return FAIL(error, HYPSO_ERROR_INPUT, "%s holds complex numbers, not heights", path);
    return HYPSO_OK;
}

static void describe_band(GDALRasterBandH band, const struct files_load *load,
                          struct raster_input *input)
{
    hypso_source *source = &input->source;
    for (hypso_sample_type type = HYPSO_UINT8; type <= HYPSO_FLOAT64; type++)
        if (GDAL_TYPES[type] == GDALGetRasterDataType(band))
            source->type = type;
    int has_nodata;
    double nodata = GDALGetRasterNoDataValue(band, &has_nodata);
    source->nodata = !isnan(load->options.nodata) ? load->options.nodata
                     : has_nodata                 ? nodata
                                                  : NAN;
    /* Masked posts become NaN, which takes a float. */
    if (has_mask(band) && source->type < HYPSO_FLOAT32)
        source->type = source->type < HYPSO_INT32 ? HYPSO_FLOAT32 : HYPSO_FLOAT64;
    source->scale = GDALGetRasterScale(band, NULL);
    source->offset = GDALGetRasterOffset(band, NULL);
    input->z_unit = unit_metres(GDALGetRasterUnitType(band));
    int columns;
    int rows;
    GDALGetBlockSize(band, &columns, &rows);
    source->block_columns = columns;
    source->block_rows = rows;
}

static hypso_lattice lattice_of(const double *place, int columns, int rows)
{
    return (hypso_lattice){
        {place[0] + (place[1] + place[2]) / 2, place[3] + (place[4] + place[5]) / 2},
        place[1],
        place[5],
        columns,
        rows};
}

static uint64_t version_of(const char *path, const struct files_load *load)
{
    VSIStatBufL status;
    if (VSIStatL(path, &status) != 0)
        return 0;
    uint64_t version =
        ((uint64_t)status.st_mtim.tv_sec * 1000000007U + (uint64_t)status.st_mtim.tv_nsec) * 31 +
        (uint64_t)status.st_size * 1000003U + load->options.band;
    const char *texts[] = {path, load->options.resample, load->options.assign_crs};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        for (const char *at = texts[i]; at && *at; at++)
            version = version * 1099511628211U + (unsigned char)*at;
    return version | 1;
}

/* GDAL allocates a whole block on the header's word, before it reads any of it. */
static hypso_status check_claims(GDALRasterBandH band, const struct raster_input *input,
                                 uint64_t memory, hypso_error *error)
{
    enum { ALWAYS_ALLOWED = 256 << 20 };
    const double block = (double)input->source.block_columns * (double)input->source.block_rows *
                         GDALGetDataTypeSizeBytes(GDALGetRasterDataType(band));
    if ((double)GDALGetRasterBandXSize(band) * GDALGetRasterBandYSize(band) > 1e14)
        return FAIL(error, HYPSO_ERROR_LIMIT, "%s is past the limit of 10^14 posts", input->path);
    if (block > (double)MAX(memory, ALWAYS_ALLOWED))
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "%s is stored in blocks of %.0fM; allow that with `memory`, or tile it with "
                    "'gdal_translate -co TILED=YES'",
                    input->path, ceil(block / 0x1p20));
    return HYPSO_OK;
}

static hypso_status survey_file(GDALDatasetH file, struct raster_input *input,
                                const struct files_load *load, hypso_error *error)
{
    GDALRasterBandH band;
    TRY(choose_band(file, input->path, (int)load->options.band, &band, error));
    snprintf(input->driver, sizeof input->driver, "%s",
             GDALGetDriverShortName(GDALGetDatasetDriver(file)));
    input->source = (hypso_source)HYPSO_SOURCE_DEFAULTS;
    input->source.name = input->path;
    input->source.version = version_of(input->path, load);
    VSIStatBufL status;
    input->source.modified = VSIStatL(input->path, &status) == 0 ? status.st_mtime : 0;
    describe_band(band, load, input);
    TRY(check_claims(band, input, load->settings.memory, error));
    const int rows = GDALGetRasterYSize(file);
    double place[6];
    /* A bare image keeps its look: north is up, and its south-west post stands at 0,0. */
    if (GDALGetGeoTransform(file, place) != CE_None)
        memcpy(place, (double[]){-0.5, 1, 0, rows - 0.5, 0, -1}, sizeof place);
    input->source.skew = (hypso_point){place[2], place[4]};
    input->source.lattice = lattice_of(place, GDALGetRasterXSize(file), rows);
    return load->options.assign_crs ? HYPSO_OK
                                    : gdal_wkt(GDALGetSpatialRef(file), &input->wkt, error);
}

/* GDAL opens some archives by themselves. For the others, this names the one raster inside. */
static hypso_status enter_archive(struct raster_input *input, hypso_error *error)
{
    const bool is_zip = has_extension(input->path, ".zip");
    char inner[2 * PATH_MAX];
    int length = snprintf(inner, PATH_MAX, "/%s/%s", is_zip ? "vsizip" : "vsigzip", input->path);
    char **members = is_zip ? VSIReadDirRecursive(inner) : NULL;
    int found = !is_zip;
    for (int i = 0; members && members[i] && length < PATH_MAX; i++) {
        char member[2 * PATH_MAX];
        snprintf(member, sizeof member, "%.*s/%s", length, inner, members[i]);
        if (input_kind_of(member) == INPUT_RASTER && !strstr(member, "__MACOSX") &&
            GDALIdentifyDriverEx(member, GDAL_OF_RASTER, NULL, NULL) && found++ == 0)
            memcpy(inner, member, sizeof inner);
    }
    CSLDestroy(members);
    if (found != 1)
        return FAIL(error, HYPSO_ERROR_INPUT, "cannot read %s: %s", input->path,
                    found
                        ? "it holds several rasters; unpack it, or name one as /vsizip/ARCHIVE/FILE"
                        : "it is truncated, or holds no raster");
    char *path = strdup(inner);
    if (!path)
        return FAIL_MEMORY(error);
    free(input->path);
    input->path = path;
    return HYPSO_OK;
}

static bool looks_like_heights(const char *path)
{
    static const char *const EXTENSIONS[] = {".tif", ".tiff", ".hgt", ".dt0", ".dt1", ".dt2",
                                             ".dem", ".asc",  ".vrt", ".img", ".bil", ".flt",
                                             ".nc",  ".grd",  ".jp2", ".sdat"};
    for (size_t i = 0; i < COUNT_OF(EXTENSIONS); i++)
        if (has_extension(path, EXTENSIONS[i]))
            return true;
    return false;
}

hypso_status raster_input_survey(struct raster_input *input, const struct files_load *load,
                                 hypso_error *error)
{
    GDAL_SCOPE();
    avoid_listing(load);
    GDALDatasetH file = open_file(input);
    if (!file && (has_extension(input->path, ".zip") || has_extension(input->path, ".gz"))) {
        input->named = true;
        TRY(enter_archive(input, error));
        file = open_file(input);
    }
    if (!file) {
        TRY(input->named || looks_like_heights(input->path)
                ? gdal_failure("read", input->path, error)
                : HYPSO_OK);
        input->skipped = true;
        return HYPSO_OK;
    }
    hypso_status status = survey_file(file, input, load, error);
    GDALClose(file);
    return status;
}

hypso_status raster_input_open(const struct raster_input *input, const struct files_load *load,
                               struct raster_handle **opened, hypso_error *error)
{
    struct raster_handle *handle = calloc(1, sizeof *handle);
    if (!handle)
        return FAIL_MEMORY(error);
    GDAL_SCOPE();
    avoid_listing(load);
    handle->input = input;
    handle->load = load;
    handle->file = open_file(input);
    if (handle->file)
        handle->band = GDALGetRasterBand(handle->file, MAX((int)load->options.band, 1));
    if (!handle->band) {
        hypso_status status = gdal_failure("read", input->path, error);
        raster_input_close(handle);
        return status;
    }
    *opened = handle;
    return HYPSO_OK;
}

static CPLErr apply_mask(const struct raster_handle *handle, const int *window, void *samples)
{
    const size_t count = (size_t)window[2] * (size_t)window[3];
    uint8_t *mask = VSI_MALLOC_VERBOSE(count);
    CPLErr result =
        mask ? GDALRasterIO(GDALGetMaskBand(handle->band), GF_Read, window[0], window[1], window[2],
                            window[3], mask, window[2], window[3], GDT_Byte, 0, 0)
             : CE_Failure;
    for (size_t i = 0; result == CE_None && i < count; i++)
        if (!mask[i] && handle->input->source.type == HYPSO_FLOAT32)
            ((float *)samples)[i] = NAN;
        else if (!mask[i])
            ((double *)samples)[i] = NAN;
    VSIFree(mask);
    return result;
}

hypso_status raster_input_read(struct raster_handle *handle, int64_t column, int64_t row,
                               int64_t columns, int64_t rows, void *samples, hypso_error *error)
{
    GDAL_SCOPE();
    avoid_listing(handle->load);
    const int window[] = {(int)column, (int)row, (int)columns, (int)rows};
    CPLErrorReset();
    /* A mosaic whose tile is missing reports an error, and may still claim success. */
    if (GDALRasterIO(handle->band, GF_Read, window[0], window[1], window[2], window[3], samples,
                     window[2], window[3], GDAL_TYPES[handle->input->source.type], 0,
                     0) != CE_None ||
        CPLGetLastErrorType() >= CE_Failure ||
        (has_mask(handle->band) && apply_mask(handle, window, samples) != CE_None))
        return gdal_failure("read", handle->input->path, error);
    return HYPSO_OK;
}

void raster_input_close(struct raster_handle *handle)
{
    GDAL_SCOPE();
    if (handle->file)
        GDALClose(handle->file);
    free(handle);
}
