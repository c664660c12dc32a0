#include "tools/io/raster/raster_header.h"

#include "tools/io/base/units.h"
#include "tools/io/crs/file_crs.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <cpl_vsi.h>

static bool item_is(GDALMajorObjectH object, const char *name, const char *domain,
                    const char *value)
{
    const char *item = GDALGetMetadataItem(object, name, domain);
    return item && EQUAL(item, value);
}

static hypso_status choose_band(GDALDatasetH file, struct raster_input *input, int number,
                                hypso_error *error)
{
    const int bands = GDALGetRasterCount(file);
    const bool has_alpha = bands > 1 && GDALGetRasterColorInterpretation(
                                            GDALGetRasterBand(file, bands)) == GCI_AlphaBand;
    input->band = MAX(number, 1);
    input->alpha_band = has_alpha && input->band != bands ? bands : 0;
    if (number == 0 && !input->named && bands >= 3 &&
        GDALGetRasterDataType(GDALGetRasterBand(file, 1)) == GDT_Byte)
        input->fate = RASTER_IS_PICTURE;
    else if (number > bands || (number == 0 && bands - has_alpha > 1))
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "%s has %d bands; say which holds the heights (`band`)", input->path, bands);
    if (GDALDataTypeIsComplex(GDALGetRasterDataType(GDALGetRasterBand(file, input->band))))
        return FAIL(error, HYPSO_ERROR_INPUT, "%s holds complex numbers, not heights", input->path);
    return HYPSO_OK;
}

static void describe_samples(GDALRasterBandH band, struct raster_input *input)
{
    hypso_source *source = &input->source;
    const GDALDataType stored = GDALGetRasterDataType(band);
    for (hypso_sample_type type = HYPSO_UINT8; type <= HYPSO_FLOAT64; type++)
        if (gdal_type_of(type) == stored)
            source->type = type;
    input->is_signed_byte =
        stored == GDT_Byte && item_is(band, "PIXELTYPE", "IMAGE_STRUCTURE", "SIGNEDBYTE");
    if (input->is_signed_byte || (GDALGetDataTypeSizeBytes(stored) == 1 && stored != GDT_Byte))
        source->type = HYPSO_INT16;
    /* A band's own mask has no flags at all. */
    const int flags = GDALGetMaskFlags(band);
    input->has_mask = !(flags & (GMF_ALL_VALID | GMF_ALPHA)) && flags != GMF_NODATA;
    /* Masked posts become NaN, which takes a float. */
    if ((input->has_mask || input->alpha_band) && source->type < HYPSO_FLOAT32)
        source->type = source->type < HYPSO_INT32 ? HYPSO_FLOAT32 : HYPSO_FLOAT64;
    /* In a GeoTIFF, a scale of 0 for Z means that it has none. */
    if (GDALGetRasterScale(band, NULL) != 0) {
        source->scale = GDALGetRasterScale(band, NULL);
        source->offset = GDALGetRasterOffset(band, NULL);
    }
    int columns;
    int rows;
    GDALGetBlockSize(band, &columns, &rows);
    source->block_columns = columns;
    source->block_rows = rows;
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

/* Control points serve if they all lie within a quarter of a cell of one affine grid. */
static hypso_status fit_control_points(GDALDatasetH file, const char *path, double place[6],
                                       hypso_error *error)
{
    if (!GDALGCPsToGeoTransform(GDALGetGCPCount(file), GDALGetGCPs(file), place, false))
        return FAIL(
            error, HYPSO_ERROR_INPUT,
            "%s is placed only by control points, and no regular grid fits them; warp it first, "
            "with 'gdalwarp -tps -r bilinear'",
            path);
    if (fabs(place[2] * GDALGetRasterYSize(file)) < fabs(place[1]) * 1e-3 &&
        fabs(place[4] * GDALGetRasterXSize(file)) < fabs(place[5]) * 1e-3)
        place[2] = place[4] = 0;
    return HYPSO_OK;
}

static hypso_status find_place(GDALDatasetH file, struct raster_input *input, hypso_error *error)
{
    const int rows = GDALGetRasterYSize(file);
    double place[6];
    const bool has_grid = GDALGetGeoTransform(file, place) == CE_None;
    /* Some drivers answer with the identity where they know nothing. */
    const bool is_identity = place[0] == 0 && place[1] == 1 && place[3] == 0 && place[5] == 1;
    if ((!has_grid || is_identity) && GDALGetGCPCount(file) > 0) {
        input->place = PLACE_CONTROL_POINTS;
        TRY(fit_control_points(file, input->path, place, error));
    } else if (has_grid) {
        input->place = PLACE_GRID;
    } else if (GDALGetMetadata(file, "GEOLOCATION") || GDALGetMetadata(file, "RPC")) {
        return FAIL(
            error, HYPSO_ERROR_INPUT,
            "%s is placed by arrays of coordinates or by a sensor's model, and is no regular "
            "grid; warp it first, with 'gdalwarp -r bilinear'",
            input->path);
    } else {
        /* A bare image keeps its look: north is up, and its south-west post stands at 0,0. */
        memcpy(place, (double[]){-0.5, 1, 0, rows - 0.5, 0, -1}, sizeof place);
    }
    input->source.skew = (hypso_point){place[2], place[4]};
    input->source.lattice = (hypso_lattice){
        {place[0] + (place[1] + place[2]) / 2, place[3] + (place[4] + place[5]) / 2},
        place[1],
        place[5],
        GDALGetRasterXSize(file),
        rows};
    return HYPSO_OK;
}

/* The lines of the .prj beside a file, gzipped or not, or within an ArcInfo grid. Mostly NULL. */
static char **read_prj(const struct raster_input *input)
{
    static const char *const QUIET[] = {"EMIT_ERROR_IF_CANNOT_OPEN_FILE=FALSE", NULL};
    if (is_among(input->driver, "GTiff SRTMHGT DTED netCDF GPKG"))
        return NULL;
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%.*s", (int)input_name_length(input->path), input->path);
    if (strcmp(input->driver, "AIG") == 0)
        return CSLLoad2(CPLFormCIFilename(has_extension(path, ".adf") ? CPLGetPath(path) : path,
                                          "prj.adf", NULL),
                        200, 1 << 16, (char **)QUIET);
    char **lines = CSLLoad2(CPLResetExtension(path, "prj"), 200, 1 << 16, (char **)QUIET);
    return lines ? lines : CSLLoad2(CPLResetExtension(path, "PRJ"), 200, 1 << 16, (char **)QUIET);
}

static hypso_status find_crs(GDALDatasetH file, struct raster_input *input, char **prj,
                             hypso_error *error)
{
    TRY(gdal_wkt(input->place == PLACE_CONTROL_POINTS ? GDALGetGCPSpatialRef(file)
                                                      : GDALGetSpatialRef(file),
                 &input->wkt, error));
    if (input->wkt)
        return HYPSO_OK;
    for (char **item = GDALGetMetadata(file, NULL); input->place == PLACE_GRID && item && *item;
         item++)
        input->assumes_wgs84 |= has_extension(*item, "#units=degrees_north") ||
                                has_extension(*item, "#units=degree_north");
    if (!prj || !has_extension(input->path, ".gz"))
        return HYPSO_OK;
    OGRSpatialReferenceH beside = OSRNewSpatialReference(NULL);
    const hypso_status status = OSRImportFromESRI(beside, prj) == OGRERR_NONE
                                    ? gdal_wkt(beside, &input->wkt, error)
                                    : HYPSO_OK;
    OSRRelease(beside);
    return status;
}

static hypso_status find_unit(GDALRasterBandH band, struct raster_input *input, char **prj,
                              hypso_error *error)
{
    static const char *const BLANKS[] = {"",          "no", "none", "unknown", "unspecified",
                                         "undefined", NULL};
    const char *text = GDALGetRasterUnitType(band);
    input->unit.metres = unit_metres(text);
    input->unit.is_depth = item_is(band, "positive", NULL, "down");
    for (; prj && *prj && !input->unit.metres; prj++) {
        if (!STARTS_WITH_CI(*prj, "Zunits"))
            continue;
        text = *prj + strlen("Zunits");
        text += strspn(text, " \t");
        input->unit.metres = zunits_metres(text);
    }
    char word[64];
    snprintf(word, sizeof word, "%s", text);
    for (size_t length = strlen(word); length > 0 && (unsigned char)word[length - 1] <= ' ';)
        word[--length] = '\0';
    if (input->unit.metres || CSLFindString((char **)BLANKS, word) >= 0)
        return HYPSO_OK;
    input->unit.text = strdup(word);
    return input->unit.text ? HYPSO_OK : FAIL_MEMORY(error);
}

static double declared_nodata(GDALRasterBandH band, const struct raster_input *input,
                              const hypso_files_options *options)
{
    int has_nodata;
    const double own = GDALGetRasterNoDataValue(band, &has_nodata);
    if (options->nodata_none || !isnan(options->nodata) || !has_nodata)
        return options->nodata;
    return input->is_signed_byte && own > INT8_MAX ? own - 256 : own;
}

/* Integers need a value for voids before their first fill is met. Where their lowest cannot be a
 * height, that serves; other files are read through first. */
static hypso_status choose_marker(GDALDatasetH file, struct raster_input *input,
                                  const struct files_load *load, hypso_error *error)
{
    hypso_source *source = &input->source;
    struct fill_values *fill = &input->fill;
    fill->type = source->type;
    fill->marker = fill->declared = fill_as_stored(
        source->type, declared_nodata(GDALGetRasterBand(file, input->band), input, &load->options));
    fill->guesses =
        !load->options.nodata_none && source->type != HYPSO_UINT8 && !input->is_signed_byte;
    if (fill->guesses && isnan(fill->marker) && source->type < HYPSO_FLOAT32) {
        unsigned set = 0;
        if (source->type == HYPSO_INT32 || (source->type == HYPSO_INT16 && source->scale == 1))
            fill->marker = source->type == HYPSO_INT32 ? INT32_MIN : INT16_MIN;
        else
            TRY(raster_input_find_fill(input, load, file, &set, error));
        if (set)
            fill->marker = fmin(fill_value_of(set), UINT32_MAX);
        fill->guesses = !isnan(fill->marker);
    }
    source->nodata = fill->marker;
    return HYPSO_OK;
}

static void find_version(struct raster_input *input, const hypso_files_options *options)
{
    VSIStatBufL status = {0};
    if (VSIStatL(input->path, &status) != 0)
        return;
    uint64_t version =
        ((uint64_t)status.st_mtim.tv_sec * 1000000007U + (uint64_t)status.st_mtim.tv_nsec) * 31 +
        (uint64_t)status.st_size * 1000003U + 2 * (uint64_t)input->band + options->nodata_none;
    const char *texts[] = {input->path, input->variable, options->resample, options->assign_crs,
                           options->columns};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        for (const char *at = texts[i]; at && *at; at++)
            version = version * 1099511628211U + (unsigned char)*at;
    input->source.version = version << 1 | 1;
    input->source.modified = status.st_mtime;
}

hypso_status raster_header_read(GDALDatasetH file, struct raster_input *input,
                                const struct files_load *load, hypso_error *error)
{
    TRY(choose_band(file, input, (int)load->options.band, error));
    if (input->fate != RASTER_LOADS)
        return HYPSO_OK;
    GDALRasterBandH band = GDALGetRasterBand(file, input->band);
    snprintf(input->driver, sizeof input->driver, "%s",
             GDALGetDriverShortName(GDALGetDatasetDriver(file)));
    input->source = (hypso_source)HYPSO_SOURCE_DEFAULTS;
    input->source.name = input->path;
    find_version(input, &load->options);
    describe_samples(band, input);
    TRY(check_claims(band, input, load->settings.memory, error));
    TRY(find_place(file, input, error));
    char **prj = read_prj(input);
    hypso_status status = find_unit(band, input, prj, error);
    if (status == HYPSO_OK && !load->options.assign_crs)
        status = find_crs(file, input, prj, error);
    CSLDestroy(prj);
    TRY(status);
    return choose_marker(file, input, load, error);
}

hypso_status raster_header_of_text(struct raster_input *input, const struct files_load *load,
                                   hypso_error *error)
{
    GDAL_SCOPE();
    const hypso_files_options *options = &load->options;
    if (options->band > 1)
        return FAIL(error, HYPSO_ERROR_INPUT, "%s has 1 band, so `band` can only be 1",
                    input->path);
    input->source = (hypso_source)HYPSO_SOURCE_DEFAULTS;
    input->source.name = input->path;
    find_version(input, options);
    input->source.version ^=
        (options->skip << 16 | (uint64_t)options->delimiter << 8 | (uint64_t)options->decimal) << 1;
    input->place = PLACE_GRID;
    /* Among integers, the holes need a value of their own, which `nodata=none` would take away. */
    struct fill_values *fill = &input->fill;
    input->source.type = fill->type =
        input->text->needs_floats || options->nodata_none ? HYPSO_FLOAT32 : HYPSO_INT16;
    fill->guesses = !options->nodata_none;
    fill->declared = fill_as_stored(fill->type, options->nodata);
    /* Or the holes would be noted as fill. */
    if (fill->type == HYPSO_INT16 && isnan(fill->declared) && !input->text->has_least_short)
        fill->declared = INT16_MIN;
    input->source.nodata = fill->marker =
        fill->type == HYPSO_INT16 && isnan(fill->declared) ? INT16_MIN : fill->declared;
    double beside = 0;
    TRY(prj_read(input->path, options->assign_crs ? NULL : &input->wkt, &beside, error));
    input->unit.metres = input->text->z_unit ? input->text->z_unit : beside;
    input->assumes_wgs84 = input->text->in_degrees && !input->wkt && !options->assign_crs;
    return HYPSO_OK;
}
