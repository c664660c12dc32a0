/* Loading a raster that lies in memory. */
#include <hypso/grid.h>

#include <string.h>

static hypso_status describe_raster(void *context, size_t index, hypso_source *source,
                                    hypso_error *error)
{
    (void)index, (void)error;
    const hypso_raster *raster = context;
    source->lattice = raster->lattice;
    source->type = raster->type;
    source->nodata = raster->nodata;
    return HYPSO_OK;
}

static hypso_status read_raster(void *context, void *handle, int64_t column, int64_t row,
                                int64_t columns, int64_t rows, void *samples, hypso_error *error)
{
    (void)handle, (void)error;
    const hypso_raster *raster = context;
    const int64_t size = (int64_t)hypso_sample_size(raster->type);
    for (int64_t y = 0; y < rows; y++)
        memcpy((char *)samples + y * columns * size,
               (const char *)raster->samples +
                   ((row + y) * raster->lattice.columns + column) * size,
               (size_t)(columns * size));
    return HYPSO_OK;
}

hypso_status hypso_grid_load_raster(hypso_store *store, const hypso_raster *raster,
                                    const hypso_load_options *options, hypso_error *error)
{
    const hypso_sources sources = {sizeof sources, 1,   (void *)raster, describe_raster, NULL,
                                   read_raster,    NULL};
    return hypso_grid_load(store, &sources, options, error);
}
