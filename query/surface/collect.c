#include "engine/grid/samples.h"
#include "storage/base/array.h"

#include <hypso/raster.h>

#include <math.h>
#include <string.h>

static hypso_status allocate(void *context, const hypso_raster_info *info, hypso_error *error)
{
    hypso_raster *raster = context;
    hypso_raster_free(raster);
    *raster = (hypso_raster){info->lattice, info->type, info->nodata, NULL};
    size_t bytes;
    if (!__builtin_mul_overflow(info->lattice.columns * (int64_t)hypso_sample_size(info->type),
                                info->lattice.rows, &bytes))
        raster->samples = malloc(MAX(bytes, 1));
    return raster->samples ? HYPSO_OK : FAIL_MEMORY(error);
}

static hypso_status copy_tile(void *context, const hypso_tile *tile, hypso_error *error)
{
    (void)error;
    const hypso_raster *raster = context;
    size_t size = hypso_sample_size(raster->type);
    for (size_t row = 0; row < tile->rows; row++) {
        int64_t first = (tile->row + (int64_t)row) * raster->lattice.columns + tile->column;
        memcpy((char *)raster->samples + (size_t)first * size,
               (const char *)tile->samples + row * HYPSO_TILE_SIDE * size, tile->columns * size);
    }
    return HYPSO_OK;
}

static hypso_status already_copied(void *context, const hypso_tile *tile, hypso_error *error)
{
    (void)context, (void)tile, (void)error;
    return HYPSO_OK;
}

void hypso_raster_collect(hypso_raster *raster, hypso_raster_sink *sink)
{
    *raster = (hypso_raster){0};
    const hypso_raster_sink ours = {sizeof ours, raster,         allocate,
                                    copy_tile,   already_copied, false};
    results_deliver(sink, &ours);
}

void hypso_raster_free(hypso_raster *raster)
{
    free(raster->samples);
    raster->samples = NULL;
}

double hypso_raster_value(const hypso_raster *raster, int64_t column, int64_t row)
{
    const hypso_lattice *lattice = &raster->lattice;
    double value = NAN;
    if (column >= 0 && column < lattice->columns && row >= 0 && row < lattice->rows) {
        size_t at = (size_t)(row * lattice->columns + column) * hypso_sample_size(raster->type);
        samples_to_doubles(raster->type, (const char *)raster->samples + at, 1, raster->nodata,
                           &value);
    }
    return value;
}
