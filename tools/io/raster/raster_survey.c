/* Finds the data set that holds a file's heights: within gzip, and among its variables. */
#include "tools/io/inputs/products.h"
#include "tools/io/raster/raster_header.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <float.h>

static hypso_status rename_data_set(struct raster_input *input, const char *prefix,
                                    const char *name, hypso_error *error)
{
    char *joined;
    if (asprintf(&joined, "%s%s", prefix, name) < 0)
        return FAIL_MEMORY(error);
    free(input->data_set);
    input->data_set = joined;
    return HYPSO_OK;
}

/* The netCDF library wants a real file. */
static hypso_status unpack(struct raster_input *input, hypso_error *error)
{
    char name[PATH_MAX];
    snprintf(name, sizeof name, "%s/unpacked.nc", scratch_folder());
    TRY(staged_open(&input->unpacked, name, error));
    CPLErrorReset();
    if (CPLCopyFile(input->unpacked.path, input->data_set ? input->data_set : input->path) != 0 ||
        CPLGetLastErrorType() >= CE_Failure)
        return FAIL(error, HYPSO_ERROR_IO,
                    "cannot unpack %s into %s: it is damaged, or that folder is full (TMPDIR names "
                    "another)",
                    input->path, scratch_folder());
    return rename_data_set(input, "", input->unpacked.path, error);
}

/* Gives NULL, and leaves the reason with GDAL, for a file that it does not know. */
static hypso_status open_file(struct raster_input *input, const struct files_load *load,
                              GDALDatasetH *file, hypso_error *error)
{
    const char *path = input->path;
    const bool is_virtual = strncmp(path, "/vsi", 4) == 0;
    const bool is_members = is_virtual && !input->named;
    if (!strstr(path, "/vsigzip/") || is_members)
        for (const char *end = path + input_name_length(path); *end; end += strlen(".gz"))
            TRY(rename_data_set(input, "/vsigzip/", input->data_set ? input->data_set : path,
                                error));
    if ((is_members || input->data_set) && input_has_extension(path, ".nc .nc4"))
        TRY(unpack(input, error));
    /* SRTM's driver, for one, knows its files by their whole names. */
    if (input->data_set && !input->unpacked.path) {
        *file = raster_input_data_set(&(struct raster_input){.path = input->path}, load);
        if (*file) {
            free(input->data_set);
            input->data_set = NULL;
            return HYPSO_OK;
        }
    }
    *file = raster_input_data_set(input, load);
    return HYPSO_OK;
}

/* Of NETCDF:"file":name, GPKG:file:name or HDF5:"file"://name. */
static const char *variable_of(const char *data_set)
{
    const char *colon = strrchr(data_set, ':');
    return colon ? colon + 1 + strspn(colon + 1, "/") : data_set;
}

/* Takes the variable that is asked for, or else the only one whose name means heights. */
static hypso_status choose_variable(GDALDatasetH file, struct raster_input *input,
                                    const char *wanted, hypso_error *error)
{
    char names[400] = "";
    const char *chosen = NULL;
    size_t fitting = 0;
    for (char **item = GDALGetMetadata(file, "SUBDATASETS"); item && *item; item++) {
        const char *equals = strchr(*item, '=');
        if (!equals || equals - *item < 5 || strncmp(equals - 5, "_NAME", 5) != 0)
            continue;
        const char *name = variable_of(equals + 1);
        snprintf(names + strlen(names), sizeof names - strlen(names), "%s%s", *names ? ", " : "",
                 name);
        if ((wanted ? strcmp(wanted, name) == 0 : name_hint(name) > 0) && fitting++ == 0)
            chosen = equals + 1;
    }
    if (!*names)
        return FAIL(error, HYPSO_ERROR_INPUT, "%s has no band", input->path);
    if (wanted && !chosen)
        return FAIL(error, HYPSO_ERROR_INPUT, "%s has no variable '%s' (it has: %s)", input->path,
                    wanted, names);
    if (!wanted && fitting != 1)
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "%s has several variables (%s); say which holds the heights (`variable`)",
                    input->path, names);
    input->chose_variable = !wanted;
    input->variable = strdup(variable_of(chosen));
    return input->variable ? rename_data_set(input, "", chosen, error) : FAIL_MEMORY(error);
}

/* GDAL opens a file's only variable by itself. */
static hypso_status check_variable(GDALDatasetH file, struct raster_input *input,
                                   const char *wanted, hypso_error *error)
{
    const char *name = GDALGetMetadataItem(GDALGetRasterBand(file, 1), "NETCDF_VARNAME", NULL);
    if (strcmp(GDALGetDriverShortName(GDALGetDatasetDriver(file)), "GPKG") == 0)
        name = GDALGetMetadataItem(file, "IDENTIFIER", NULL);
    if (!name)
        return HYPSO_OK;
    if (wanted && strcmp(wanted, name) != 0)
        return FAIL(error, HYPSO_ERROR_INPUT, "%s has no variable '%s' (it has: %s)", input->path,
                    wanted, name);
    input->variable = strdup(name);
    return input->variable ? HYPSO_OK : FAIL_MEMORY(error);
}

/* Whether some coordinates along an axis lie within a quarter of a cell of even steps. */
static bool is_evenly_spaced(GDALMDArrayH axis)
{
    enum { PROBES = 64 };
    const GUInt64 count = GDALMDArrayGetTotalElementsCount(axis);
    if (count < 3 || GDALMDArrayGetDimensionCount(axis) != 1)
        return true;
    GDALExtendedDataTypeH doubles = GDALExtendedDataTypeCreate(GDT_Float64);
    GUInt64 at[PROBES + 1];
    double values[PROBES + 1] = {0};
    for (size_t i = 0; i <= PROBES; i++) {
        at[i] = (count - 1) * i / PROBES;
        GDALMDArrayRead(axis, &at[i], &(size_t){1}, NULL, NULL, doubles, &values[i], NULL, 0);
    }
    GDALExtendedDataTypeRelease(doubles);
    const double step = (values[PROBES] - values[0]) / (double)(count - 1);
    bool is_even = true;
    /* Many files keep their axes as 32-bit floats. */
    for (size_t i = 0; i < PROBES; i++)
        is_even &= fabs(values[0] + step * (double)at[i] - values[i]) <=
                   fabs(step) / 4 + fabs(values[i]) * FLT_EPSILON;
    return is_even;
}

/* GDAL takes netCDF's latitudes for evenly spaced if their steps agree to a tenth of a degree. */
static hypso_status check_axes(GDALDatasetH file, const struct raster_input *input,
                               hypso_error *error)
{
    if (input->fate != RASTER_LOADS || strcmp(input->driver, "netCDF") != 0 || !input->variable)
        return HYPSO_OK;
    char **paths = GDALGetFileList(file);
    GDALDatasetH whole =
        paths ? GDALOpenEx(*paths, GDAL_OF_MULTIDIM_RASTER, NULL, NULL, NULL) : NULL;
    CSLDestroy(paths);
    GDALGroupH root = whole ? GDALDatasetGetRootGroup(whole) : NULL;
    GDALMDArrayH array =
        root ? GDALGroupOpenMDArrayFromFullname(root, CPLSPrintf("/%s", input->variable), NULL)
             : NULL;
    size_t count = 0;
    GDALDimensionH *dimensions = array ? GDALMDArrayGetDimensions(array, &count) : NULL;
    bool is_even = true;
    for (size_t i = count < 2 ? 0 : count - 2; i < count; i++) {
        GDALMDArrayH axis = GDALDimensionGetIndexingVariable(dimensions[i]);
        is_even &= !axis || is_evenly_spaced(axis);
        GDALMDArrayRelease(axis);
    }
    GDALReleaseDimensions(dimensions, count);
    GDALMDArrayRelease(array);
    GDALGroupRelease(root);
    if (whole)
        GDALClose(whole);
    return is_even ? HYPSO_OK
                   : FAIL(error, HYPSO_ERROR_INPUT,
                          "%s has unevenly spaced coordinates, so it is no regular grid; regrid it "
                          "first, or load it as points from text",
                          input->path);
}

static hypso_status survey_file(GDALDatasetH *file, struct raster_input *input,
                                const struct files_load *load, hypso_error *error)
{
    if (GDALGetRasterCount(*file) > 0) {
        TRY(check_variable(*file, input, load->options.variable, error));
    } else {
        TRY(choose_variable(*file, input, load->options.variable, error));
        GDALClose(*file);
        *file = raster_input_data_set(input, load);
        if (!*file || GDALGetRasterCount(*file) == 0)
            return gdal_failure("read", input->path, error);
    }
    TRY(raster_header_read(*file, input, load, error));
    return check_axes(*file, input, error);
}

hypso_status raster_input_survey(struct raster_input *input, const struct files_load *load,
                                 hypso_error *error)
{
    GDAL_SCOPE();
    GDALDatasetH file = NULL;
    TRY(open_file(input, load, &file, error));
    if (!file && input_has_extension(input->path, ".7z .rar .bz2 .xz .zst"))
        return input->named
                   ? FAIL(error, HYPSO_ERROR_INPUT,
                          "cannot read %s: hypso opens zip, tar and gzip; unpack this yourself",
                          input->path)
                   : (input->fate = RASTER_IS_NONE, HYPSO_OK);
    if (!file && (input->named || input_names_heights(input->path)))
        return gdal_failure("read", input->path, error);
    if (!file) {
        input->fate = RASTER_IS_NONE;
        return HYPSO_OK;
    }
    const hypso_status status = survey_file(&file, input, load, error);
    if (file)
        GDALClose(file);
    return status;
}
