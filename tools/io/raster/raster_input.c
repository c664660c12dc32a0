/* Reading a raster's samples, with every mark of a void turned into one. */
#include "tools/io/raster/raster_input.h"

#include <cpl_conv.h>

struct raster_handle {
    const struct files_load *load;
    struct raster_input *input;
    GDALDatasetH file;
};

struct sample_window {
    int column, row, columns, rows;
};

/* Side-car files are still found by name. Listing a folder for each of its files is quadratic. */
static void avoid_listing(const struct files_load *load)
{
    if (load->inputs.files.count > 200)
        CPLSetThreadLocalConfigOption("GDAL_DISABLE_READDIR_ON_OPEN", "TRUE");
}

GDALDatasetH raster_input_data_set(const struct raster_input *input, const struct files_load *load)
{
    const char *const drivers[] = {input->driver, NULL};
    avoid_listing(load);
    CPLErrorReset();
    return GDALOpenEx(input->data_set ? input->data_set : input->path,
                      GDAL_OF_RASTER | GDAL_OF_VERBOSE_ERROR, *input->driver ? drivers : NULL, NULL,
                      NULL);
}

hypso_status raster_input_open(struct raster_input *input, const struct files_load *load,
                               struct raster_handle **opened, hypso_error *error)
{
    GDAL_SCOPE();
    struct raster_handle *handle = malloc(sizeof *handle);
    if (!handle)
        return FAIL_MEMORY(error);
    *handle = (struct raster_handle){load, input,
                                     input->text ? NULL : raster_input_data_set(input, load)};
    if (!input->text &&
        (!handle->file || GDALGetRasterCount(handle->file) < MAX(input->band, input->alpha_band))) {
        const hypso_status status = gdal_failure("read", input->path, error);
        raster_input_close(handle);
        return status;
    }
    *opened = handle;
    return HYPSO_OK;
}

static hypso_status read_band(const struct raster_handle *handle, GDALRasterBandH band,
                              struct sample_window at, GDALDataType type, void *samples,
                              hypso_error *error)
{
    CPLErrorReset();
    /* A mosaic whose tile is missing reports an error, and may still claim success. */
    if (GDALRasterIO(band, GF_Read, at.column, at.row, at.columns, at.rows, samples, at.columns,
                     at.rows, type, 0, 0) != CE_None ||
        CPLGetLastErrorType() >= CE_Failure)
        return gdal_failure("read", handle->input->path, error);
    return HYPSO_OK;
}

/* The samples of a masked file are floats. So is the mask, since an alpha may run from 0 to 1. */
static hypso_status apply_mask(const struct raster_handle *handle, GDALRasterBandH band,
                               struct sample_window at, void *samples, hypso_error *error)
{
    const size_t count = (size_t)at.columns * (size_t)at.rows;
    float *mask = malloc(count * sizeof *mask);
    const hypso_status status =
        mask ? read_band(handle, band, at, GDT_Float32, mask, error) : FAIL_MEMORY(error);
    for (size_t i = 0; status == HYPSO_OK && i < count; i++)
        if (!(mask[i] > 0) && handle->input->source.type == HYPSO_FLOAT32)
            ((float *)samples)[i] = NAN;
        else if (!(mask[i] > 0))
            ((double *)samples)[i] = NAN;
    free(mask);
    return status;
}

/* GDAL before 3.7 gives signed bytes as unsigned. */
static void restore_signs(hypso_sample_type type, void *samples, size_t count)
{
    int16_t *shorts = samples;
    float *floats = samples;
    for (size_t i = 0; i < count; i++)
        if (type == HYPSO_INT16 && shorts[i] > INT8_MAX)
            shorts[i] -= 256;
        else if (type == HYPSO_FLOAT32 && floats[i] > INT8_MAX)
            floats[i] -= 256;
}

static hypso_status read_text(const struct raster_input *input, struct sample_window at,
                              void *samples, hypso_error *error)
{
    if (input->source.type == HYPSO_FLOAT32)
        return text_grid_read(input->text, at.column, at.row, at.columns, at.rows, samples, error);
    float *heights = malloc((size_t)at.columns * sizeof *heights);
    hypso_status status = heights ? HYPSO_OK : FAIL_MEMORY(error);
    int16_t *shorts = samples;
    for (int row = at.row; status == HYPSO_OK && row < at.row + at.rows; row++) {
        status = text_grid_read(input->text, at.column, row, at.columns, 1, heights, error);
        for (int i = 0; status == HYPSO_OK && i < at.columns; i++)
            *shorts++ = (int16_t)(isnan(heights[i]) ? input->source.nodata : heights[i]);
    }
    free(heights);
    return status;
}

static hypso_status read_masked(const struct raster_handle *handle, struct sample_window at,
                                void *samples, hypso_error *error)
{
    const struct raster_input *input = handle->input;
    if (input->text)
        return read_text(input, at, samples, error);
    GDALRasterBandH band = GDALGetRasterBand(handle->file, input->band);
    TRY(read_band(handle, band, at, gdal_type_of(input->source.type), samples, error));
    if (input->is_signed_byte)
        restore_signs(input->source.type, samples, (size_t)at.columns * (size_t)at.rows);
    if (input->has_mask)
        TRY(apply_mask(handle, GDALGetMaskBand(band), at, samples, error));
    if (input->alpha_band)
        TRY(apply_mask(handle, GDALGetRasterBand(handle->file, input->alpha_band), at, samples,
                       error));
    return HYPSO_OK;
}

/* Looks through the file until nothing in `doubted` is in doubt. Adds what it sees to `seen`. */
static hypso_status judge_fill(const struct raster_handle *handle, unsigned doubted, unsigned *seen,
                               hypso_error *error)
{
    enum { WINDOW_POSTS = 1 << 18 };
    struct fill_values *fill = &handle->input->fill;
    const hypso_source *source = &handle->input->source;
    const int64_t columns = source->lattice.columns;
    const int64_t rows = source->lattice.rows;
    const int64_t width =
        CLAMP(source->block_columns, MIN(256, columns), MIN(columns, WINDOW_POSTS));
    const int64_t height = WINDOW_POSTS / width;
    void *samples = malloc(WINDOW_POSTS * hypso_sample_size(source->type));
    hypso_status status = samples ? HYPSO_OK : FAIL_MEMORY(error);
    for (int64_t row = 0, column = 0; status == HYPSO_OK && fill_in_doubt(fill, doubted);) {
        const struct sample_window at = {(int)column, (int)row, (int)MIN(width, columns - column),
                                         (int)MIN(height, rows - row)};
        status = read_masked(handle, at, samples, error);
        if (status != HYPSO_OK)
            break;
        *seen |= fill_observe(fill, samples, (size_t)at.columns * (size_t)at.rows);
        column = column + width < columns ? column + width : 0;
        row += column ? 0 : height;
        if (row >= rows)
            fill->is_judged = true;
    }
    free(samples);
    return status;
}

hypso_status raster_input_find_fill(struct raster_input *input, const struct files_load *load,
                                    GDALDatasetH file, unsigned *set, hypso_error *error)
{
    *set = 0;
    TRY(judge_fill(&(struct raster_handle){load, input, file}, ~0U, set, error));
    *set &= ~input->fill.real;
    return HYPSO_OK;
}

hypso_status raster_input_read(struct raster_handle *handle, int64_t column, int64_t row,
                               int64_t columns, int64_t rows, void *samples, hypso_error *error)
{
    GDAL_SCOPE();
    struct fill_values *fill = &handle->input->fill;
    const size_t count = (size_t)(columns * rows);
    avoid_listing(handle->load);
    TRY(read_masked(handle, (struct sample_window){(int)column, (int)row, (int)columns, (int)rows},
                    samples, error));
    if (!fill_is_suspected(fill, samples, count))
        return HYPSO_OK;
    unsigned seen = fill->is_judged ? 0 : fill_observe(fill, samples, count);
    if (fill_in_doubt(fill, seen))
        TRY(judge_fill(handle, seen, &seen, error));
    fill_remove(fill, samples, count);
    return HYPSO_OK;
}

void raster_input_close(struct raster_handle *handle)
{
    GDAL_SCOPE();
    if (handle->file)
        GDALClose(handle->file);
    free(handle);
}

void raster_input_free(struct raster_input *input)
{
    staged_close(&input->unpacked, HYPSO_ERROR_CANCELLED, NULL);
    free(input->path);
    free(input->wkt);
    free((char *)input->unit.text);
    free(input->variable);
    free(input->data_set);
    free(input->text);
}
